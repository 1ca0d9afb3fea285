import type { Likelihood, LogLikelihood, Parameter } from "@smalln/core";
import { cholesky, invert, type Matrix, matrix, multiplyVector } from "@smalln/linalg";
import { type Objective, withDifferences } from "@smalln/numerics";

/** The part of a problem that likelihood inference needs. */
export interface LikelihoodModel {
  readonly parameters: readonly Parameter[];
  readonly likelihood: Likelihood;
}

/** A log-likelihood as a function of the working coordinates alone, with the derivatives that the model leaves out supplied. */
export class Surface {
  /** The sample. Set it before each use. */
  y: Float64Array = new Float64Array(0);
  readonly size: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  private readonly likelihood: Likelihood;
  private readonly differences?: Objective;
  private readonly spareScore: Float64Array;
  private readonly spareCurvature: Matrix;
  private inverseBasis?: Matrix;

  constructor(
    { parameters, likelihood }: LikelihoodModel,
    private readonly stage: LogLikelihood = likelihood,
  ) {
    this.likelihood = likelihood;
    this.size = parameters.length;
    this.lower = Float64Array.from(parameters, ({ lower }) => lower ?? -Infinity);
    this.upper = Float64Array.from(parameters, ({ upper }) => upper ?? Infinity);
    this.spareScore = new Float64Array(this.size);
    this.spareCurvature = matrix(this.size, this.size);
    if (!stage.derivatives) this.differences = withDifferences((x) => this.value(x), this.size, this);
  }

  /** Whether the derivatives are the model's own, and not differences. */
  get hasDerivatives(): boolean {
    return this.differences === undefined;
  }

  private isInside(x: Float64Array): boolean {
    for (let j = 0; j < this.size; j++) if (!(x[j] >= this.lower[j] && x[j] <= this.upper[j])) return false;
    return true;
  }

  isOnBound(x: Float64Array, j: number): boolean {
    return x[j] <= this.lower[j] || x[j] >= this.upper[j];
  }

  value(x: Float64Array): number {
    return this.isInside(x) ? this.stage.logLik(x, this.y) : -Infinity;
  }

  derivatives(x: Float64Array, score: Float64Array, observed?: Matrix): number {
    if (!this.isInside(x)) return -Infinity;
    if (this.stage.derivatives) return this.stage.derivatives(x, this.y, score, observed);
    return this.differences?.derivatives(x, score, observed ?? this.spareCurvature) ?? Number.NaN;
  }

  /** The expected information where the model has it, else the observed. */
  information(x: Float64Array, out: Matrix): Matrix {
    if (this.likelihood.information) this.likelihood.information(x, this.y, out);
    else this.derivatives(x, this.spareScore, out);
    return out;
  }

  /** The information's Cholesky factor. Coordinates that `held` marks are set aside, as if they were known. */
  informationFactor(x: Float64Array, out: Matrix, held?: Uint8Array, forScore = false): Matrix | undefined {
    const { size } = this;
    const { data } = out;
    if (forScore && this.likelihood.scoreInformation) this.likelihood.scoreInformation(x, this.y, out);
    else this.information(x, out);
    for (let i = 0; held && i < size; i++) {
      for (let j = 0; held[i] && j < size; j++) {
        data[i * size + j] = Number(i === j);
        data[j * size + i] = Number(i === j);
      }
    }
    return cholesky(out, out);
  }

  toParameters(x: Float64Array, out: Float64Array = new Float64Array(this.size)): Float64Array {
    if (this.likelihood.basis) return multiplyVector(this.likelihood.basis, x, out);
    out.set(x);
    return out;
  }

  toWorking(parameters: Float64Array, out: Float64Array = new Float64Array(this.size)): Float64Array {
    this.inverseBasis ??= this.likelihood.basis && invert(this.likelihood.basis);
    if (this.inverseBasis) return multiplyVector(this.inverseBasis, parameters, out);
    out.set(parameters);
    return out;
  }
}
