import { readFile } from "node:fs/promises";
import { calibrate } from "@smalln/calibration";
import { createContext, type Stream } from "@smalln/core";
import { run } from "@smalln/jobs";
import { normal, sortedQuantile } from "@smalln/numerics";
import { drawExponential, drawNormal, drawStudent } from "@smalln/rng";
import {
  type Cell,
  type Check,
  drawColumn,
  fixturePath,
  jobProcedure,
  measure,
  registry,
  type Study,
} from "../study.js";

/** The mean of exp(0.75 x). */
const MEAN_SPREAD = Math.sinh(0.75 * Math.sqrt(3)) / (0.75 * Math.sqrt(3));

const ERRORS = {
  normal: drawNormal,
  "t(5)": (stream: Stream) => drawStudent(stream, 5),
  Laplace: (stream: Stream) => drawExponential(stream) - drawExponential(stream),
  "rising spread": (stream: Stream, x: number) => (drawNormal(stream) * Math.exp(0.75 * x)) / MEAN_SPREAD,
  "falling spread": (stream: Stream, x: number) => (drawNormal(stream) * Math.exp(-0.75 * x)) / MEAN_SPREAD,
};

/** Half of each sample is censored. `median` is the true latent median, which only infeasible estimators see. */
function draw(stream: Stream, n: number, errors: keyof typeof ERRORS) {
  const x = drawColumn(stream, n, (s) => Math.sqrt(3) * (2 * s.uniform() - 1));
  const latent = x.map((value) => value + ERRORS[errors](stream, value));
  const alpha = -sortedQuantile(latent.toSorted(), 0.5);
  const table = { x, y: latent.map((value) => Math.max(value + alpha, 0)), median: x.map((value) => value + alpha) };
  return { alpha, table };
}

interface Design {
  readonly n: number;
  readonly errors?: keyof typeof ERRORS;
  readonly replicates?: number;
  readonly options?: (alpha: number) => Readonly<Record<string, unknown>>;
}

type Target = readonly [published: number, tolerance: Check["tolerance"], note?: string, expected?: number];

function cell(
  estimator: string,
  { n, errors = "normal", replicates = 1000, options }: Design,
  bias: Target,
  rmse: Target,
): Cell {
  return {
    name: `${estimator}, n = ${n}, ${errors}${replicates === 1000 ? "" : `, ${replicates} samples`}`,
    async run() {
      const result = await calibrate(
        {
          generate: (stream) => draw(stream, n, errors),
          async procedure({ alpha, table }, context) {
            const given = { formula: "y ~ x", estimator, se: "none", ...options?.(alpha) };
            return (await jobProcedure("fit censored-quantile", given))(table, context);
          },
          truth: { x: 1 },
          replicates,
        },
        createContext(),
      );
      return Object.entries({ bias, rmse }).map(([quantity, [published, tolerance, note, expected]]) => ({
        quantity,
        published,
        expected,
        ours: measure(result, "estimators", { term: "x" }, quantity),
        tolerance,
        note,
      }));
    },
  };
}

const trueLaw = (alpha: number) => ({ cdf: "pnorm(t - median)", scalesAt: `(Intercept) = ${alpha}, x = 1` });

const hoursWorked: Cell = {
  name: "indirect, hours worked (Mroz), fixed draws",
  async run() {
    const column = (s: number) =>
      Array.from({ length: 753 }, (_, i) => normal.quantile((((s * 753 + i + 1) * (Math.sqrt(5) - 1)) / 2) % 1));
    const draws = Object.fromEntries(Array.from({ length: 50 }, (_, s) => [`z${s}`, column(s)]));
    const options = { formula: "hours ~ .", bandwidth: 1, se: "none", noise: draws };
    const job = { verb: "fit", model: "censored-quantile", options, data: { path: fixturePath("mroz-hours.csv") } };
    const { estimates, summary } = await run(job, { registry, read: readFile });
    const check = (quantity: string, low: number, high: number): Check => ({
      quantity,
      published: null,
      ours: { value: Number(summary[quantity] ?? estimates.find(({ term }) => term === quantity)?.estimate) },
      tolerance: [low, high],
    });
    return [
      check("criterion", 0, 0.004),
      check("powellLoss", 0, 203_000),
      check("experience", 75, 100),
      check("youngkids", -1200, -750),
    ];
  },
};

export default {
  title: "Censored quantile regression",
  source: "Čížek and Sadikoglu (2016), Tables 2 and 3.",
  design:
    "Bias and root mean squared error of a slope of 1 at the median, over 1000 samples unless stated. The regressor is uniform with variance 1, and the intercept censors half of each sample. A changing spread is a standard deviation of mean 1. Indirect inference uses 50 simulated samples.",
  cells: [
    cell("tobit", { n: 100 }, [-0.004, 0.02], [0.138, 0.015]),
    cell(
      "tobit",
      { n: 100, errors: "t(5)" },
      [0.05, 0.02],
      [
        0.179,
        0.02,
        "The target is from R's survreg on 12,000 samples, with a Monte Carlo error of 0.002. Its twelve sets of 1000 range from 0.187 to 0.200, all above the published value.",
        0.192,
      ],
    ),
    cell("tobit", { n: 100, errors: "Laplace" }, [0.079, 0.02], [0.2, 0.02]),
    cell("tobit", { n: 100, errors: "rising spread" }, [0.606, 0.04], [0.655, 0.04]),
    cell("tobit", { n: 100, errors: "falling spread" }, [-0.445, 0.04], [0.458, 0.04]),
    cell("subset", { n: 200, options: () => ({ subset: "median >= 0" }) }, [-0.061, 0.03], [0.204, 0.025]),
    cell("powell-exhaustive", { n: 200 }, [0.078, 0.04], [0.292, 0.04]),
    cell("three-step", { n: 200 }, [-0.028, 0.04], [0.267, 0.03]),
    cell("two-step-kernel", { n: 100 }, [-0.103, 0.06], [0.396, 0.05]),
    cell("indirect", { n: 100, replicates: 200 }, [-0.066, [-0.12, 0.12]], [0.276, [0.2, 0.32]]),
    cell("infeasible", { n: 100, replicates: 200, options: trueLaw }, [0.008, 0.05], [0.191, [0.17, 0.26]]),
    hoursWorked,
  ],
} satisfies Study;
