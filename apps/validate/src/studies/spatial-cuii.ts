import { drawChiSquare, Stream } from "@smalln/rng";
import { type Cell, type Check, calibrateJob, drawColumn, measure, type Study } from "../study.js";

const N = 100;
const WEIGHTS = {
  random: { neighbourRule: "random(0.1)" },
  exponential: { neighbourRule: "exponential", coordinates: "place", scaling: "spectral" },
};

function study(weights: keyof typeof WEIGHTS, sd: string, truth: readonly number[], spread: number, estimator: string) {
  const stream = new Stream("design");
  const uniform = (width: number) => drawColumn(stream, N, (s) => width * s.uniform());
  const data = {
    y: uniform(1),
    a: uniform(spread),
    b: uniform(spread),
    place: uniform(N),
    chi: drawColumn(stream, N, (s) => drawChiSquare(s, 5)),
  };
  return calibrateJob("fit spatial-lag", data, {
    ...WEIGHTS[weights],
    formula: "y ~ a + b",
    scale: sd,
    family: "student(5)",
    estimator,
    truth: ["lambda", "(Intercept)", "a", "b"].map((name, j) => `${name} = ${truth[j]}`),
    replicates: 400,
  });
}

/** `published` holds the bias and the mean squared error of cuii, qml and mqml. */
function accuracy(
  weights: keyof typeof WEIGHTS,
  sd: string,
  lambda: number,
  published: readonly number[],
  beatsQml = false,
): Cell {
  return {
    name: `${weights} weights, sd = ${sd}, lambda = ${lambda}`,
    async run() {
      const names = ["cuii", "qml", "mqml"];
      const result = await study(weights, sd, [lambda, 0.2, 0.1, -0.3], 1, names.join());
      const of = (estimator: string, column: string) =>
        measure(result, "estimators", { estimator, term: "lambda" }, column);
      const checks = names.flatMap((name, k): Check[] => [
        { quantity: `${name}, bias`, published: published[2 * k], ours: of(name, "bias"), tolerance: 0.06 },
        {
          quantity: `${name}, MSE`,
          published: published[2 * k + 1],
          ours: of(name, "mse"),
          tolerance: [published[2 * k + 1] / 2.2, published[2 * k + 1] * 2.2],
        },
      ]);
      const gain = { value: Math.abs(of("qml", "bias").value) - Math.abs(of("cuii", "bias").value) };
      return beatsQml
        ? [
            ...checks,
            {
              quantity: "|bias| of qml less that of cuii",
              published: Math.abs(published[2]) - Math.abs(published[0]),
              ours: gain,
              tolerance: [0, 1],
            },
          ]
        : checks;
    },
  };
}

function coverage(weights: keyof typeof WEIGHTS): Cell {
  return {
    name: `${weights} weights, strong regressors`,
    async run() {
      const result = await study(weights, "degree", [0.5, 2, 1.5, -1], 4, "cuii");
      return [
        {
          quantity: "coverage of the 95% interval",
          published: null,
          ours: measure(result, "intervals", { term: "lambda" }, "coverage"),
          tolerance: [0.9, 0.97],
        },
      ];
    },
  };
}

export default {
  title: "Spatial lag model",
  source: "Kyriacou, Phillips and Rossi (2021), Tables 1 to 4.",
  design:
    "400 samples of n = 100, with t(5) errors scaled by the relative number of neighbours (degree) or by a chi-square(5) draw (chi). The weights, regressors and scales are drawn once; the published draw is unknown and matters more than the replication error, hence the wide margins.",
  cells: [
    accuracy("random", "degree", 0.3, [0.022, 0.08, -0.08, 0.064, -0.002, 0.065], true),
    accuracy("random", "chi", -0.5, [0.011, 0.059, -0.011, 0.049, 0.03, 0.053]),
    accuracy("random", "chi", 0.5, [0.004, 0.069, -0.107, 0.056, -0.02, 0.054], true),
    accuracy("exponential", "degree", 0.3, [-0.018, 0.042, -0.066, 0.038, -0.029, 0.037]),
    accuracy("exponential", "chi", 0.8, [0, 0.026, -0.051, 0.017, -0.027, 0.015]),
    coverage("random"),
    coverage("exponential"),
  ],
} satisfies Study;
