import { readFileSync } from "node:fs";
import { calibrate } from "@smalln/calibration";
import { samplerAt } from "@smalln/core";
import { Frame, parseCsv, toTable } from "@smalln/data";
import {
  type Cell,
  type Check,
  calibrateJob,
  fixturePath,
  jobProcedure,
  measure,
  registry,
  type Study,
} from "../study.js";

const DRAWS = 199;
const SIDES = {
  upperCoverage: "upper limit",
  lowerCoverage: "lower limit",
  coverage: "both limits",
  meanLength: "mean length",
};
type Result = Parameters<typeof measure>[0];

/** The one-sided 95% limits are those of the 90% interval. */
function check(
  result: Result,
  term: string,
  side: keyof typeof SIDES,
  wanted: Omit<Check, "quantity" | "ours">,
  method = "implicit",
): Check {
  const level = side === "coverage" || side === "meanLength" ? 0.95 : 0.9;
  const quantity = `${term}, ${SIDES[side]}${method === "implicit" ? "" : `, ${method}`}`;
  return { quantity, ours: measure(result, "intervals", { term, level, method }, side), ...wanted };
}

/** 0.02, or 2.5 standard errors of a 95% coverage where the samples are too few for that. */
const marginOf = (samples: number) => Math.max(0.02, 2.5 * Math.sqrt((0.95 * 0.05) / samples));
const nominal = (samples: number) => ({ published: null, expected: 0.95, tolerance: marginOf(samples) });
const common = { ci: "implicit", level: [0.9, 0.95], procedureReplicates: DRAWS };
const lomax = { truth: "scale = 1, shape = 1.5", derive: "survival = (1 + 6/scale)^-shape" };

function lomaxCell(n: number, estimator: string, replicates: number): Cell {
  return {
    name: `Lomax, n = ${n}, from ${estimator}, ${replicates} samples`,
    async run() {
      const result = await calibrateJob("fit lomax", undefined, { ...common, ...lomax, n, estimator, replicates });
      return ["scale", "shape", "survival"].map((term) => check(result, term, "upperCoverage", nominal(replicates)));
    },
  };
}

function censoredCell(
  n: number,
  intercept: number,
  replicates: number,
  side: "upperCoverage" | "coverage",
  published: number,
): Cell {
  const covariates = ["age", "education", "youngkids", "oldkids"];
  return {
    name: `censored t, n = ${n}, intercept ${intercept}, ${replicates} samples`,
    async run() {
      const sources = covariates.map((name) => `scale(${name})`);
      const mroz = new Frame(parseCsv(readFileSync(fixturePath("mroz.csv"), "utf8")), { variables: sources });
      const columns = sources.map((source) => mroz.numeric(source));
      const options = { formula: `y ~ ${covariates.join(" + ")}` };
      const truth = Float64Array.of(intercept, -1, 1.5, -0.5, -1.5, Math.SQRT2, 2);
      const result = await calibrate({
        async generate(stream) {
          const rows = Array.from({ length: n }, () => stream.integer(mroz.rows.length));
          const design = Object.fromEntries(covariates.map((name, j) => [name, rows.map((row) => columns[j][row])]));
          const y = Float64Array.from(rows, () => stream.uniform());
          const { simulator } = await registry.model("censored-t").prepare(toTable({ ...design, y }), options);
          if (simulator) samplerAt(simulator, truth)(stream, y);
          return { ...design, y };
        },
        // The naive fit is named only to spare the censored one, which the implicit interval does not use.
        procedure: await jobProcedure("fit censored-t", {
          ...options,
          ...common,
          estimator: "naive",
          terms: "age",
          replicates: DRAWS,
          procedureReplicates: undefined,
        }),
        truth: { age: -1 },
        replicates,
      });
      return [check(result, "age", side, { published, tolerance: marginOf(replicates) })];
    },
  };
}

function exactCell(model: string, truth: string, terms: readonly string[]): Cell {
  return {
    name: `${model}, n = 5, 1000 samples`,
    async run() {
      const ci = model === "uniform" ? "implicit,percentile" : "implicit";
      const result = await calibrateJob(`fit ${model}`, undefined, {
        ...common,
        ci,
        scheme: "parametric",
        n: 5,
        truth,
        replicates: 1000,
      });
      return [
        ...terms.map((term) => check(result, term, "upperCoverage", nominal(1000))),
        ...(model === "uniform"
          ? [check(result, "upper", "upperCoverage", { published: 0, tolerance: 0 }, "percentile")]
          : []),
      ];
    },
  };
}

export default {
  title: "The implicit bootstrap",
  source: "Orso, Karemera, Victoria-Feser and Guerrier (preprint), Table 1 and Figures 1 to 3.",
  design: `Coverage of 95% limits from ${DRAWS} draws. The figures print no numbers, so those cells are held to the nominal level. The margin is 0.02, or 2.5 Monte Carlo errors where that is more. The censored regressions draw rows from the standardised Mroz data and fit its four covariates; the publication does not name the eleven others that it adds, so its interval lengths are not compared.`,
  cells: [
    lomaxCell(50, "ml", 800),
    {
      name: "Lomax, n = 50, parametric percentile bootstrap, 200 samples",
      async run() {
        const options = { ...common, ...lomax, ci: "percentile", scheme: "parametric", n: 50, replicates: 200 };
        const result = await calibrateJob("fit lomax", undefined, options);
        const contrast = (expected: number) => ({
          published: null,
          expected,
          tolerance: 0.06,
          note: "From an independent implementation.",
        });
        return [
          check(result, "shape", "upperCoverage", contrast(0.99), "percentile"),
          check(result, "shape", "lowerCoverage", contrast(0.87), "percentile"),
        ];
      },
    },
    lomaxCell(100, "naive-weighted", 3000),
    censoredCell(100, 4, 200, "upperCoverage", 0.939),

    censoredCell(400, 2, 80, "coverage", 0.9444),
    {
      name: "queue, n = 250, 100 samples",
      async run() {
        const truth = "serviceMin = 0.3, serviceMax = 0.9, arrivalRate = 1";
        const result = await calibrateJob("fit queue", undefined, {
          ...common,
          n: 250,
          truth,
          simulations: 5,
          starts: 1,
          replicates: 100,
        });
        return Object.entries({ serviceMin: 0.041, serviceMax: 0.257, arrivalRate: 0.259 }).flatMap(
          ([term, length]) => [
            check(result, term, "upperCoverage", nominal(100)),
            check(result, term, "meanLength", {
              published: null,
              expected: length,
              tolerance: length / 10,
              note: "From an independent implementation.",
            }),
          ],
        );
      },
    },
    exactCell("uniform", "upper = 1", ["upper"]),
    exactCell("pareto", "minimum = 1, shape = 2", ["minimum", "shape"]),
  ],
} satisfies Study;
