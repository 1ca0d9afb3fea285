import type { Failure, Likelihood, StateSpaceSystem } from "@smalln/core";
import { cholesky, identity, type Matrix, multiplyVector, rowOf, solveLower, transpose } from "@smalln/linalg";
import { LOG_SQRT_TWO_PI } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import { KalmanLikelihood, type Trace } from "../filter/likelihood.js";
import type { Tally } from "../filter/tally.js";
import { GaussianApproximation, type Laws, summariseWeights } from "../non-gaussian/approximation.js";
import { writeInformation } from "./information.js";
import { marginalAdjustment } from "./marginal.js";
import type { ParametricSystem } from "./parametric.js";

export interface LikelihoodSettings {
  /**
   * "diffuse" is the exact diffuse likelihood. "conditional" leaves out log 2 pi for the observations that diffuse
   * states absorb, which for an integrated model gives the likelihood of the differences. "marginal" is the diffuse
   * one made independent of how those states are scaled.
   */
  readonly likelihood?: "diffuse" | "conditional" | "marginal";
  /** For non-Gaussian observations: importance draws, the same at every parameter. 0 gives the Laplace approximation. */
  readonly draws?: number;
  /** A smaller model with the same parameters, whose likelihood of the transformed data is this one's. */
  readonly reduced?: { readonly model: ParametricSystem; transform(y: Float64Array): Float64Array };
}

/** The log-likelihood as a function of the parameters. */
export class ModelLikelihood {
  /** Why the last value was -Infinity. */
  failure: Failure;
  /** How many observations the diffuse states absorbed in the last evaluation of the full model. */
  diffuseCount = 0;
  /** The sums behind the last exact evaluation. */
  tally?: Tally;
  private readonly filters = new Map<ParametricSystem, KalmanLikelihood>();

  constructor(
    private readonly model: ParametricSystem,
    private readonly settings: LikelihoodSettings,
  ) {}

  /** With a trace, the full model is always used. */
  at(parameters: Float64Array, y: Float64Array, trace?: Trace): number {
    const { likelihood = "diffuse" } = this.settings;
    const reduced = trace ? undefined : this.settings.reduced;
    const model = reduced?.model ?? this.model;
    const system = model.system(parameters);
    if (typeof system === "string") return this.fail(system);
    const value = model.laws
      ? this.sampled(system, model.laws(parameters), y)
      : this.exact(model, system, reduced?.transform(y) ?? y, trace);
    if (reduced || value === -Infinity || likelihood === "diffuse") return value;
    return value + (likelihood === "marginal" ? marginalAdjustment(system, y) : this.diffuseCount * LOG_SQRT_TWO_PI);
  }

  private fail(reason: string): number {
    this.failure = reason;
    return -Infinity;
  }

  private exact(model: ParametricSystem, system: StateSpaceSystem, y: Float64Array, trace?: Trace): number {
    let filter = this.filters.get(model);
    if (!filter) {
      filter = new KalmanLikelihood(system);
      this.filters.set(model, filter);
    }
    const value = filter.logLik(system, y, trace);
    this.failure = filter.failure;
    this.tally = filter.tally;
    this.diffuseCount = filter.tally.diffuseCount;
    return value;
  }

  private sampled(system: StateSpaceSystem, laws: Laws, y: Float64Array): number {
    const approximation = GaussianApproximation.at(system, laws, y);
    if (typeof approximation === "string") return this.fail(approximation);
    const { logLik, record } = approximation;
    if (!Number.isFinite(logLik)) return this.fail("the observations have no density under this model");
    this.failure = undefined;
    this.diffuseCount = record.tally.diffuseCount;
    const pairs = Math.ceil((this.settings.draws ?? 0) / 2);
    return pairs === 0
      ? logLik
      : logLik + summariseWeights(approximation.sample(pairs, new Stream("likelihood"))).correction;
  }
}

/** The coordinates in which a rough information matrix L L' is the identity: parameters = L'^-1 x. */
function coordinatesOf(metric: Matrix | undefined): { basis: Matrix; inverse: Matrix } | undefined {
  const factor = metric && cholesky(metric);
  if (!factor) return undefined;
  const basis = identity(factor.rows);
  for (let i = 0; i < factor.rows; i++) solveLower(factor, rowOf(basis, i));
  return { basis, inverse: transpose(factor) };
}

/** The contract's likelihood, from starting points given as parameters. */
export function likelihoodOf(
  model: ParametricSystem,
  engine: ModelLikelihood,
  starts: (y: Float64Array) => Float64Array[],
): Likelihood {
  const { basis, inverse } = coordinatesOf(model.metric) ?? {};
  const spare = new Float64Array(model.parameters.length);
  const parametersAt = (x: Float64Array) => (basis ? multiplyVector(basis, x, spare) : x);
  return {
    basis,
    logLik: (x, y) => engine.at(parametersAt(x), y),
    whyUndefined: (x, y) => (engine.at(parametersAt(x), y) === -Infinity ? engine.failure : undefined),
    starts: (y) => starts(y).map((start) => (inverse ? multiplyVector(inverse, start) : start)),
    canonical(x) {
      const parameters = parametersAt(x);
      if (!model.canonical?.(parameters)) return false;
      if (inverse) multiplyVector(inverse, parameters, x);
      return true;
    },
    scoreInformation: model.laws
      ? undefined
      : (x, y, out) => {
          const run = (point: Float64Array, trace: Trace) => engine.at(parametersAt(point), y, trace) > -Infinity;
          writeInformation(run, x, model.parameters, y.length, out);
        },
    contributions: model.laws
      ? undefined
      : (x, y) => {
          const terms = new Float64Array(y.length / model.series.length);
          return engine.at(parametersAt(x), y, { terms }) > -Infinity ? terms : terms.fill(Number.NaN);
        },
  };
}
