// The two penalised estimators (Guerrier and others 2018, equation 20), beside the loss RSS / (2n).
import { type Estimator, InputError } from "@smalln/core";
import { cholesky, choleskySolve, multiplyVector, resident } from "@smalln/linalg";
import type { Columns } from "./columns.js";
import { LassoSolver } from "./solver.js";

const LASSO_FAILED = "the lasso did not converge, as some columns are almost collinear. Raise --lambda";

/** The penalty is lambda |b|_1. */
export function lassoEstimate(columns: Columns, lambda: number): NonNullable<Estimator["estimate"]> {
  const solver = new LassoSolver(columns);
  const slopes = new Float64Array(columns.p);
  return (y, out, start) => {
    // A solution has at most n columns in it, and dropping the rest of a dense start would take one step for each.
    let used = 0;
    for (let j = 0; start && j < start.length; j++) if (start[j] !== 0) used++;
    if (start && used <= columns.n) columns.toSlopes(start, slopes);
    else slopes.fill(0);
    if (!solver.solve(columns.load(y), lambda, slopes)) return LASSO_FAILED;
    columns.toCoefficients(slopes, out);
    return undefined;
  };
}

/** The penalty is lambda |b|^2 / 2. With more columns than rows it uses (X'X + k I)^-1 X' = X' (XX' + k I)^-1. */
export function ridgeEstimate(columns: Columns, lambda: number): NonNullable<Estimator["estimate"]> {
  const { n, p, xt, centred } = columns;
  const gram = columns.smallerGram();
  for (let j = 0; j < gram.rows; j++) gram.data[j * gram.rows + j] += lambda;
  if (!cholesky(gram, gram))
    throw new InputError(
      "bad-option",
      `--lambda ${lambda} is lost in rounding beside these collinear columns. Raise it.`,
    );
  const factor = resident(gram);
  const slopes = new Float64Array(p);
  const dual = new Float64Array(n);
  return (y, out) => {
    slopes.set(columns.load(y));
    if (p <= n) choleskySolve(factor, slopes);
    else {
      for (let i = 0; i < n; i++) dual[i] = centred[i] / n;
      multiplyVector(xt, choleskySolve(factor, dual), slopes);
    }
    columns.toCoefficients(slopes, out);
    return undefined;
  };
}
