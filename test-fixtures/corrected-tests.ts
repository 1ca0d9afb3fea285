// Reading the corrected likelihood ratio tests of a result.
import { expect } from "vitest";
import { rowWhere } from "./index.js";

export const estimatesOf = (result) => result.estimates.map(({ estimate }) => estimate);
export const closeTo = (values, digits) => values.map((value) => expect.closeTo(value, digits));

/** Delta in E[LR] = df + Delta. */
export const deltaOf = (result) => rowWhere(result.tables.corrections, { test: "lr" }).A1 / 12;

/** The plain statistic, Bartlett's divided and exponential forms, and Skovgaard's subtracted and squared ones. */
export const likelihoodRatios = ({ tests }) =>
  [{ correction: "none" }, ...["divided", "exponential", "subtracted", "squared"].map((form) => ({ form }))].map(
    (where) => rowWhere(tests, { test: "lr", ...where }).statistic,
  );

/** Holds a result to an entry of `published` in reference/multivariate-normal.json. */
export function expectPublished(result, { Delta, statistics, loglik }) {
  expect(likelihoodRatios(result)).toEqual(closeTo(Object.values(statistics), 5));
  expect(deltaOf(result)).toBeCloseTo(Delta, 6);
  expect(result.summary.logLik).toBeCloseTo(loglik, 5);
}
