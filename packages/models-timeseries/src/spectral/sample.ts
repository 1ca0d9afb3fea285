import { ComputationError, InputError, type Parameter } from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import { BfgsMinimiser, type Criterion } from "@smalln/numerics";
import { EmpiricalLikelihood } from "@smalln/tests";
import { processFinder } from "./process.js";
import { innerBounds, type SpectralModel } from "./spectral-model.js";
import { type Shape, Whittle } from "./whittle.js";

/** Searches stay this share of the half range inside a bound. On a unit root itself every score vanishes. */
export const EDGE = 1e-4;
/** Tighter than the default, since the empirical likelihood is zero only where the scores balance exactly. */
const TOLERANCE = 1e-14;

/**
 * A spectral model with the periodogram of one series at the N frequencies strictly between 0 and pi, and the statistics
 * of Chen, Chan and Yau (2019). `beta` holds the model's parameters, and `theta` adds sigma2 unless that is known.
 */
export class SpectralSample {
  readonly whittle: Whittle;
  readonly count: number;
  readonly size: number;
  readonly terms: readonly Parameter[];
  /** The shape, and the derivatives of its logarithm, where they were last evaluated. */
  readonly shape: Float64Array;
  readonly slopes: Matrix;
  /** The Whittle deviance of beta, with the scale profiled out. */
  readonly deviance: Required<Criterion>;
  readonly processAt: ReturnType<typeof processFinder>;
  private readonly shapeAt: Shape;
  private readonly moments: Matrix;
  private readonly solvers: readonly EmpiricalLikelihood[];
  private readonly searches: readonly BfgsMinimiser[];

  constructor(
    readonly model: SpectralModel,
    length: number,
    readonly knownVariance?: number,
  ) {
    const size = model.parameters.length;
    const count = Math.floor((length - 1) / 2);
    if (size === 0) throw new InputError("bad-option", "Whittle's method needs a free parameter besides the variance.");
    if (count <= size + 1)
      throw new InputError(
        "too-few-rows",
        `Whittle's method needs a series of at least ${2 * size + 5} values for this model, and there are ${length}.`,
      );
    this.size = size;
    this.count = count;
    this.terms = [...model.parameters, ...(knownVariance === undefined ? [{ name: "sigma2", lower: 0 }] : [])];
    this.whittle = new Whittle(length, "inner");
    this.shapeAt = model.at(this.whittle.frequencies);
    this.shape = new Float64Array(count);
    this.slopes = matrix(count, size);
    this.moments = matrix(count, size + 1);
    this.solvers = [size, this.terms.length].map((width) => new EmpiricalLikelihood(count, width));
    this.deviance = this.whittle.criterion(this.shapeAt, size);
    this.processAt = processFinder(model, length);
    this.searches = [this.deviance, this.whittle.criterion(this.shapeAt, size, knownVariance)].map(
      (criterion) => new BfgsMinimiser(criterion, size, { ...innerBounds(model, EDGE), tolerance: TOLERANCE }),
    );
  }

  load(series: Float64Array): void {
    const failure = this.whittle.load(series);
    if (failure) throw new InputError("singular-series", `${failure}, so it has no spectrum to fit.`);
  }

  /** Fills `shape` and `slopes`. With `centred` the slopes lose their means, and are the p_j of the profiled scores (7). */
  evaluate(beta: Float64Array, centred: boolean): boolean {
    const { count, size, slopes } = this;
    if (!this.shapeAt(beta, this.shape, slopes)) return false;
    for (let a = 0; centred && a < size; a++) {
      let sum = 0;
      for (let j = 0; j < count; j++) sum += slopes.data[j * size + a];
      for (let j = 0; j < count; j++) slopes.data[j * size + a] -= sum / count;
    }
    return true;
  }

  /** The Whittle estimate of beta. A known variance is used unless `profiled` is set. */
  maximise(
    profiled: boolean,
    starts = this.model.starts,
  ): { beta: Float64Array; deviance: number; converged: boolean } {
    const search = this.searches[profiled ? 0 : 1];
    const ends = starts.flatMap((start) => {
      const beta = start.slice(0, this.size);
      const status = search.minimise(beta);
      return status === "bad-start" ? [] : [{ beta, deviance: search.value, converged: status === "converged" }];
    });
    if (ends.length === 0)
      throw new ComputationError(
        "no-start",
        "the spectrum is outside its model at every starting point. Check --start and --fix.",
      );
    return ends.reduce((best, end) => (end.deviance < best.deviance ? end : best));
  }

  /** beta followed by the profiled variance (5), unless that is known. */
  withVariance(beta: Float64Array): Float64Array {
    this.deviance.value(beta);
    return Float64Array.from(this.terms, (_, a) => beta[a] ?? this.whittle.scale);
  }

  /** The profiled statistic (8). Its sum runs over the N distinct ordinates; over all n, as printed, it is twice too large. */
  readonly profiled = (beta: Float64Array): number => {
    const { count, size, shape, slopes, moments, whittle } = this;
    if (!this.evaluate(beta, true)) return Infinity;
    for (let j = 0; j < count; j++)
      for (let a = j * size; a < (j + 1) * size; a++)
        moments.data[a] = (slopes.data[a] * whittle.ordinates[j]) / shape[j];
    return 2 * this.solvers[0].statistic(moments);
  };

  /** The statistic (3), of the scores of theta. */
  readonly unprofiled = (theta: Float64Array): number => {
    const { count, size, shape, slopes, moments, whittle } = this;
    const width = this.terms.length;
    const scale = (this.knownVariance ?? theta[size]) / whittle.unit;
    if (!(scale > 0 && this.evaluate(theta, false))) return Infinity;
    for (let j = 0; j < count; j++) {
      const misfit = whittle.ordinates[j] / (scale * shape[j]) - 1;
      for (let a = 0; a < width; a++)
        moments.data[j * width + a] = a < size ? misfit * slopes.data[j * size + a] : misfit;
    }
    return this.solvers[1].statistic(moments);
  };
}
