import type { Result, TableRow } from "@smalln/core";
import { drawNormal, Stream } from "@smalln/rng";
import { type Cell, calibrateJob, drawColumn, inPercent, type Measure, measure, type Study, size } from "../study.js";

const TESTS = [
  { quantity: "lr", where: { test: "lr" } },
  { quantity: "lr (1 - d)", where: { test: "lr", correction: "bartlett", form: "multiplied" } },
  { quantity: "score", where: { test: "score" } },
  { quantity: "score (1 - B)", where: { test: "score", correction: "bartlett", form: "multiplied" } },
  { quantity: "score, monotone", where: { test: "score", correction: "bartlett", form: "monotone" } },
];
const NOTE = "Held to an independent rerun with the misprinted formulas put right.";

/** The dissertation lets a multiplied statistic go negative, and so not reject, where smalln gives none. Those samples are counted back in. */
function rejected(result: Result, where: TableRow): Measure {
  const samples = (row: TableRow) => measure(result, "tests", { nominal: 0.05, ...row }, "samples").value;
  const share = samples({ correction: "none", ...where }) / samples({ test: where.test, correction: "none" });
  const { value, mcError = 0 } = size(result, where);
  return inPercent({ value: share * value, mcError: share * mcError });
}

function cell(family: string, p: number, n: number, published: readonly number[], rerun: readonly number[]): Cell {
  return {
    name: `${family}, p = ${p}, n = ${n}`,
    async run() {
      const stream = new Stream("design");
      const linear = Array.from({ length: p - 2 }, (_, j) => j + 1);
      const covariates = ["x", ...linear.map((j) => `x${j}`)].map((name) => [
        name,
        drawColumn(stream, n, (s) => s.uniform()),
      ]);
      // The response only fixes the layout, since every parameter is given.
      const data = { ...Object.fromEntries(covariates), y: drawColumn(stream, n, (s) => p / 2 + drawNormal(s)) };
      const truth = [...linear.map((j) => `b${j} = 1`), "a = 1", "r = 0"];
      const result = await calibrateJob("test symmetric", data, {
        formula: `y ~ ${[...linear.map((j) => `b${j}*x${j}`), "a*exp(r*x)"].join(" + ")}`,
        start: truth.join(", "),
        family,
        null: "r",
        truth: [...truth, "(scale) = 1"],
        replicates: 4000,
      });
      return TESTS.map(({ quantity, where }, k) => ({
        quantity,
        published: published[k],
        expected: rerun[k],
        ours: rejected(result, where),
        tolerance: k === 0 ? 2 : 1.2,
        note: NOTE,
      }));
    },
  };
}

export default {
  title: "Symmetric nonlinear regression",
  source: "Braga (2007), chapter 4.",
  design:
    "Per cent of 4,000 samples rejected at the 5% level. The mean is p - 2 linear terms plus a exp(r x), and r = 0 is tested. The uniform covariates are drawn once. With Cauchy errors the likelihood often has several maxima. smalln takes the highest from several starts; a single climb from the restricted fit gives 12.3% for lr and 5.7% corrected on this design.",
  cells: [
    cell("normal", 2, 20, [7.53, 5.76, 5.3, 4.88, 4.89], [6.7, 5.1, 5.2, 4.9, 4.9]),
    cell("normal", 5, 30, [9.8, 6.41, 6.68, 5.24, 5.34], [9.0, 5.2, 6.7, 4.9, 5.1]),
    cell("student(4)", 2, 20, [9.04, 7.14, 6.08, 5.63, 5.63], [8.0, 6.0, 6.1, 5.6, 5.6]),
    cell("student(4)", 5, 30, [10.57, 8.23, 6.52, 5.7, 5.7], [10.0, 5.5, 6.6, 5.0, 5.1]),
    cell("logistic2", 5, 30, [10.34, 7.88, 6.66, 5.48, 5.43], [9.5, 5.1, 6.6, 5.3, 5.4]),
    cell("cauchy", 4, 30, [14.36, 11.75, 5.64, 5.61, 5.9], [12.1, 4.7, 5.8, 5.2, 5.2]),
  ],
} satisfies Study;
