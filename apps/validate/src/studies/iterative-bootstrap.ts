import { calibrate } from "@smalln/calibration";
import { type Context, type Findings, isSmallnError, type Stream } from "@smalln/core";
import type { TableLike } from "@smalln/data";
import { mean } from "@smalln/numerics";
import { drawNegativeBinomial, drawNormal } from "@smalln/rng";
import { type Cell, type Check, drawColumn, jobProcedure, measure, type Study } from "../study.js";

type Options = Readonly<Record<string, unknown>>;
type Quantities = Record<string, number>;

const CORRECTED = { estimator: "iterative-bootstrap", slope: "none" };
const FIGURE = "The paper has only a figure. The value is from an independent implementation.";
const ROBUST =
  "The paper's figure shows no bias, but the correction only reduces it. An independent implementation in NumPy gives 1.084, with a Monte Carlo error of 0.010, on 400 samples.";

const tableOf = (y: Float64Array, x: readonly Float64Array[]): TableLike => ({
  y,
  ...Object.fromEntries(x.map((column, j) => [`x${j + 1}`, column])),
});
const indexOf = (x: readonly Float64Array[], slopes: readonly number[], intercept = 0) =>
  x[0].map((_, i) => slopes.reduce((sum, slope, j) => sum + slope * x[j][i], intercept));
const squaredError = (estimates: readonly number[], truth: readonly number[]) =>
  mean(truth.map((value, j) => (estimates[j] - value) ** 2));

/** Runs each estimator on the same samples. One that fails or does not converge is left out of its own means, and counted. */
async function compare(
  model: string,
  estimators: Readonly<Record<string, Options>>,
  replicates: number,
  generate: (stream: Stream) => TableLike,
  quantitiesOf: (estimates: number[]) => Quantities,
  keepUnconverged = false,
) {
  const procedures = await Promise.all(
    Object.values(estimators).map((options) => jobProcedure(`fit ${model}`, options)),
  );
  async function procedure(sample: TableLike, context: Context): Promise<Findings> {
    const summary: Quantities = {};
    for (const [k, name] of Object.keys(estimators).entries()) {
      const found = await procedures[k](sample, context).catch((error) => {
        if (!isSmallnError(error)) throw error;
        return undefined;
      });
      const converged = keepUnconverged || !found?.warnings?.some(({ code }) => code === "not-converged");
      const estimates = converged ? found?.estimates?.map(({ estimate }) => estimate ?? Number.NaN) : undefined;
      summary[`${name} failed`] = Number(!estimates);
      for (const [key, value] of Object.entries(estimates ? quantitiesOf(estimates) : {}))
        summary[`${name} ${key}`] = value;
    }
    return { summary };
  }
  const result = await calibrate({ generate, procedure, replicates });
  const of = (name: string, key: string) => measure(result, "quantities", { name: `${name} ${key}` }, "mean");
  return {
    of,
    rmse: (name: string) => Math.sqrt(of(name, "squared error").value),
    label(quantity: string, name: string) {
      const failed = Math.round(of(name, "failed").value * replicates);
      return `${quantity}, ${name}${failed > 0 ? ` (${failed} samples without an estimate)` : ""}`;
    },
  };
}

type Comparison = Awaited<ReturnType<typeof compare>>;

/** The paper's figures show that one estimator's error is below another's, or no more than `most` times it. */
function rmseRatio({ rmse }: Comparison, name: string, rival: string, most = 1): Check {
  return {
    quantity: `RMSE of ${name} (${rmse(name).toPrecision(3)}) over that of ${rival} (${rmse(rival).toPrecision(3)})`,
    published: null,
    ours: { value: rmse(name) / rmse(rival) },
    tolerance: [0, most],
    note: "The paper shows the order in a figure.",
  };
}

const LASSO_SAMPLES = { 100: 15, 600: 5 };
const BINARY_COLUMNS = [1, 2, 15, 16, 17, 18, 19, 20];

function lassoCell(n: 100 | 600, setting: "I" | "II", binary: boolean, published: readonly number[]): Cell {
  const slopes = Array.from({ length: 20 }, (_, j) => (setting === "II" && j < 5 ? 1 : 2));
  const shared = { formula: "y ~ 0 + .", unscaled: true, scale: 1 };
  const estimators = { lasso: shared, corrected: { ...shared, ...CORRECTED, simulations: 250, iterations: 10 } };
  function generate(stream: Stream) {
    const x = Array.from({ length: 500 }, (_, j) =>
      drawColumn(
        stream,
        n,
        binary && BINARY_COLUMNS.includes(j + 1) ? (own) => Number(own.uniform() < 0.5) : drawNormal,
      ),
    );
    return tableOf(
      indexOf(x, slopes).map((index) => index + drawNormal(stream)),
      x,
    );
  }
  const quantitiesOf = (b: number[]) => ({
    zeros: (100 * b.filter((value) => value === 0).length) / b.length,
    bias: mean(slopes.map((slope, j) => b[j] - slope)),
    "squared error": squaredError(b, slopes),
  });
  return {
    name: `lasso ${setting}${binary ? " with binary columns" : ""}, n = ${n}`,
    async run() {
      const found = await compare("lasso", estimators, LASSO_SAMPLES[n], generate, quantitiesOf, true);
      const tolerances = n === 100 ? [0.7, 2] : [0.05, 0.3];
      const names = Object.keys(estimators);
      const zeros = names.map((name, k) => ({
        quantity: `% of zeros, ${name}`,
        published: published[k],
        ours: found.of(name, "zeros"),
        tolerance: tolerances[k],
      }));
      const biases = names.map((name, k) => ({
        quantity: `mean bias of the 20 slopes, ${name}`,
        published: null,
        expected: [-0.26, 0][k],
        ours: found.of(name, "bias"),
        tolerance: 0.015,
        note: `${FIGURE} The tolerance is three Monte Carlo errors.`,
      }));
      return [...zeros, ...(n === 600 && !binary ? biases : []), rmseRatio(found, "corrected", "lasso")];
    },
  };
}

const LOGISTIC_SLOPES = [5, 5, -7, -7];
const MISLABELLED = 0.02;

/** `targets` holds, for some estimators, the mean of their slopes over the true ones and its tolerance. */
function logisticCell(
  setting: "I" | "II",
  mislabelled: boolean,
  replicates: number,
  targets: Readonly<Record<string, readonly [number, number]>>,
): Cell {
  const [n, intercept] = setting === "I" ? [200, 0] : [300, 5];
  const shared = { formula: "y ~ .", family: "binomial" };
  const corrected = { ...shared, ...CORRECTED, simulations: 20 };
  const estimators = {
    ml: shared,
    firth: { ...shared, estimator: "firth" },
    "pseudo-ml": { ...shared, estimator: "pseudo-ml" },
    corrected,
    "corrected robust": { ...corrected, auxiliary: "pseudo-robust" },
  };
  function generate(stream: Stream) {
    const x = Array.from({ length: 20 }, () => drawColumn(stream, n, (own) => (4 * drawNormal(own)) / Math.sqrt(n)));
    const index = indexOf(x, LOGISTIC_SLOPES, intercept);
    const y = index.map((value) => Number(stream.uniform() < 1 / (1 + Math.exp(-value))));
    const order = Array.from(index.keys()).sort((a, b) => index[a] - index[b]);
    for (let k = 0; mislabelled && k < (MISLABELLED * n) / 2; k++) {
      const [low, high] = [order[k], order[n - 1 - k]];
      [y[low], y[high]] = [y[high], y[low]];
    }
    return tableOf(y, x);
  }
  const quantitiesOf = ([, ...b]: number[]) => ({
    ratio: (b[0] + b[1] - b[2] - b[3]) / 24,
    "squared error": squaredError(b, LOGISTIC_SLOPES),
  });
  return {
    name: `logistic ${setting}${mislabelled ? " with 2% mislabelled" : ""}, ${replicates} samples`,
    async run() {
      const found = await compare("glm", estimators, replicates, generate, quantitiesOf);
      const ratios = Object.entries(targets).map(([name, [expected, tolerance]]) => ({
        quantity: found.label("slopes over their true values", name),
        published: null,
        expected,
        ours: found.of(name, "ratio"),
        tolerance,
        note: expected === 1 ? "The paper's figure shows no bias." : name === "corrected robust" ? ROBUST : FIGURE,
      }));
      if (mislabelled && setting === "II")
        return ["firth", "corrected", "corrected robust"].map((name) => ({
          quantity: found.label("slopes over their true values", name),
          published: null,
          ours: found.of(name, "ratio"),
          tolerance: [0, 0.9],
          note: "The paper finds bias here, and the least in the corrected robust estimator.",
        }));
      return [
        ...ratios,
        mislabelled ? rmseRatio(found, "corrected robust", "corrected") : rmseRatio(found, "corrected", "ml"),
      ];
    },
  };
}

const COUNT_SAMPLES = 100;

/** `targets` holds, for each estimator, the bias of theta and its tolerance. */
function countCell(theta: number, targets: Readonly<Record<string, readonly [number, number]>>): Cell {
  const shared = { formula: "y ~ .", family: "negative-binomial" };
  const estimators = Object.fromEntries(
    Object.keys(targets).map((name) => [
      name,
      name === "ml" ? shared : { ...shared, ...CORRECTED, simulations: 20, auxiliary: name.replace("corrected ", "") },
    ]),
  );
  function generate(stream: Stream) {
    const x = Array.from({ length: 15 }, () => drawColumn(stream, 150, (own) => own.uniform()));
    return tableOf(
      indexOf(x, [2, -1], 1).map((index) => drawNegativeBinomial(stream, Math.exp(index), theta)),
      x,
    );
  }
  function quantitiesOf(estimates: number[]) {
    const error = 1 / estimates[estimates.length - 1] - theta;
    return { bias: error, "squared error": error ** 2 };
  }
  return {
    name: `negative binomial, theta = ${theta}`,
    async run() {
      const found = await compare("glm", estimators, COUNT_SAMPLES, generate, quantitiesOf);
      const biases = Object.entries(targets).map(([name, [expected, tolerance]]) => ({
        quantity: found.label("bias of theta", name),
        published: null,
        expected,
        ours: found.of(name, "bias"),
        tolerance,
        note: FIGURE,
      }));
      return [...biases, rmseRatio(found, "corrected ml-theta", "ml")];
    },
  };
}

export default {
  title: "The iterative bootstrap",
  source: "Guerrier, Karemera, Orso and Victoria-Feser (2018), table 3 and figures 2 to 6.",
  design: `The paper's designs with fewer samples than its 1000, and covariates redrawn in each. Lasso: p = 500, H = 250 and ten steps, in ${LASSO_SAMPLES[100]} samples at n = 100 and ${LASSO_SAMPLES[600]} at n = 600. Logistic: 20 covariates of standard deviation 4 / sqrt(n), and H = 20 in place of 500; mislabelling swaps the responses of the 1% highest and lowest probabilities. Negative binomial: n = 150, 15 covariates, H = 20 and ${COUNT_SAMPLES} samples.`,
  cells: [
    lassoCell(600, "I", false, [95.99, 95.5]),
    lassoCell(600, "I", true, [95.99, 95.81]),
    lassoCell(100, "I", false, [91.43, 76.78]),
    lassoCell(100, "II", false, [92.61, 79.25]),
    lassoCell(100, "I", true, [93.18, 79.75]),
    lassoCell(100, "II", true, [93.92, 81.94]),
    logisticCell("I", false, 100, {
      ml: [1.28, 0.12],
      "pseudo-ml": [0.75, 0.04],
      corrected: [1.05, 0.07],
      firth: [1, 0.07],
      "corrected robust": [1.08, 0.07],
    }),
    logisticCell("I", true, 50, { "corrected robust": [1, 0.1] }),
    logisticCell("II", false, 30, { firth: [1, 0.15], corrected: [1, 0.15] }),
    logisticCell("II", true, 15, {}),
    countCell(2, { ml: [0.48, 0.2], "corrected ml-theta": [-0.03, 0.15], "corrected moments-theta": [-0.06, 0.28] }),
    countCell(0.8, { ml: [0.13, 0.06], "corrected ml-theta": [-0.01, 0.05] }),
  ],
} satisfies Study;
