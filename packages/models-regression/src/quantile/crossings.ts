import { type Matrix, matrix, multiplyVector, resident } from "@smalln/linalg";

/** A second look goes this many times as far as the first. It affects only the speed. */
const FURTHER = 4;

/**
 * The line search of a pivot: a weighted median. Along an edge the loss is convex and piecewise linear, and its slope
 * rises each time a residual changes sign. This keeps the nearest crossings whose rises together end the descent, as a
 * heap with the furthest on top. It watches only the rows that it is given, and assumes that the others keep their signs.
 */
export class Crossings {
  /** The rows passed by the last search. The first is where it stopped, and `speed` is how fast that row moved. */
  readonly rows: Int32Array;
  count = 0;
  speed = 0;
  /** The rows to watch, for the caller to list. */
  readonly watched: Int32Array;
  private readonly design: { rows: number; readonly columns: number; readonly data: Float64Array };
  readonly residuals: Float64Array;
  private readonly speeds: Float64Array;
  private readonly distances: Float64Array;
  private readonly rises: Float64Array;
  private readonly near: Int32Array;

  /** `sides` holds each residual's sign times its weight. */
  constructor(
    private readonly q: Matrix,
    private readonly sides: Float64Array,
  ) {
    this.design = { ...resident(matrix(q.rows, q.columns)) };
    this.rows = new Int32Array(q.rows);
    this.watched = new Int32Array(q.rows);
    this.residuals = new Float64Array(q.rows);
    this.speeds = new Float64Array(q.rows);
    this.distances = new Float64Array(q.rows);
    this.rises = new Float64Array(q.rows);
    this.near = new Int32Array(q.rows);
  }

  /** Packs the first `count` rows of `watched`, and leaves their fit at `point` for the caller to turn into residuals. */
  watch(count: number, point: Float64Array): void {
    const { watched } = this;
    const { columns: k, data: from } = this.q;
    const to = this.design.data;
    this.design.rows = count;
    for (let m = 0; m < count; m++) {
      const i = watched[m];

      for (let c = 0; c < k; c++) to[m * k + c] = from[i * k + c];
    }
    multiplyVector(this.design, point, this.residuals);
  }

  /**
   * Moves along an edge until the slope has risen by `needed`; false when it never does. It looks no further than
   * `likely` at first. Speeds up to `least` are rounding error.
   */
  advance(edge: Float64Array, needed: number, likely: number, least: number): boolean {
    const { residuals, speeds, rows, design } = this;
    multiplyVector(design, edge, speeds);
    const found =
      this.select(needed, likely, least) ||
      this.select(needed, FURTHER * likely, least) ||
      this.select(needed, Infinity, least);
    if (!found) return false;
    const distance = this.distances[0];
    for (let m = 0, count = design.rows; m < count; m++) residuals[m] -= distance * speeds[m];
    this.speed = speeds[rows[0]];
    for (let m = 0; m < this.count; m++) rows[m] = this.watched[rows[m]];
    return true;
  }

  private select(needed: number, limit: number, least: number): boolean {
    const { residuals, speeds, sides, watched, distances, rises, near } = this;
    let count = 0;
    // Few rows are within the limit. Listing them first takes no branch that a processor would have to guess.
    for (let m = 0, rows = this.design.rows; m < rows; m++) {
      near[count] = m;
      count += Number(Math.abs(residuals[m]) < limit * Math.abs(speeds[m]));
    }
    let reach = limit;
    let found = false;
    let risen = 0;
    this.count = 0;
    for (let at = 0; at < count; at++) {
      const m = near[at];
      const rise = sides[watched[m]] * speeds[m];
      const speed = Math.abs(speeds[m]);
      if (!(Number(rise > 0) & Number(Math.abs(residuals[m]) < reach * speed) & Number(speed > least))) continue;
      this.push(m, residuals[m] / speeds[m], rise);
      risen += rise;
      while (this.count > 1 && risen - rises[0] >= needed) {
        risen -= rises[0];
        this.pop();
      }
      if (risen < needed) continue;
      reach = Math.abs(distances[0]);
      found = true;
    }
    return found;
  }

  private move(to: number, from: number): void {
    this.rows[to] = this.rows[from];
    this.distances[to] = this.distances[from];
    this.rises[to] = this.rises[from];
  }

  private push(row: number, distance: number, rise: number): void {
    let at = this.count++;
    for (; at > 0 && this.distances[(at - 1) >> 1] < distance; at = (at - 1) >> 1) this.move(at, (at - 1) >> 1);
    this.rows[at] = row;
    this.distances[at] = distance;
    this.rises[at] = rise;
  }

  private pop(): void {
    const { distances } = this;
    const last = --this.count;
    let at = 0;
    for (let child = 1; child < last; child = 2 * at + 1) {
      if (child + 1 < last && distances[child + 1] > distances[child]) child++;
      if (distances[child] <= distances[last]) break;
      this.move(at, child);
      at = child;
    }
    this.move(at, last);
  }
}
