import { Stream } from "@smalln/rng";
import { type Cell, calibrateJob, drawColumn, inPercent, type Study, size } from "../study.js";

const N = 20;
const TESTS = [
  { test: "wald" },
  { test: "lr" },
  { test: "score" },
  { test: "gradient" },
  { test: "lr", correction: "bartlett", form: "multiplied" },
  { test: "score", correction: "bartlett", form: "multiplied" },
  { test: "gradient", correction: "bartlett", form: "multiplied" },
];

function cell(family: string, p: number, q: number, published: readonly number[]): Cell {
  return {
    name: `${family}, p = ${p}, q = ${q}`,
    async run() {
      const stream = new Stream("design");
      const slopes = Array.from({ length: p - 1 }, (_, j) => `x${j + 1}`);
      // The response only fixes the layout, since every parameter is given.
      const data = Object.fromEntries(
        ["y", ...slopes].map((name) => [name, drawColumn(stream, N, (s) => s.uniform())]),
      );
      const result = await calibrateJob("test symmetric", data, {
        formula: "y ~ .",
        family,
        null: slopes.slice(0, q).join(", "),
        truth: ["(Intercept) = 1", "(scale) = 3", ...slopes.map((name, j) => `${name} = ${j < q ? 0 : 1}`)],
        replicates: 15_000,
      });
      return TESTS.map((where, k) => ({
        quantity: where.correction ? `${where.test}, corrected` : where.test,
        published: published[k],
        ours: inPercent(size(result, where)),
        tolerance: where.correction ? 0.8 : 2,
      }));
    },
  };
}

export default {
  title: "Symmetric linear regression",
  source: "Medeiros and Ferrari (2017).",
  design:
    "Per cent of 15,000 samples rejected at the 5% level, with n = 20, p coefficients and q of them tested. The uniform covariates are drawn once. The published ones are not printed, so the plain tests get a wider margin.",
  cells: [
    cell("normal", 4, 1, [9.87, 8.58, 6.9, 6.89, 5.05, 5.19, 5.19]),
    cell("student(4)", 4, 3, [18.94, 10.28, 4.94, 4.21, 4.99, 4.82, 4.68]),
    cell("student(4)", 6, 2, [22.35, 14.09, 7.77, 8.54, 4.47, 4.91, 4.88]),
    cell("logistic2", 6, 4, [23.95, 13.57, 5.03, 4.82, 4.79, 4.61, 4.63]),
  ],
} satisfies Study;
