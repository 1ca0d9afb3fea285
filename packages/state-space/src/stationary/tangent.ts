import { dot, type Matrix, matrix, multiply, transpose } from "@smalln/linalg";
import { symmetricEigen } from "@smalln/linalg/spectral";
import { type LaggedForm, toStateSpace } from "./forms.js";
import {
  asLagged,
  closedLoop,
  dimensionOf,
  entriesOf,
  formOf,
  type InnovationsForm,
  innovationsForm,
  largestRoot,
  minimalForm,
  whiteningOf,
} from "./innovations.js";
import { type Field, onCircle, spectrumOn, timesAdjoint, transfer } from "./spectrum.js";

/** A family of stationary models: the one at these parameters, or why there is none. */
export type SpectralFamily = (parameters: Float64Array) => LaggedForm | string;

/** The midpoint rule on N frequencies errs by about r^(2 N) for a largest root r. This makes that e^-24. */
const RESOLUTION = 12;
const MIN_FREQUENCIES = 32;
const MAX_FREQUENCIES = 12_000;
/** A step changes the spectrum by this share at most. Second differences then have truncation and rounding near 1e-7. */
const CHANGE = 2e-4;
/** Nor may its second difference pass this, a hundred times what a change of that size usually brings. */
const BEND = 100 * CHANGE ** 2;
const MAX_STEP_TRIALS = 12;
/** The most by which one trial may lengthen or shorten a step. */
const STRETCH = 100;
/** Differences leave eigenvalues near 1e-15 of the largest where the information has none. Below this share, one is zero. */
const NULL_EIGENVALUE = 1e-10;

const largestOf = (field: Field) => field.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** How a family's spectrum varies near one point, measured against the spectrum f = k k* there. */
export class Tangent {
  /** For each parameter: a step, and the change that it makes to k^-1 f k^-* to first order. */
  readonly steps: Float64Array;
  private readonly changes: Field[] = [];
  /** The information for one date, in units of the steps. */
  readonly scaled: Matrix;
  readonly eigenvalues: Float64Array;
  private readonly vectors: Matrix;
  readonly rank: number;
  readonly series: number;
  readonly frequencies: number;
  readonly centre: Field;
  /** The first reason that the family gave for having no model at a point that a derivative needed. */
  failure: string | undefined;

  private constructor(
    private readonly family: SpectralFamily,
    private readonly point: Float64Array,
    private readonly points: Field,
    private readonly whitener: Field,
  ) {
    this.frequencies = points.length / 2;
    this.series = Math.round(Math.sqrt(whitener.length / points.length));
    this.centre = this.spectrum(point);
    this.steps = point.map((_, j) => this.measure(j));
    const size = point.length;
    this.scaled = matrix(size, size, (r, s) => this.average(this.changes[r], this.changes[s]) / 2);
    const usable = size > 0 && this.scaled.data.every(Number.isFinite);
    const { values, vectors } = usable
      ? symmetricEigen(this.scaled)
      : { values: new Float64Array(0), vectors: matrix(0, 0) };
    [this.eigenvalues, this.vectors] = [values, vectors];
    this.rank = values.filter((value) => value > NULL_EIGENVALUE * Math.max(values[0], CHANGE ** 2)).length;
  }

  /** The tangent at a point, or why there is none. `own` is the minimal innovations form there, if it is at hand. */
  static at(family: SpectralFamily, point: Float64Array, own?: InnovationsForm): Tangent | string {
    const lagged = family(point);
    const found = own ?? (typeof lagged === "string" ? lagged : innovationsForm(toStateSpace(lagged)));
    if (typeof found === "string") return found;
    const weights = whiteningOf(found)?.weights;
    if (!weights) return "the innovations' covariance is singular";
    const form = own ?? minimalForm(found);
    const F = closedLoop(form);
    const radius = largestRoot(form);
    const count = Math.max(MIN_FREQUENCIES, Math.ceil(RESOLUTION / (1 - radius)));
    if (!(radius < 1 && count <= MAX_FREQUENCIES))
      return `an autoregressive or moving-average root has modulus ${radius.toFixed(4)}, too near the unit circle for the expansion`;
    const points = onCircle(Array.from({ length: count }, (_, g) => (Math.PI * (g + 0.5)) / count));
    const C = multiply(weights, form.C);
    const whitener = transfer(
      { A: F, B: form.K, C: { ...C, data: C.data.map((entry) => -entry) }, D: weights },
      points,
    );
    const tangent = new Tangent(family, point, points, whitener);
    return tangent.failure ?? tangent;
  }

  /** The tangent of all models with as many states as this one, in the coordinates of `entriesOf`. */
  static ofForm(form: InnovationsForm): Tangent | string {
    const family = (entries: Float64Array) => asLagged(formOf(entries, form.A.rows, form.C.rows));
    return Tangent.at(family, entriesOf(form, form.covariance), form);
  }

  /** The average over frequencies of trace(X Y), for Hermitian X and Y. */
  average(x: Field, y: Field): number {
    return dot(x, y) / this.frequencies;
  }

  private spectrum(parameters: Float64Array): Field {
    const form = this.family(parameters);
    const { whitener, series: p } = this;
    if (typeof form !== "string")
      return timesAdjoint(timesAdjoint(whitener, spectrumOn(form, this.points), p, p, p), whitener, p, p, p);
    this.failure ??= `the parameters lie on the edge of the model, since just beside them ${form}`;
    return new Float64Array(whitener.length).fill(Number.NaN);
  }

  /** Central first and second differences along a move that is given in units of the steps. */
  differences(move: ArrayLike<number>, steps: ArrayLike<number> = this.steps): { first: Field; second: Field } {
    const [first, second] = [1, -1].map((sign) =>
      this.spectrum(this.point.map((value, j) => value + sign * move[j] * steps[j])),
    );
    for (let k = 0; k < first.length; k++) {
      const up = first[k];
      first[k] = (up - second[k]) / 2;
      second[k] += up - 2 * this.centre[k];
    }
    return { first, second };
  }

  /** Finds the step of parameter j, so that nothing depends on its units. */
  private measure(j: number): number {
    const { point, failure } = this;
    const move = point.map((_, k) => Number(k === j));
    let step = CHANGE * (Math.abs(point[j]) || 1);
    for (let trial = 1; ; trial++) {
      const { first, second } = this.differences(
        move,
        move.map((one) => one * step),
      );
      // A parameter that acts only through its square must not be stretched until its first difference shows.
      const ratio = Math.max(largestOf(first) / CHANGE, Math.sqrt(largestOf(second) / BEND));
      if ((ratio > 0.5 && ratio < 2) || trial === MAX_STEP_TRIALS) {
        this.changes[j] = first;
        return step;
      }
      this.failure = failure;
      step /= Number.isNaN(ratio) ? Math.sqrt(STRETCH) : Math.min(Math.max(ratio, 1 / STRETCH), STRETCH ** 2);
    }
  }

  /** The r-th principal direction of the information, with length 1 in units of the steps. */
  direction(r: number): Float64Array {
    return this.point.map((_, j) => this.vectors.data[j * this.point.length + r]);
  }

  /** The information for one date, and a generalised inverse that keeps its `rank` strongest directions. */
  information(rank = this.rank): Information {
    const { steps, scaled, vectors, eigenvalues } = this;
    const size = steps.length;
    const root = matrix(size, rank, (j, r) => (steps[j] * vectors.data[j * size + r]) / Math.sqrt(eigenvalues[r]));
    const information = matrix(size, size, (r, s) => scaled.data[r * size + s] / (steps[r] * steps[s]));
    return { information, inverse: multiply(root, transpose(root)), rank };
  }
}

export interface Information {
  readonly information: Matrix;
  /** The pseudo-inverse after each parameter is scaled by its effect on the spectrum. */
  readonly inverse: Matrix;
  readonly rank: number;
}

/**
 * The limit of the information for one date about an innovations form's entries, ordered as its score is, or why there is none.
 * @example innovationsInformation(minimalForm(form))
 */
export function innovationsInformation(form: InnovationsForm): Information | string {
  const tangent = Tangent.ofForm(form);
  return typeof tangent === "string"
    ? tangent
    : tangent.information(Math.min(tangent.rank, dimensionOf(form.A.rows, form.C.rows)));
}
