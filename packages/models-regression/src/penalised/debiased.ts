import { ComputationError, type Estimator, InputError, type Warning } from "@smalln/core";
import {
  columnOf,
  crossProduct,
  matrix,
  multiplyVector,
  resident,
  rowOf,
  scale,
  transposeMultiplyVector,
} from "@smalln/linalg";
import type { Columns } from "./columns.js";
import { type Noise, refit, supportOf } from "./noise.js";
import { LassoSolver } from "./solver.js";

/** A row whose criterion has no minimum tries again with this many times the slack, but goes at most halfway to 1. */
const MORE_SLACK = 1.3;
const MAX_RAISES = 60;
/** A bias of half a standard error brings a 95% interval's coverage down to 92%. */
const NOTICEABLE_BIAS = 0.5;
/** Up to this many columns for each row, least squares on all of them is precise enough to judge a bias by. */
const FEW_COLUMNS = 0.5;
const NAMES_LISTED = 6;

/** M X' / n, where row j of M minimises m'Gm / 2 - m_j + mu |m|_1 on standardised columns. */
function projection(columns: Columns, mu: number) {
  const { n, p, xt } = columns;
  const solver = new LassoSolver(columns);
  const weights = resident(matrix(p, n));
  const [unit, m] = [new Float64Array(p), new Float64Array(p)];
  let raised = 0;
  for (let j = 0; j < p; j++) {
    unit.fill(0)[j] = 1;
    let slack = mu;
    for (let raises = 0; !solver.solve(unit, slack, m.fill(0)); raises++) {
      if (raises === MAX_RAISES)
        throw new ComputationError(
          "fit-failed",
          `${columns.design.names[columns.first + j]} cannot be told from the other columns, so it cannot be debiased. Remove it.`,
        );
      slack = Math.min(MORE_SLACK * slack, (1 + slack) / 2);
    }
    if (slack > mu) raised++;
    const row = rowOf(weights, j);
    for (const k of supportOf(m)) for (let i = 0; i < n; i++) row[i] += (m[k] * xt.data[k * n + i]) / n;
  }
  return { weights, raised };
}

/**
 * The debiased lasso, b + M X'(y - Xb) / n (Javanmard and Montanari 2014). `columns` must be standardised, and `lasso`
 * writes the coefficients b.
 */
export function debiasedLasso(
  columns: Columns,
  lasso: NonNullable<Estimator["estimate"]>,
  { sigma, df }: Noise,
  slack?: number,
): Estimator {
  const { n, p, first, design } = columns;
  const mu = slack ?? 2 * Math.sqrt(Math.log(Math.max(p, 2)) / n);
  if (mu >= 1)
    throw new InputError(
      "bad-option",
      `with ${n} rows and ${p} terms the default --mu is ${mu.toPrecision(3)}, at which nothing is corrected. Give one below 1.`,
    );
  const { weights, raised } = projection(columns, mu);
  const [shrunken, slopes] = [new Float64Array(p), new Float64Array(p)];
  const residuals = new Float64Array(n);

  function estimate(y: Float64Array, out: Float64Array) {
    const failure = lasso(y, out);
    if (failure) return failure;
    columns.load(y);
    columns.toSlopes(out, shrunken);
    multiplyVector(weights, columns.residuals(shrunken, residuals), slopes);
    for (let j = 0; j < p; j++) slopes[j] += shrunken[j];
    columns.toCoefficients(slopes, out);
    return undefined;
  }

  /** The bias that is left is (I - MG)(b - beta). Least squares stands in for beta: on the lasso's columns, unless all are few. */
  function biasWarnings(variances: (j: number) => number): Warning[] {
    const few = first + p <= FEW_COLUMNS * n;
    const error = refit(columns, few ? Array.from(shrunken.keys()) : supportOf(shrunken)).slopes.map(
      (value, j) => shrunken[j] - value,
    );
    const removed = multiplyVector(weights, transposeMultiplyVector(columns.xt, error));
    const left = new Float64Array(first + p);
    columns.toCoefficients(
      error.map((value, j) => value - removed[j]),
      left,
      0,
    );
    const sizes = left.map((bias, j) => Math.abs(bias) / Math.sqrt(variances(j)));
    const biased = Array.from(sizes.keys())
      .filter((j) => sizes[j] > NOTICEABLE_BIAS)
      .sort((a, b) => sizes[b] - sizes[a]);
    if (biased.length === 0) return [];
    const names = biased.slice(0, NAMES_LISTED).map((j) => design.names[j]);
    const message = `the debiased lasso keeps a bias of up to about ${sizes[biased[0]].toPrecision(2)} standard errors, in ${names.join(", ")}${biased.length > NAMES_LISTED ? `, ... (${biased.length} in all)` : ""}, so those intervals cover too rarely. ${few ? "Use --estimator ols, or lower" : "Lower"} --mu or --lambda.`;
    return [{ code: "bias-remains", message }];
  }

  return {
    estimate,
    fit(y) {
      const coefficients = new Float64Array(first + p);
      const failure = estimate(y, coefficients);
      if (failure) throw new ComputationError("fit-failed", `${failure}.`);
      // To first order the estimate is linear in the errors, with these coefficients.
      const influence = matrix(n, first + p);
      for (let i = 0; i < n; i++) columns.toCoefficients(columnOf(weights, i), rowOf(influence, i), 1 / n);
      const covariance = scale(crossProduct(influence), sigma * sigma);
      const warnings = biasWarnings((j) => covariance.data[j * (first + p + 1)]);
      return { estimate: coefficients, covariance, df, findings: { summary: { mu, muRaised: raised }, warnings } };
    },
  };
}
