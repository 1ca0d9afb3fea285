/**
 * The line search of a pivot: a weighted median. Along an edge the loss is convex and piecewise linear, and its slope
 * rises each time a residual changes sign. This keeps the nearest crossings whose rises together end the descent, as a
 * heap with the furthest on top. Near a solution they are few, so most rows are dismissed by one comparison.
 */
export class Crossings {
  count = 0;
  readonly rows: Int32Array;
  readonly distances: Float64Array;
  private readonly rises: Float64Array;

  constructor(size: number) {
    this.rows = new Int32Array(size);
    this.distances = new Float64Array(size);
    this.rises = new Float64Array(size);
  }

  /**
   * Residual i falls at `speeds[i]`, and `sides[i]` is its sign times its weight. Afterwards the first entry is where
   * the slope has risen by `needed`. Speeds up to `least` are rounding error. False when it never rises so far.
   */
  find(residuals: Float64Array, speeds: Float64Array, sides: Float64Array, needed: number, least: number): boolean {
    const { distances, rises } = this;
    let reach = Number.MAX_VALUE;
    let risen = 0;
    this.count = 0;
    for (let i = 0; i < residuals.length; i++) {
      const rise = sides[i] * speeds[i];
      if (sides[i] * residuals[i] < reach * rise && rise > 0 && Math.abs(speeds[i]) > least) {
        this.push(i, residuals[i] / speeds[i], rise);
        risen += rise;
        while (this.count > 1 && risen - rises[0] >= needed) {
          risen -= rises[0];
          this.pop();
        }
        if (risen >= needed) reach = distances[0];
      }
    }
    return reach < Number.MAX_VALUE;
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
