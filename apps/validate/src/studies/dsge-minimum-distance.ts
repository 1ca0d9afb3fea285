import { readFileSync } from "node:fs";
import { calibrate } from "@smalln/calibration";
import { samplerAt } from "@smalln/core";
import { diagonalOf, matrix } from "@smalln/linalg";
import { dsgeProblem, readMod } from "@smalln/models-macro/dsge";
import { fitVar, selectLags } from "@smalln/models-timeseries/var";
import { type Cell, type Check, calibrateJob, fixturePath, measure, type Study, size } from "../study.js";

const DATES = 200;
const MEDIUM = { model: fixturePath("theodoridis.mod"), n: DATES, means: "model", starts: 1 };
/** Table E: the mean variances of the errors of y, i and r, by the VAR's order. */
const VARIANCES = { 1: [0.981, 4.756, 0.075], 2: [0.934, 3.831, 0.067], 5: [0.859, 3.503, 0.061] };
const SHOWN = ["y", "i", "r"];

const autoregressions: Cell = {
  name: "VARs of the medium-sized model, 1000 samples",
  async run() {
    const model = readMod(readFileSync(MEDIUM.model, "utf8"));
    const series = matrix(DATES, model.observed.length, (t, j) => Math.sin(t * t * (j + 1)));
    const draw = samplerAt(dsgeProblem(model, series, { free: [], means: "model" }).simulator, new Float64Array(0));
    const result = await calibrate({
      generate(stream) {
        draw(stream, series.data);
        return series;
      },
      procedure(sample) {
        const variances = Object.keys(VARIANCES).flatMap((lags) => {
          const found = diagonalOf(fitVar(sample, { lags: Number(lags), intercept: false }).covariance);
          return SHOWN.map((name) => [`${name} ${lags}`, found[model.observed.indexOf(name)]]);
        });
        const two = selectLags(sample, { maxLags: 5, intercept: false }).best.aic === 2;
        return { summary: { ...Object.fromEntries(variances), two } };
      },
      replicates: 1000,
    });
    const mean = (name: string) => measure(result, "quantities", { name }, "mean");
    return [
      ...Object.entries(VARIANCES).flatMap(([lags, row]) =>
        row.map((published, k) => ({
          quantity: `mean error variance of ${SHOWN[k]}, ${lags} lag(s)`,
          published,
          ours: mean(`${SHOWN[k]} ${lags}`),
          tolerance: 0.025 * published,
        })),
      ),
      {
        quantity: "AIC picks 2 lags",
        published: 0.98,
        ours: mean("two"),
        tolerance: [0.95, 1],
        note: "Printed as 0.92 to 0.98.",
      },
    ];
  },
};

function estimation(
  lags: number,
  replicates: number,
  published: number,
  range: readonly [number, number],
  spreads: Record<string, number>,
): Cell {
  return {
    name: `25 parameters, ${lags} lags, ${replicates} samples`,
    async run() {
      const result = await calibrateJob("fit dsge", undefined, { ...MEDIUM, lags, replicates });
      return [
        { quantity: "size of the fit test", published, ours: size(result, { test: "distance" }), tolerance: range },
        ...Object.entries(spreads).map(
          ([term, sd]): Check => ({
            quantity: `sd of ${term}`,
            published: sd,
            ours: measure(result, "estimators", { term }, "sd"),
            tolerance: 0.35 * sd,
          }),
        ),
      ];
    },
  };
}

const finiteWeight: Cell = {
  name: "nk3, an exact VAR(2), T = 2000, finite-order weight, 200 samples",
  async run() {
    const options = { model: fixturePath("nk3.mod"), n: 2000, lags: 2, starts: 1, finiteWeight: true, replicates: 200 };
    const result = await calibrateJob("fit dsge", undefined, options);
    const note = "The chi-square law on 13 degrees of freedom, within three Monte Carlo errors.";
    const mean = measure(result, "quantities", { name: "distance" }, "mean");
    return [
      {
        quantity: "size of the fit test",
        published: null,
        expected: 0.05,
        ours: size(result, { test: "distance" }),
        tolerance: 0.046,
        note,
      },
      { quantity: "mean of the statistic", published: null, expected: 13, ours: mean, tolerance: 1.1, note },
    ];
  },
};

export default {
  title: "Minimum distance for DSGE models",
  source: "Theodoridis (2011), Bank of England Working Paper 439, Tables B, C, E and H",
  design:
    "The model of its section 7.1 with Gaussian shocks, T = 200 from the stationary law, known means, and one search from the truth. Sizes are at 5%. The paper has 1000 samples in every cell.",
  cells: [
    autoregressions,
    estimation(5, 100, 0.041, [0.015, 0.09], { sd_b: 0.029, sd_g: 0.042 }),
    estimation(2, 40, 0.001, [0, 0.015], {}),
    finiteWeight,
  ],
} satisfies Study;
