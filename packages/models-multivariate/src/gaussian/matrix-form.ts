import type { LogLikelihood, Parameter } from "@smalln/core";
import { cholesky, lowerPairs, type Matrix } from "@smalln/linalg";

/** A covariance matrix written in parameters. */
export interface MatrixForm {
  readonly parameters: readonly Parameter[];
  /** The text of entry (a, b). */
  entry(a: number, b: number): string;
  /** The parameters of a positive definite matrix. */
  valuesAt(given: Matrix): number[];
  readonly correlated?: Correlated;
}

/** The working coordinates of a matrix in standard deviations and partial correlations. */
export interface Correlated {
  readonly deviations: readonly number[];
  /** A typical size of each standard deviation. */
  readonly scales: readonly number[];
  readonly correlations: readonly { at: number; limit: number }[];
}

/** The name that expressions give to a working coordinate. No column that they read can bear it. */
export const coordinateName = (j: number) => `#${j}`;
export const coordinateText = (j: number) => `\`${coordinateName(j)}\``;

/** A correlation r that later ones are conditioned on enters through sqrt(1 - r^2), whose slope is infinite at 1. */
const NEARLY_ONE = 1 - 1e-8;

/**
 * The free covariance matrix of the variables `labels`, on the coordinates from `first` on. One variable has a variance.
 * Several have standard deviations and partial correlations (Lewandowski, Kurowicka and Joe 2009), whose bounds keep the
 * matrix positive semi-definite. If it is `unconstrained`, its entries are the parameters.
 */
export function matrixForm(
  prefix: string,
  labels: readonly string[],
  scales: readonly number[],
  first: number,
  unconstrained: boolean,
): MatrixForm {
  const k = labels.length;
  const name = (...parts: string[]) => parts.filter((part) => part !== "" && part !== "(Intercept)").join(".");
  const indexIn = (pairs: readonly (readonly number[])[], a: number, b: number) =>
    pairs.findIndex(([i, j]) => i === Math.max(a, b) && j === Math.min(a, b));
  if (unconstrained || k === 1) {
    const cells = lowerPairs(k);
    return {
      parameters: cells.map(([a, b]) => ({
        name: a === b ? name("var", prefix, labels[a]) : name("cov", prefix, labels[b], labels[a]),
        ...(!unconstrained && { lower: 0 }),
      })),
      entry: (a, b) => coordinateText(first + indexIn(cells, a, b)),
      valuesAt: ({ data }) => cells.map(([a, b]) => data[a * k + b]),
    };
  }
  const pairs = lowerPairs(k, { diagonal: false });
  const correlations = pairs.map(([a, b], c) => ({ at: first + k + c, a, b, limit: b === k - 2 ? 1 : NEARLY_ONE }));
  const r = (a: number, b: number) => coordinateText(first + k + indexIn(pairs, a, b));
  function correlation(a: number, b: number, given = 0): string {
    if (given === Math.min(a, b)) return r(a, b);
    const [u, v] = [r(a, given), r(b, given)];
    return `(${u} * ${v} + sqrt(1 - ${u}^2) * sqrt(1 - ${v}^2) * ${correlation(a, b, given + 1)})`;
  }
  return {
    parameters: [
      ...labels.map((label) => ({ name: name("sd", prefix, label), lower: 0 })),
      ...correlations.map(({ a, b, limit }) => ({
        name: name(b === 0 ? "cor" : "pcor", prefix, labels[b], labels[a]),
        lower: -limit,
        upper: limit,
      })),
    ],
    entry: (a, b) =>
      `(${coordinateText(first + a)} * ${coordinateText(first + b)}${a === b ? "" : ` * ${correlation(a, b)}`})`,
    valuesAt(given) {
      const L = cholesky(given)?.data;
      return [
        ...labels.map((_, a) => Math.sqrt(given.data[a * k + a])),
        ...pairs.map(([a, b]) => (L ? L[a * k + b] / Math.hypot(...L.subarray(a * k + b, a * k + a + 1)) : 0)),
      ];
    },
    correlated: { deviations: labels.map((_, a) => first + a), scales, correlations },
  };
}

/** The weights of the barrier in turn. Each costs the log-likelihood about as much as itself. */
const BARRIER_WEIGHTS = [0.1, 0.002];
/** The barrier stands this far outside the bounds, so that a search can start on them. At 0 the gap shrinks with the weight, which keeps the push the same. */
const BARRIER_GAP = 1e-3;
/** A standard deviation this small against its scale changes the covariances by less than a search can tell. */
const NEGLIGIBLE = 1e-6;

/**
 * The likelihood is flat in a standard deviation at 0, so a search that touched 0 would stay there. These stages add a
 * fading multiple of the log-determinant, which brings the search to the maximum from inside.
 */
export function interiorStages(exact: Required<LogLikelihood>, matrices: readonly Correlated[]): LogLikelihood[] {
  const sides = matrices
    .flatMap(({ correlations }) => correlations)
    .flatMap(({ at }) => [-1, 1].map((side) => ({ at, edge: side * (1 + BARRIER_GAP), power: 1 })));
  return BARRIER_WEIGHTS.map((weight, stage) => {
    const floors = matrices.flatMap(({ deviations, scales }) =>
      deviations.map((at, a) => ({ at, edge: -BARRIER_GAP * weight * scales[a], power: 2 })),
    );
    // A correlation must reach its bound before a standard deviation comes near 0, where the two make a saddle.
    const walls = stage === 0 ? [...floors, ...sides] : floors;
    function barrier(x: Float64Array, score?: Float64Array, observed?: Matrix): number {
      let sum = 0;
      for (const { at, edge, power } of walls) {
        const distance = x[at] - edge;
        sum += weight * power * Math.log(Math.abs(distance / edge));
        if (score) score[at] += (weight * power) / distance;
        if (observed) observed.data[at * (x.length + 1)] += (weight * power) / distance ** 2;
      }
      return sum;
    }
    return {
      logLik: (x, y) => exact.logLik(x, y) + barrier(x),
      derivatives: (x, y, score, observed) => exact.derivatives(x, y, score, observed) + barrier(x, score, observed),
    };
  });
}

/** Sets negligible standard deviations to 0. With fewer than two left, correlations mean nothing and go to a bound. Says whether there were any. */
export function settleOnBounds(x: Float64Array, matrices: readonly Correlated[]): boolean {
  let found = false;
  for (const { deviations, scales, correlations } of matrices) {
    let left = deviations.length;
    for (let a = 0; a < deviations.length; a++) {
      if (x[deviations[a]] > NEGLIGIBLE * scales[a]) continue;
      found = true;
      x[deviations[a]] = 0;
      left--;
    }
    if (left < 2) for (const { at, limit } of correlations) x[at] = limit;
  }
  return found;
}
