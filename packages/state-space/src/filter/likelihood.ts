import type { Failure, StateSpaceSystem } from "@smalln/core";
import { rootOf } from "../semidefinite.js";
import { at, isTimeInvariant, jointCovariance, type Sizes, sizesOf, withDisturbances } from "../system.js";
import { Chandrasekhar } from "./chandrasekhar.js";
import { impossible, Recursion } from "./recursion.js";
import { scalarLikelihood } from "./scalar.js";
import type { Tally } from "./tally.js";

const isStationary = (kind: string) => kind === "stationary";

/** Arrays to fill on the way. */
export interface Trace {
  /** Each date's contribution to the log-likelihood. */
  readonly terms?: Float64Array;
  /** Laid out as the data: each value's error given all those before it, and its variance, which is 0 if diffuse. */
  readonly innovations?: Float64Array;
  readonly variances?: Float64Array;
}

export interface LikelihoodOptions {
  /** False runs the full recursion at every date, with no steady state and no special cases. It is for checking. */
  readonly shortcuts?: boolean;
}

/**
 * The exact log-likelihood of systems of one size, in memory that does not grow with the sample.
 * Make one and reuse it: unless the noise is correlated, `logLik` allocates nothing.
 * @example const likelihood = new KalmanLikelihood(system); likelihood.logLik(system, y)
 */
export class KalmanLikelihood {
  /** Why the last log-likelihood was -Infinity. */
  failure: Failure;
  /** The parts of the last log-likelihood, with its form when a common scale is concentrated out, and any warning about it. */
  tally: Tally;
  private readonly sizes: Sizes;
  private readonly shortcuts: boolean;
  private readonly recursion: Recursion;
  private chandrasekhar?: Chandrasekhar;
  private augmented?: KalmanLikelihood;

  constructor(like: StateSpaceSystem, { shortcuts = true }: LikelihoodOptions = {}) {
    this.sizes = sizesOf(like);
    this.shortcuts = shortcuts;
    this.recursion = new Recursion(this.sizes);
    this.tally = this.recursion.tally;
  }

  /** `y` has one row of series for each date, and NaN in its gaps. */
  logLik(system: StateSpaceSystem, y: Float64Array, trace?: Trace): number {
    this.tally = this.recursion.tally;
    this.failure = system.S ? this.runCorrelated(system, y, trace) : this.run(system, y, trace);
    if (!this.failure && !Number.isFinite(this.tally.logLik))
      this.failure = "the log-likelihood is not a finite number; look for an infinite value or an exploding state";
    return this.failure ? -Infinity : this.tally.logLik;
  }

  private run(system: StateSpaceSystem, y: Float64Array, trace?: Trace): Failure {
    const { recursion, sizes } = this;
    const plain = this.shortcuts && !trace && isTimeInvariant(system);
    const scalar = sizes.series === 1 && sizes.states === 1 && sizes.shocks === 1;
    if (plain && scalar && scalarLikelihood(system, y, this.tally)) return undefined;
    const failure = recursion.begin(system);
    if (failure) return failure;
    if (plain && sizes.states > sizes.series && system.start.every(isStationary) && !y.includes(Number.NaN)) {
      this.chandrasekhar ??= new Chandrasekhar(sizes);
      if (y.length > 0 && !recursion.load(system, y, 0) && this.chandrasekhar.run(system, y, recursion))
        return undefined;
      recursion.begin(system);
    }
    return this.filter(system, y, trace);
  }

  private filter(system: StateSpaceSystem, y: Float64Array, trace?: Trace): Failure {
    const { recursion } = this;
    const { tally, measurement } = recursion;
    const { terms, innovations, variances } = trace ?? {};
    let steady = false;
    let logDeterminant = 0;
    for (let t = 0; t * this.sizes.series < y.length; t++) {
      const failure = recursion.load(system, y, t);
      if (failure) return failure;
      const before = terms ? tally.logLik : 0;
      if (steady && !recursion.changed && !innovations) {
        recursion.stepSteadily(at(system.c, t));
        tally.logDeterminant += logDeterminant;
      } else {
        const counted = tally.count;
        recursion.open();
        for (let i = 0; i < measurement.count; i++) {
          if (!recursion.update(i)) return impossible(t, measurement.series[i], tally);
          const k = t * this.sizes.series + measurement.series[i];
          if (innovations) innovations[k] = recursion.innovation;
          if (variances) variances[k] = recursion.diffuseVariance > 0 ? 0 : recursion.variances[i];
        }
        // An element without variance must still be checked against the data at every date.
        steady = recursion.advance(at(system.c, t)) && this.shortcuts && tally.count === counted + measurement.count;
        logDeterminant = 0;
        for (let i = 0; steady && i < measurement.count; i++) logDeterminant += Math.log(recursion.variances[i]);
      }
      if (terms) terms[t] = tally.logLik - before;
    }
    return undefined;
  }

  private runCorrelated(system: StateSpaceSystem, y: Float64Array, trace?: Trace): Failure {
    const dates = y.length / this.sizes.series;
    const failure = this.recursion.begin(system) ?? indefiniteNoise(system, dates);
    if (failure) return failure;
    const larger = withDisturbances(system, this.recursion.first, dates);
    this.augmented ??= new KalmanLikelihood(larger, { shortcuts: this.shortcuts });
    this.augmented.logLik(larger, y, trace);
    this.tally = this.augmented.tally;
    return this.augmented.failure;
  }
}

/** Names the matrix, if any, that keeps (eps, eta) from having a covariance. */
export function indefiniteNoise(system: StateSpaceSystem, dates: number): Failure {
  const varies = [system.H, system.Q, system.S].some((part) => typeof part === "function");
  for (let t = 0; t < (varies ? dates : 1); t++) {
    if (rootOf(jointCovariance(system, t))) continue;
    const where = varies ? ` at date ${t + 1}` : "";
    const name = (["H", "Q"] as const).find((part) => !rootOf(at(system[part], t)));
    return name
      ? `the matrix ${name}${where} is not positive semi-definite, so it is no covariance`
      : `the matrix S${where} is too large for H and Q: together they are not positive semi-definite`;
  }
  return undefined;
}
