import type { Result } from "@smalln/core";
import { type Cell, type Check, calibrateJob, measure, type Study, size } from "../study.js";

const SAMPLES = 300;
const SHARED = { column: "y", n: 400, lags: 3, starts: 0, replicates: SAMPLES };
const truthOf = (values: Record<string, number>) =>
  Object.entries({ ...values, "(mean)": 0, "(scale)": 1 }).map(([name, value]) => `${name} = ${value}`);

function check(result: Result, term: string, column: string, published: number, tolerance: number): Check {
  return {
    quantity: `${column} of ${term}`,
    published,
    ours: measure(result, "estimators", { term }, column),
    tolerance,
  };
}

/** Each row of `published` holds a mean and the 5% and 95% quantiles. */
function arch(a: number, alpha: number, published: readonly (readonly number[])[]): Cell {
  return {
    name: `AR(1)-ARCH(1), a = ${a}, alpha = ${alpha}`,
    async run() {
      const result = await calibrateJob("fit ar-arch", undefined, { ...SHARED, truth: truthOf({ a, alpha }) });
      return ["a", "alpha"].flatMap((term, k) => [
        check(result, term, "mean", published[k][0], k === 0 ? 0.015 : 0.04),
        check(result, term, "q5", published[k][1], 0.08),
        check(result, term, "q95", published[k][2], 0.08),
      ]);
    },
  };
}

function mar(phi1: number, psi1: number, published: readonly number[]): Cell {
  return {
    name: `MAR(1,1), phi = ${phi1}, psi = ${psi1}`,
    async run() {
      const options = { ...SHARED, order: [1, 1], truth: truthOf({ phi1, psi1 }) };
      const result = await calibrateJob("fit mar", undefined, options);
      const tested = await calibrateJob("test mar", undefined, options);
      return [
        ...["phi1", "psi1"].map((term, k) => check(result, term, "mean", published[k], 0.07)),
        {
          quantity: "size of the specification test",
          published: null,
          expected: 0.05,
          ours: size(tested, { test: "gcov" }),
          tolerance: 0.04,
          note: "The nominal size, within three Monte Carlo errors.",
        },
      ];
    },
  };
}

export default {
  title: "The generalised covariance estimator",
  source: "Gourieroux and Jasiak (2021), tables 1 and 2.",
  design: `Estimates from ${SAMPLES} series of 400 dates, at 3 lags, with no starting values. AR-ARCH has normal errors and the transforms u and |u|. MAR has Student t(6) errors and the transforms u and u^2, which the paper does not state.`,
  cells: [
    arch(0.5, 0, [
      [0.494, 0.4, 0.57],
      [0.034, 0, 0.15],
    ]),
    arch(0.5, 0.5, [
      [0.494, 0.4, 0.57],
      [0.511, 0.28, 0.81],
    ]),
    arch(0.2, 0.3, [
      [0.187, 0.07, 0.28],
      [0.315, 0.09, 0.56],
    ]),
    mar(0, 0, [0.001, 0.005]),
    mar(0.3, 0.7, [0.378, 0.616]),
    mar(0.8, 0.2, [0.7, 0.303]),
    mar(0.5, 0.5, [0.489, 0.489]),
  ],
} satisfies Study;
