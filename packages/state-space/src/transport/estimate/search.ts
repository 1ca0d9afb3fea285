import { isSmallnError, type Parameter, type Warning } from "@smalln/core";
import { dot, type Matrix, type MatrixLike, toMatrix } from "@smalln/linalg";
import {
  LevenbergMarquardt,
  NelderMead,
  NumericalJacobian,
  type SearchStatus,
  type VectorFunction,
} from "@smalln/numerics";
import { Loss } from "../loss.js";

/** The coupling at some parameters. Where there is none, it gives the reason or throws one of smalln's errors. */
export type CouplingAt = (parameters: Float64Array) => Matrix | string;

export interface SearchResult {
  readonly status: SearchStatus;
  /** The loss less the log prior density. */
  readonly value: number;
}

/** More than any log prior density, so that the prior's penalty can be written as a square. */
const PRIOR_OFFSET = 100;
/** Gauss-Newton steps converge slowly when the model fits badly. This leaves an error far below a standard error. */
const TOLERANCE = 1e-11;
const MAX_ITERATIONS = 500;
/** Finer steps would only explore the noise of the particles. */
const ROUGH_SEARCH = { tolerance: 0.05, restarts: 1 };

export const boundsOf = (parameters: readonly Parameter[]) => ({
  lower: parameters.map(({ lower = -Infinity, prior }) => Math.max(lower, prior?.lower ?? lower)),
  upper: parameters.map(({ upper = Infinity, prior }) => Math.min(upper, prior?.upper ?? upper)),
});

export function boundaryWarnings(parameters: readonly Parameter[], estimate: Float64Array): Warning[] {
  const { lower, upper } = boundsOf(parameters);
  const held = parameters.filter((_, j) => estimate[j] <= lower[j] || estimate[j] >= upper[j]).map(({ name }) => name);
  const message = `the estimate is on a bound for ${held.join(", ")}, where the usual theory of standard errors and tests does not hold.`;
  return held.length > 0 ? [{ code: "boundary", message }] : [];
}

/** Writes the scaled gaps between the coupling and the data. */
export function gapsOf(couplingAt: CouplingAt, loss: Loss): VectorFunction {
  return (x, out) => {
    try {
      const coupling = couplingAt(x);
      return typeof coupling === "string" ? coupling : out.set(loss.gaps(coupling).data);
    } catch (error) {
      if (isSmallnError(error)) return error.message;
      throw error;
    }
  };
}

interface SearchSettings {
  /** Set for a loss without derivatives, as from particles. */
  readonly rough?: boolean;
  /** What multiplies the log prior density. The default is 1. */
  readonly priorWeight?: number;
}

/** Moves `x` to a minimum of the loss less the log prior. `typical` gives the units of a parameter that reaches 0. */
export function search(
  couplingAt: CouplingAt,
  loss: Loss,
  parameters: readonly Parameter[],
  x: Float64Array,
  { rough = false, priorWeight = 1 }: SearchSettings,
  typical: ArrayLike<number> = x.slice(),
): SearchResult {
  const [size, count] = [parameters.length, loss.data.data.length];
  const bounds = boundsOf(parameters);
  const gaps = gapsOf(couplingAt, loss);
  const priors = parameters.flatMap(({ prior }, j) => (prior ? [{ prior, j }] : []));
  // Each prior adds two residuals. The first carries its value and slope. The second is zero, and carries its curvature.
  const residuals: VectorFunction = (point, out) => {
    out.fill(0, count);
    for (const [k, { prior, j }] of priors.entries())
      out[count + 2 * k] = Math.sqrt(priorWeight * (PRIOR_OFFSET - prior.logDensity(point[j])));
    return gaps(point, out);
  };
  const total = count + 2 * priors.length;
  const offset = priorWeight * PRIOR_OFFSET * priors.length;
  if (rough || size === 0) {
    const out = new Float64Array(total);
    const criterion = (point: Float64Array) =>
      typeof residuals(point, out) === "string" ? Infinity : dot(out, out) - offset;
    const status =
      size === 0 ? "converged" : new NelderMead(criterion, size, { ...bounds, ...ROUGH_SEARCH }).minimise(x);
    return { status, value: criterion(x) };
  }
  const differences = new NumericalJacobian(gaps, size, count, { ...bounds, typical });
  const jacobian = (point: Float64Array, { data }: Matrix) => {
    data.fill(0);
    if (!differences.compute(point, { rows: count, columns: size, data }, optimiser.residuals.subarray(0, count)))
      data.fill(Number.NaN);
    for (const [k, { prior, j }] of priors.entries()) {
      const slope = (-priorWeight * prior.slope(point[j])) / (2 * optimiser.residuals[count + 2 * k]);
      data[(count + 2 * k) * size + j] = slope;
      data[(count + 2 * k + 1) * size + j] = Math.sqrt(
        Math.max((priorWeight * prior.curvature(point[j])) / 2 - slope * slope, 0),
      );
    }
  };
  const optimiser: LevenbergMarquardt = new LevenbergMarquardt({ count: total, residuals, jacobian }, size, {
    ...bounds,
    tolerance: TOLERANCE,
    maxIterations: MAX_ITERATIONS,
  });
  return { status: optimiser.minimise(x), value: optimiser.value - offset };
}

/**
 * The optimal transport estimate for any filter: the parameters whose coupling is nearest to the data, within their
 * bounds and penalised by their priors. With particles, set `rough` and use the same stream at every call.
 * @example minimiseTransportLoss({ data, parameters: [{ name: "a", lower: 0 }], start: [0.2], coupling: ([a]) => varyingTransportFilter(arch(a), auxiliary) })
 */
export function minimiseTransportLoss(
  problem: SearchSettings & {
    readonly data: MatrixLike;
    readonly parameters: readonly Parameter[];
    readonly start: ArrayLike<number>;
    readonly coupling: CouplingAt;
    readonly weights?: MatrixLike;
  },
): SearchResult & { readonly estimate: Float64Array } {
  const estimate = Float64Array.from(problem.start);
  const loss = new Loss(toMatrix(problem.data), problem.weights);
  return { ...search(problem.coupling, loss, problem.parameters, estimate, problem), estimate };
}
