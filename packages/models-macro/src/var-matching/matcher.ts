import {
  ComputationError,
  type Coordinates,
  type Failure,
  InputError,
  type Parameter,
  type Sampler,
  type StateSpaceSystem,
} from "@smalln/core";
import { MinimumDistance } from "@smalln/indirect-inference";
import { add, crossProduct, dot, identity, type Matrix, matrix, scale, transpose } from "@smalln/linalg";
import { companionRoots, VarLeastSquares, varSampler } from "@smalln/models-timeseries/var";
import { mean } from "@smalln/numerics";
import { Criterion, type Selection, statisticsOf, type VarStatistics } from "./criterion.js";
import { finiteVar, type ImpliedVar, infiniteVar, lawOf } from "./implied.js";

/** Any family of linear state-space systems. */
export interface MatchedModel {
  readonly parameters: readonly Parameter[];
  readonly series: readonly string[];
  readonly shocks: readonly string[];
  /** Where the search starts. */
  readonly start: Float64Array;
  system(parameters: Float64Array): StateSpaceSystem | string;
}

export interface MatcherOptions {
  /** False gives every gap the same weight, in the data's own units. */
  readonly weighted?: boolean;
  /** Weigh as suits a VAR of the order fitted, not one of infinite order. */
  readonly finiteWeight?: boolean;
  /** Match what a VAR of the order fitted tends to, not the first lags of the infinite one. */
  readonly finiteBinding?: boolean;
  /** The series' means, if they are known. The default is those of each sample. */
  readonly means?: ArrayLike<number>;
  readonly starts?: number;
}

/** Another sample, and its estimate. */
export interface Resampler {
  readonly sampler: Sampler;
  /** Writes the estimate, and returns the criterion there, or why there is none. */
  refit(sample: Float64Array, out: Float64Array): number | string;
}

/** About the root of the residuals' rounding error. Forward differences halve the cost of a search. */
const FORWARD_STEP = 1e-7;

/** Each parameter over its starting size, so that one step suits all. Powers of two keep the bounds exact. */
function scaledCoordinates({ parameters, start }: MatchedModel): Coordinates {
  const scales = start.map((value) => 2 ** Math.round(Math.log2(Math.abs(value) || 1)));
  return {
    lower: parameters.map(({ lower = -Infinity }, j) => lower / scales[j]),
    upper: parameters.map(({ upper = Infinity }, j) => upper / scales[j]),
    toParameters(x, out) {
      for (let j = 0; j < x.length; j++) out[j] = x[j] * scales[j];
    },
    fromParameters(values, x) {
      for (let j = 0; j < x.length; j++) x[j] = values[j] / scales[j];
    },
  };
}

/** The distance between one model and VARs of one order, for any number of samples of one length. */
export class Matcher {
  readonly criterion: Criterion;
  readonly engine: MinimumDistance;
  /** The engine matches ready-made residuals to these zeros. */
  readonly zeros: Float64Array;
  /** The VAR that the engine's residuals refer to. Set it before every search. */
  target?: VarStatistics;
  private readonly work: VarLeastSquares;

  constructor(
    readonly model: MatchedModel,
    readonly dates: number,
    readonly lags: number,
    selection: Selection,
    readonly options: MatcherOptions,
  ) {
    const { parameters, series } = model;
    const { weighted = true, starts } = options;
    this.work = new VarLeastSquares(dates, series.length, { lags, intercept: false });
    this.criterion = new Criterion(series.length, selection);
    const { count } = this.criterion;
    if (count < parameters.length)
      throw new InputError(
        "too-few-moments",
        `${count} matched statistic(s) cannot determine ${parameters.length} parameters. Use more --lags, match more responses, or free fewer parameters.`,
      );
    this.zeros = new Float64Array(count);
    const unit = identity(count);
    const covariance = (at: Float64Array) => {
      const implied = this.implied(at);
      return typeof implied === "string" || !this.target ? undefined : this.criterion.covariance(this.target, implied);
    };
    this.engine = new MinimumDistance(
      {
        parameters,
        coordinates: scaledCoordinates(model),
        terms: Array.from(this.zeros, (_, k) => `gap ${k + 1}`),
        binding: (at, out) => (this.target ? this.residuals(this.target, at, out) : "there is no VAR to match"),
        covariance: weighted ? () => unit : covariance,
      },
      { weight: "identity", starts, forwardStep: FORWARD_STEP },
    );
  }

  implied(parameters: Float64Array, finite = this.options.finiteBinding): ImpliedVar | string {
    const system = this.model.system(parameters);
    const law = typeof system === "string" ? system : lawOf(system);
    return typeof law === "string" ? law : (finite ? finiteVar : infiniteVar)(law, this.lags);
  }

  /** Residuals whose sum of squares is T times the criterion. */
  private residuals(sample: VarStatistics, parameters: Float64Array, out: Float64Array): Failure {
    const implied = this.implied(parameters);
    if (typeof implied === "string") return implied;
    const failure = this.criterion[this.options.weighted === false ? "raw" : "whitened"](sample, implied, out);
    if (failure) return failure;
    const root = Math.sqrt(this.dates);
    for (let k = 0; k < out.length; k++) out[k] *= root;
    return undefined;
  }

  distance(sample: VarStatistics, parameters: Float64Array): number | string {
    const out = this.zeros.slice();
    return this.residuals(sample, parameters, out) ?? dot(out, out);
  }

  /** The sample less its means, with a row for each date. */
  centred(y: Float64Array): Matrix {
    return centredSeries(y, this.model.series.length, this.options.means);
  }

  /** Least squares without an intercept, with the covariance of the centred residuals. */
  statistics(y: Float64Array): VarStatistics | string {
    const { work, lags } = this;
    const { data } = this.centred(y);
    const failure = work.fit(data);
    if (failure) return failure;
    const { rows: n, columns: count, data: a } = work.coefficients;
    const vectors = work.load(data);
    const used = vectors.columns;
    const averages = Array.from({ length: count + n }, (_, k) => mean(vectors.data.subarray(k * used, (k + 1) * used)));
    const offsets = averages
      .slice(count)
      .map((value, i) => value - dot(a.subarray(i * count, (i + 1) * count), averages));
    const covariance = matrix(n, n, (i, j) => work.covariance.data[i * n + j] - offsets[i] * offsets[j]);
    const moments = this.options.finiteWeight
      ? scale(crossProduct(transpose({ ...vectors, rows: count })), 1 / used)
      : undefined;
    return statisticsOf({ lags, coefficients: { ...work.coefficients, data: a.slice() }, covariance }, moments);
  }

  /** Moves `parameters` from one start to the estimate, and returns the criterion there. */
  descend(sample: VarStatistics | string, parameters: Float64Array): number | string {
    if (typeof sample === "string") return sample;
    this.target = sample;
    return (parameters.length > 0 && this.engine.estimate(this.zeros, parameters)) || this.distance(sample, parameters);
  }

  /** Draws series like `y` from its VAR and that VAR's residuals, or says why that cannot be done. */
  residualSampler(y: Float64Array, sample: VarStatistics): Sampler | string {
    if (companionRoots(sample)[0].modulus >= 1)
      return "the fitted VAR is explosive, so its residuals cannot be resampled. Remove trends from the data";
    const { data } = this.centred(y);
    const draw = varSampler(sample, data);
    return (stream, out) => {
      const failure = draw(stream, out);
      for (let k = 0; k < out.length; k++) out[k] += y[k] - data[k];
      return failure;
    };
  }

  /** A resampled VAR centres on the sample's. Less the sample's gap from the model, it centres on the model at `estimate`. */
  recentring(sample: VarStatistics, estimate: Float64Array): (drawn: VarStatistics) => VarStatistics {
    const implied = this.implied(estimate);
    if (typeof implied === "string") throw new ComputationError("fit-failed", `${implied}.`);
    const fitted = statisticsOf(implied);
    const move = (drawn: Matrix, from: Matrix, to: Matrix) => add(add(drawn, from, -1), to);
    return (drawn) => ({
      ...drawn,
      coefficients: move(drawn.coefficients, sample.coefficients, fitted.coefficients),
      covariance: move(drawn.covariance, sample.covariance, fitted.covariance),
      weights: drawn.weights.map((weight, j) => move(weight, sample.weights[j], fitted.weights[j])),
    });
  }
}

/** Each series' mean over the dates at which it has a value. */
export function meansOf(y: Float64Array, width: number): Float64Array {
  const means = new Float64Array(width);
  for (let i = 0; i < width; i++) {
    let count = 0;
    for (let k = i; k < y.length; k += width) {
      if (Number.isNaN(y[k])) continue;
      means[i] += y[k];
      count++;
    }
    means[i] /= count;
  }
  return means;
}

export function centredSeries(y: Float64Array, width: number, means: ArrayLike<number> = meansOf(y, width)): Matrix {
  return matrix(y.length / width, width, (t, i) => y[t * width + i] - means[i]);
}
