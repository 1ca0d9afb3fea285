import { type Bounds, Box, type SearchStatus } from "./box.js";

export interface NelderMeadOptions extends Bounds {
  /** The first simplex's edges, read at each search. The default is a tenth of each starting value, or 0.1 for a zero. */
  readonly steps?: ArrayLike<number>;
  /** Stops once the simplex has shrunk to this share of `steps`. */
  readonly tolerance?: number;
  /** The default is 2000 for each variable. */
  readonly maxEvaluations?: number;
  /** How many times at most to rebuild the simplex at its best point, while that still moves it. */
  readonly restarts?: number;
}

/** Near a smooth minimum, values cannot tell points apart that are much closer than this. */
const TOLERANCE = 1e-8;
const EVALUATIONS_PER_VARIABLE = 2000;
const RESTARTS = 5;

/**
 * The simplex method of Nelder and Mead, with the coefficients of Gao and Han (2012), for functions with kinks or jumps.
 * It uses only the order of values, treats those that are not finite as the worst, and measures each variable in its
 * own step. Make one for a problem and reuse it: `minimise` allocates nothing.
 * @example const status = new NelderMead((x) => Math.abs(x[0] - 1) + Math.abs(x[1]), 2).minimise(x)
 */
export class NelderMead {
  /** The function where the last search ended. */
  value = Number.NaN;
  evaluations = 0;
  private readonly box: Box;
  /** Best first. */
  private readonly vertices: Float64Array[];
  private readonly values: Float64Array;
  private readonly steps: Float64Array;
  private readonly centroid: Float64Array;
  private readonly reflected: Float64Array;
  private readonly trial: Float64Array;

  constructor(
    private readonly f: (x: Float64Array) => number,
    private readonly size: number,
    private readonly options: NelderMeadOptions = {},
  ) {
    this.box = new Box(size, options);
    this.vertices = Array.from({ length: size + 1 }, () => new Float64Array(size));
    this.values = new Float64Array(size + 1);
    [this.steps, this.centroid, this.reflected, this.trial] = Array.from({ length: 4 }, () => new Float64Array(size));
  }

  /** Moves `x` from a starting point to a minimum, or to where the function is at most `enough`. */
  minimise(x: Float64Array, enough = -Infinity): SearchStatus {
    const { size, steps, vertices, values, options } = this;
    const { tolerance = TOLERANCE, maxEvaluations = EVALUATIONS_PER_VARIABLE * size, restarts = RESTARTS } = options;
    this.evaluations = 0;
    this.value = this.valueAt(x);
    if (this.value === Infinity) return "bad-start";
    for (let i = 0; i < size; i++) steps[i] = options.steps?.[i] ?? (Math.abs(x[i]) || 1) / 10;
    for (let round = 0; round <= restarts; round++) {
      this.surround(x);
      while (values[0] > enough && this.evaluations < maxEvaluations && this.width() > tolerance) this.iterate();
      const settled = this.distance(x, vertices[0]) <= Math.sqrt(tolerance);
      x.set(vertices[0]);
      this.value = values[0];
      if (this.value <= enough) break;
      if (this.width() > tolerance) return "not-converged";
      if (settled) break;
    }
    return "converged";
  }

  private valueAt(x: Float64Array): number {
    this.box.clip(x);
    this.evaluations++;
    const value = this.f(x);
    return Number.isFinite(value) ? value : Infinity;
  }

  private surround(x: Float64Array): void {
    const { vertices, values, box } = this;
    vertices[0].set(x);
    values[0] = this.value;
    for (let i = 0; i < this.size; i++) {
      const vertex = vertices[i + 1];
      vertex.set(x);
      vertex[i] += box.upper[i] - x[i] >= x[i] - box.lower[i] ? this.steps[i] : -this.steps[i];
      this.settle(i + 1, this.valueAt(vertex));
    }
  }

  /** Gives a vertex its value, and moves it ahead of the worse ones before it. */
  private settle(index: number, value: number): void {
    const { vertices, values } = this;
    const vertex = vertices[index];
    let at = index;
    for (; at > 0 && values[at - 1] > value; at--) {
      vertices[at] = vertices[at - 1];
      values[at] = values[at - 1];
    }
    vertices[at] = vertex;
    values[at] = value;
  }

  private distance(a: Float64Array, b: Float64Array): number {
    let most = 0;
    for (let i = 0; i < this.size; i++) {
      const gap = Math.abs(a[i] - b[i]);
      if (gap > 4 * Number.EPSILON * Math.abs(a[i])) most = Math.max(most, gap / Math.abs(this.steps[i]));
    }
    return most;
  }

  private width(): number {
    let most = 0;
    for (let k = 1; k <= this.size; k++) most = Math.max(most, this.distance(this.vertices[0], this.vertices[k]));
    return most;
  }

  /** The value at centroid + length (centroid - worst vertex). */
  private along(length: number, out: Float64Array): number {
    const { centroid, size } = this;
    for (let i = 0; i < size; i++) out[i] = centroid[i] + length * (centroid[i] - this.vertices[size][i]);
    return this.valueAt(out);
  }

  private replaceWorst(point: Float64Array, value: number): void {
    this.vertices[this.size].set(point);
    this.settle(this.size, value);
  }

  private iterate(): void {
    const { size, vertices, values, centroid, reflected, trial } = this;
    const dimension = Math.max(size, 2);
    centroid.fill(0);
    for (let k = 0; k < size; k++) for (let i = 0; i < size; i++) centroid[i] += vertices[k][i] / size;
    const atReflected = this.along(1, reflected);
    if (atReflected < values[size - 1]) {
      const atExpanded = atReflected < values[0] ? this.along(1 + 2 / dimension, trial) : Infinity;
      this.replaceWorst(atExpanded < atReflected ? trial : reflected, Math.min(atExpanded, atReflected));
      return;
    }
    const contraction = 0.75 - 0.5 / dimension;
    const atContracted = this.along(atReflected < values[size] ? contraction : -contraction, trial);
    if (atContracted <= atReflected && atContracted < values[size]) {
      this.replaceWorst(trial, atContracted);
      return;
    }
    trial.set(vertices[0]);
    for (let k = 1; k <= size; k++) {
      for (let i = 0; i < size; i++) vertices[k][i] = trial[i] + (1 - 1 / dimension) * (vertices[k][i] - trial[i]);
      this.settle(k, this.valueAt(vertices[k]));
    }
  }
}
