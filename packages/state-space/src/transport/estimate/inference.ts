// Standard errors and the law of the loss (Forneron and Qu 2024, theorems 2 and 3, and corollary 1).
import type { Parameter, Warning } from "@smalln/core";
import {
  add,
  cholesky,
  crossProduct,
  dot,
  identity,
  type Matrix,
  matrix,
  multiply,
  sandwich,
  scale,
  solve,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { symmetricEigen } from "@smalln/linalg/spectral";
import { columnMeans, longRunCovariance } from "@smalln/numerics";
import type { VarFit } from "../../var/fit.js";
import type { Coupled } from "../linear.js";
import type { Loss } from "../loss.js";
import { thinRoot } from "../map.js";
import { AuxiliaryEffects, impliedCovariance, influenceOf } from "./auxiliary-effects.js";
import { type CoupledAt, curvatureOf, type Direction, linearise, stacked } from "./linearise.js";

export interface Setting {
  readonly coupledAt: CoupledAt;
  readonly parameters: readonly Parameter[];
  readonly estimate: Float64Array;
  readonly centre: Coupled;
  readonly loss: Loss;
  readonly autoregression: VarFit;
}

export type LongRun = "model" | "hac";

export interface Inference {
  /** If the model is right, and whether or not it is. NaN for a parameter that has no standard error. */
  readonly correct: Matrix;
  readonly robust: Matrix;
  /** The weights of the chi-squares in the loss and in each series' part. None where the model can match the auxiliary one. */
  readonly laws: readonly Float64Array[];
  readonly longRun: LongRun;
  readonly warnings: readonly Warning[];
}

/** Weights that sum to this share of what they would be with no parameter fitted are errors of differencing. */
const NOTHING_LEFT = 1e-9;

/** The share of the robust score that comes from estimating W as the inverse variances, one row for each date. */
function weightInfluence({ data, weights }: Loss, directions: readonly Direction[], pull: Matrix): Matrix {
  const { rows: n, columns: p } = data;
  const means = columnMeans(data);
  const errors = matrix(n, p, (t, j) => 1 - weights.data[j * (p + 1)] * (data.data[t * p + j] - means[j]) ** 2);
  const slopes = matrix(p, directions.length, (j, k) => {
    let sum = 0;
    for (let t = 0; t < n; t++) sum += directions[k].slope.data[t * p + j] * pull.data[t * p + j];
    return sum / n;
  });
  return multiply(errors, slopes);
}

/** The sandwich that keeps the terms in the gaps, which vanish only when the model is right. */
function robustCovariance(
  { coupledAt, estimate, centre, loss }: Setting,
  directions: readonly Direction[],
  parts: { effects: AuxiliaryEffects; influence: Matrix; bread: Matrix; cross: Matrix },
): { covariance?: Matrix; definite?: boolean } {
  const { rows: n, columns: p } = loss.data;
  const pull = multiply(add(centre.coupling, loss.data, -1), loss.weights);
  const curvature = curvatureOf(coupledAt, estimate, centre, directions, pull);
  if (!curvature) return {};
  const bread = add(parts.bread, curvature, 1 / n);
  const sides = directions.map(({ up, down }) => [up, down].map((side) => parts.effects.gradient(side, pull)));
  const mixed = matrix(
    directions.length,
    parts.cross.columns,
    (k, j) => (sides[k][0][j] - sides[k][1][j]) / (2 * directions[k].step),
  );
  const own = matrix(n, directions.length, (t, k) =>
    dot(directions[k].slope.data.subarray(t * p, (t + 1) * p), pull.data.subarray(t * p, (t + 1) * p)),
  );
  // The paper prints the auxiliary term with the opposite sign.
  const scores = add(own, multiply(parts.influence, transpose(add(parts.cross, mixed, 1 / n))));
  const all = loss.estimated && p > 1 ? add(scores, weightInfluence(loss, directions, pull)) : scores;
  const errors = solve(bread, transpose(all));
  return {
    covariance: errors && scale(longRunCovariance(transpose(errors)), 1 / n),
    definite: cholesky(bread) !== undefined,
  };
}

/** `left` and `whole` are the coupling's responses to independent errors, with and without the parameters' reply. */
function lawsOf(left: Matrix, whole: Matrix, { weights, root, data }: Loss): Float64Array[] {
  const { rows: n, columns: p } = data;
  const selectors = Array.from({ length: p > 1 ? p : 0 }, (_, j) =>
    matrix(p, 1, (i) => (i === j ? Math.sqrt(weights.data[j * (p + 1)]) : 0)),
  );
  return [root, ...selectors].map((selector) => {
    // Each row of a transposed response is a path, so its dates can be scaled all at once.
    const [rest, all] = [left, whole].map((responses) => {
      const paths = { rows: responses.columns * n, columns: p, data: transpose(responses).data };
      return { rows: responses.columns, columns: n * selector.columns, data: multiply(paths, selector).data };
    });
    if (dot(rest.data, rest.data) <= NOTHING_LEFT * dot(all.data, all.data)) return new Float64Array(0);
    return symmetricEigen(crossProduct(transpose(rest))).values.map((value) => Math.max(value / n, 0));
  });
}

/** Inference at an estimate, for a stationary model and an autoregression about the mean; or why there is none. */
export function infer(setting: Setting, wanted: LongRun): Inference | string {
  const { coupledAt, parameters, estimate, centre, loss, autoregression } = setting;
  const { rows: n, columns: p } = loss.data;
  const influence = influenceOf(autoregression);
  if (!influence) return "the auxiliary autoregression has a unit root";
  const { directions, unidentified } = linearise(coupledAt, loss, parameters, estimate);
  const effects = new AuxiliaryEffects(autoregression);
  const [slopes, paths] = [directions.map(({ slope }) => slope), effects.paths(centre)];
  const [J, H] = [slopes, paths].map((each) => stacked(each, loss.root, n * p));
  const [bread, cross] = [crossProduct(J), multiply(transpose(J), H)].map((sum) => scale(sum, 1 / n));
  const reply = directions.length > 0 ? solve(bread, cross) : cross;
  const hac = longRunCovariance(influence);
  const [step] = centre.form.steps;
  const implied = wanted === "model" ? impliedCovariance(step, autoregression.lags) : undefined;
  const root = thinRoot(implied ?? hac);
  if (!reply || !root) return "the loss is flat in some direction at the estimate";
  const robust =
    directions.length > 0 ? robustCovariance(setting, directions, { effects, influence, bread, cross }) : {};
  const whole = multiply(stacked(paths, identity(p), n * p), root);
  const left = add(whole, multiply(stacked(slopes, identity(p), n * p), multiply(reply, root)), -1);

  const position = parameters.map((_, j) =>
    unidentified.has(j) ? -1 : directions.findIndex(({ index }) => index === j),
  );
  const spread = (part?: Matrix) =>
    matrix(position.length, position.length, (i, j) =>
      part && position[i] >= 0 && position[j] >= 0 ? submatrix(part, [position[i]], [position[j]]).data[0] : Number.NaN,
    );
  const named = (keep: (j: number) => boolean) =>
    parameters.flatMap(({ name }, j) => (keep(j) ? [name] : [])).join(", ");
  const [loose, stuck] = [named((j) => unidentified.has(j)), named((j) => position[j] < 0 && !unidentified.has(j))];
  const rankChanges = directions.some(({ up, down }) =>
    [up, down].some(({ form }) => form.steps[0].root.columns !== step.root.columns),
  );
  const notes: [unknown, string, string][] = [
    [
      loose,
      "not-identified",
      `the loss does not determine ${loose}, so there is no standard error. Hold some with --fix.`,
    ],
    [
      stuck,
      "boundary",
      `the model has no solution on one side of the estimate of ${stuck}. Standard errors and tests treat that value as known.`,
    ],
    [
      rankChanges,
      "rank-changes",
      "the rank of the model's innovations changes beside the estimate, so the standard errors and tests are unreliable.",
    ],
    [
      directions.length > 0 && !robust.covariance,
      "no-robust-errors",
      "the loss has no usable second derivatives at the estimate, so there are no robust standard errors.",
    ],
    [
      robust.definite === false,
      "indefinite-curvature",
      "the loss alone is not at a minimum at the estimate, as happens with a prior or a bound. The robust standard errors are unreliable, and may be far too large.",
    ],
  ];
  return {
    correct: spread(scale(sandwich(reply, hac), 1 / n)),
    robust: spread(robust.covariance),
    laws: lawsOf(left, whole, loss),
    longRun: implied ? "model" : "hac",
    warnings: notes.filter(([applies]) => applies).map(([, code, message]) => ({ code, message })),
  };
}
