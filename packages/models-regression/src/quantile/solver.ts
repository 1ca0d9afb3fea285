import { type Failure, InputError } from "@smalln/core";
import {
  dot,
  leverages,
  type Matrix,
  matrix,
  multiplyVector,
  type Qr,
  resident,
  solveInPlace,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { Stream } from "@smalln/rng";
import { Crossings } from "./crossings.js";

/** Tied responses can make the simplex method cycle, so it runs on responses moved by this share of their mean size. */
const JITTER = 1e-10;
/** Each row's tau is lowered by about this share, so that of several exact solutions every start finds the same one. */
const TILT = 1e-9;
/** An edge descends when its slope is below minus this: far above rounding, and far below the tilt. */
const FLAT = 1e-12;
/** A residual this small against the largest fitted value is zero but for rounding. */
const ROUNDING = 2e-14;
/** A row that moves this slowly along an edge of unit length depends on the other rows of the basis. */
const DEPENDENT = 1e-11;
/** Updates gather rounding error, so everything is recomputed after this many. */
const PIVOTS_PER_ROUND = 200;
/** With the rounds above, far more pivots than the few times k log n that a cold start takes. */
const ROUNDS_PER_COLUMN = 10;
/**
 * A warm start watches about this many times sqrt(n k) rows, which covers a guess that is off by a fraction of a standard error (after Portnoy
 * and Koenker 1997). Each miss widens the watch, until it takes in every row. These five affect only the speed.
 */
const WATCHED = 1;
const WIDENING = 2;
const MOST_WATCHED = 0.7;
const SPREAD_ROWS = 64;
const LOOK_AHEAD = 3;
/** In a basis, a place that no row holds yet. */
const VACANT = -1;

const SINGULAR = "the rows in use do not determine every coefficient";

/** The check loss of Koenker and Bassett (1978). */
export const checkLoss = (residual: number, tau: number): number => residual * (residual < 0 ? tau - 1 : tau);

/**
 * Exact linear quantile regression by an exterior-point simplex method, after Barrodale and Roberts (1973). A solution
 * passes through k rows, its basis. Each pivot frees one along the steepest edge and takes in the row at which the loss
 * stops falling, at a cost of O(n k). Make one solver for a design and reuse it: `solve` allocates no arrays.
 * @example
 * const solver = new QuantileSolver(qr(x), 0.5);
 * const basis = solver.emptyBasis();
 * for (const y of similarSamples) solver.solve(y, coefficients, basis);
 */
export class QuantileSolver {
  /** Non-negative, 1 at first, and the caller's to change between solves. A row of weight 0 is left out. */
  readonly weights: Float64Array;
  /** Of the last solution. */
  readonly fitted: Float64Array;
  pivots = 0;
  private readonly k: number;
  /** Orthonormal columns, in which the steepest edge is cheap to find and the design's units do not matter. */
  private readonly q: Matrix;
  private readonly rInverse: Matrix;
  private readonly jitters: Float64Array;
  private readonly taus: Float64Array;

  /** The weight, with the sign of the residual; 0 in the basis. */
  private readonly sides: Float64Array;
  private readonly work: Float64Array;
  /** How far each row's fit can move with the coefficients, against the average row's. */
  private readonly lengths: Float64Array;
  private readonly crossings: Crossings;
  /** Row j is the edge that raises the fit at basis row j by 1 and holds it at the others. */
  private readonly edges: Matrix;
  private readonly square: Matrix;
  /** Minus the gradient of the loss of the rows outside the basis. */
  private readonly pull: Float64Array;
  private readonly point: Float64Array;
  private readonly edge: Float64Array;
  private readonly r: Matrix;
  private readonly ownBasis: Int32Array;
  private basis: Int32Array;
  /** A rough mean absolute residual; infinite when every row is watched. */
  private spread = Infinity;

  constructor(
    { q, r, rInverse, dependent }: Qr,
    readonly tau: number,
  ) {
    if (!(tau > 0 && tau < 1)) throw new InputError("bad-option", `tau must be above 0 and below 1, not ${tau}.`);
    if (dependent.length > 0)
      throw new InputError("collinear", `column ${dependent[0].column + 1} depends on earlier ones. Remove it.`);
    const { rows: n, columns: k } = q;
    this.k = k;
    this.q = resident(q);
    this.r = r;
    this.rInverse = rInverse;
    // Fixed numbers without a pattern: an evenly spaced sequence would be collinear with a trend.
    const stream = new Stream("quantile ties");
    this.jitters = new Float64Array(n).map(() => stream.uniform() - 0.5);
    this.taus = new Float64Array(n).map(() => tau - TILT * Math.min(tau, 1 - tau) * (1 + stream.uniform()));
    this.weights = new Float64Array(n).fill(1);
    this.fitted = new Float64Array(n);

    this.sides = new Float64Array(n);
    this.work = new Float64Array(n);
    this.lengths = leverages(q).map((leverage) => Math.sqrt((leverage * n) / k));
    this.crossings = new Crossings(this.q, this.sides);
    this.edges = matrix(k, k);
    this.square = matrix(k, k);
    this.pull = new Float64Array(k);
    this.point = new Float64Array(k);
    this.edge = new Float64Array(k);
    this.ownBasis = this.emptyBasis();
    this.basis = this.ownBasis;
  }

  emptyBasis(): Int32Array {
    return new Int32Array(this.k).fill(VACANT);
  }

  /**
   * Writes the coefficients to `out`. `basis` holds the rows of an earlier solution to start from, and receives those of
   * this one. `start` is a guess at the coefficients: the search begins there when there are no such rows, and otherwise
   * looks first among the rows near it. Neither changes the answer.
   */
  solve(y: Float64Array, out: Float64Array, basis = this.ownBasis.fill(VACANT), start?: Float64Array): Failure {
    const { k, weights, point } = this;
    this.basis = basis;
    this.pivots = 0;
    for (let j = 0; j < k; j++) if (basis[j] === VACANT || weights[basis[j]] === 0) basis.fill(VACANT);
    if (start) multiplyVector(this.r, start, point);
    else point.fill(0);
    let size = 0;
    for (let i = 0; i < y.length; i++) size += Math.abs(y[i]);
    if (!Number.isFinite(size)) return "a response is not finite";
    let jitter = (JITTER * size) / y.length || JITTER;
    let share = basis[0] === VACANT ? 1 : WATCHED * Math.sqrt(k / y.length);
    for (let round = 0; round < ROUNDS_PER_COLUMN * (k + 1) && this.invertBasis(); round++) {
      const watchesAll = !start || share > MOST_WATCHED;
      this.begin(y, jitter, watchesAll ? this.listAll() : this.screen(y, start, share));
      share *= WIDENING;
      const before = this.pivots;
      let outcome = this.pivot();
      while (outcome === "moved" && ++this.pivots - before < PIVOTS_PER_ROUND + k) outcome = this.pivot();
      if (basis.includes(VACANT)) break;
      if (outcome === "moved" || (outcome === "unbounded" && !watchesAll)) continue;
      if (this.pivots > before && !this.invertBasis()) break;
      this.passThrough(y, 0);
      multiplyVector(this.q, point, this.fitted);
      // The basis is optimal if no residual has a sign other than that assumed, through the jitter or unwatched.
      const rounding = this.roundingUnlessSignsHold(y);
      if (rounding === undefined || (watchesAll && jitter <= rounding)) {
        multiplyVector(this.rInverse, point, out);
        return undefined;
      }
      if (watchesAll) jitter = Math.max(jitter / 100, rounding);
    }
    const singular = basis.includes(VACANT);
    basis.fill(VACANT);
    return singular ? SINGULAR : "the quantile regression did not converge";
  }

  /** The weighted check loss of the last solution. */
  loss(y: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < y.length; i++) sum += this.weights[i] * checkLoss(y[i] - this.fitted[i], this.tau);
    return sum;
  }

  /**
   * The dual of the last solution, which gives the regression rank scores (Gutenbrunner and Jurečková 1992): the weight
   * times tau above the fit and tau - 1 below it, and in the basis whatever makes the whole orthogonal to the design.
   */
  scores(out: Float64Array): Float64Array {
    const { sides, tau, basis } = this;
    for (let i = 0; i < out.length; i++) out[i] = sides[i] * (sides[i] > 0 ? tau : 1 - tau);
    multiplyVector(this.edges, transposeMultiplyVector(this.q, out, this.pull), this.edge);
    for (let j = 0; j < this.k; j++) out[basis[j]] = -this.edge[j];
    return out;
  }

  /** Whether an edge from the last solution is level, so that other coefficients may have the same loss. */
  hasLevelEdge(): boolean {
    const { tau, weights } = this;
    const scores = this.scores(this.work);
    const gap = (share: number) => Math.min(tau - share, share - tau + 1);
    return this.basis.some((row) => gap(scores[row] / weights[row]) < TILT);
  }

  /** Sorts the basis, so that the digits of a solution do not depend on the way to it, and finds its edges. */
  private invertBasis(): boolean {
    const { k, basis, square, edges, q } = this;
    basis.sort();
    edges.data.fill(0);
    for (let j = 0; j < k; j++) edges.data[j * k + j] = 1;
    if (basis[0] === VACANT) return true;
    for (let j = 0; j < k; j++) for (let c = 0; c < k; c++) square.data[c * k + j] = q.data[basis[j] * k + c];
    return solveInPlace(square, edges) > -Infinity;
  }

  /** Moves to the point that passes through the rows of the basis, if it has any. */
  private passThrough(y: Float64Array, jitter: number): void {
    const { basis, edge } = this;
    if (basis[0] === VACANT) return;
    for (let j = 0; j < this.k; j++) edge[j] = y[basis[j]] + jitter * this.jitters[basis[j]];
    transposeMultiplyVector(this.edges, edge, this.point);
  }

  /** Lists roughly this share of the rows, those nearest the fit at `start`, and fixes the others' signs there. */
  private screen(y: Float64Array, start: Float64Array, share: number): number {
    const { sides, work: scores, weights, taus, fitted, lengths } = this;
    const { watched } = this.crossings;
    multiplyVector(this.q, multiplyVector(this.r, start, this.point), fitted);
    const stride = Math.ceil(y.length / SPREAD_ROWS);
    let total = 0;
    for (let i = 0; i < y.length; i += stride) total += Math.abs(y[i] - fitted[i]);
    this.spread = (total * stride) / y.length;
    const reach = share * this.spread;
    let count = 0;
    for (let i = 0; i < y.length; i++) {
      const residual = y[i] - fitted[i];
      // Arithmetic in place of branches that no processor could predict.
      const below = Number(residual < 0);
      sides[i] = weights[i] * (1 - 2 * below);
      scores[i] = weights[i] * (taus[i] - below);
      watched[count] = i;
      count += Number(Math.abs(residual) <= reach * lengths[i]);
    }
    const listed = count;
    for (const row of this.basis) if (watched.lastIndexOf(row, listed - 1) < 0 || listed === 0) watched[count++] = row;
    return count;
  }

  /** Lists every row that has a weight. */
  private listAll(): number {
    const { watched } = this.crossings;
    let count = 0;
    for (let i = 0; i < watched.length; i++) if (this.weights[i] > 0) watched[count++] = i;
    this.spread = Infinity;
    this.sides.fill(0);
    this.work.fill(0);
    return count;
  }

  /** Computes the listed rows' residuals, and the gradient, afresh. */
  private begin(y: Float64Array, jitter: number, count: number): void {
    const { sides, work: scores, weights, taus, jitters, basis, crossings } = this;
    const { watched, residuals } = crossings;
    this.passThrough(y, jitter);
    crossings.watch(count, this.point);
    for (let m = 0; m < count; m++) {
      const i = watched[m];
      residuals[m] = y[i] - residuals[m] + jitter * jitters[i];
      const below = Number(residuals[m] < 0);
      sides[i] = weights[i] * (1 - 2 * below);
      scores[i] = weights[i] * (taus[i] - below);
    }
    for (let j = 0; j < this.k && basis[j] !== VACANT; j++) sides[basis[j]] = scores[basis[j]] = 0;
    transposeMultiplyVector(this.q, scores, this.pull);
  }

  private addToPull(row: number, factor: number): void {
    const { k, pull } = this;
    const { data } = this.q;
    for (let c = 0; c < k; c++) pull[c] += factor * data[row * k + c];
  }

  private scoreOf(row: number): number {
    return this.weights[row] * (this.taus[row] - Number(this.sides[row] < 0));
  }

  /** Takes one step, unless no edge descends or no watched row ends the descent. */
  private pivot(): "moved" | "optimal" | "unbounded" {
    const { k, basis, pull, edge, weights, taus, sides, crossings } = this;
    const edges = this.edges.data;
    const filling = basis.includes(VACANT);
    let leaving = -1;
    let steepest = filling ? -1 : 0;
    let fall = 0;
    let direction = 0;
    for (let j = 0; j < k; j++) {
      const row = basis[j];
      if (filling && row !== VACANT) continue;
      let gain = 0;
      let squares = 0;
      for (let c = 0; c < k; c++) {
        gain += pull[c] * edges[j * k + c];
        squares += edges[j * k + c] ** 2;
      }
      const up = filling ? gain : gain - weights[row] * (1 - taus[row]);
      const down = filling ? -gain : -gain - weights[row] * taus[row];
      const best = Math.max(up, down);
      if ((filling || best > FLAT * weights[row]) && (best * best) / squares > steepest) {
        steepest = (best * best) / squares;
        leaving = j;
        fall = best;
        direction = up > down ? 1 : -1;
      }
    }
    if (leaving < 0) return "optimal";
    for (let c = 0; c < k; c++) edge[c] = direction * edges[leaving * k + c];
    const length = Math.sqrt(dot(edge, edge));
    // The loss curves by about length^2 / spread, and a crossing comes about every spread / (length sqrt(n)).
    const likely = ((LOOK_AHEAD * this.spread) / length) * (fall / length + 1 / Math.sqrt(sides.length));
    if (!crossings.advance(edge, fall, likely, DEPENDENT * length)) return "unbounded";

    const entering = crossings.rows[0];

    for (let m = 1; m < crossings.count; m++) {
      const row = crossings.rows[m];
      this.addToPull(row, -sides[row]);
      sides[row] = -sides[row];
    }
    this.addToPull(entering, -this.scoreOf(entering));
    sides[entering] = 0;
    if (!filling) {
      const freed = basis[leaving];
      sides[freed] = -direction * weights[freed];
      this.addToPull(freed, this.scoreOf(freed));
    }
    this.exchange(leaving, entering);
    return "moved";
  }

  /** Gives a place in the basis to a row that `edge` leads to, and updates the edges by one Gauss-Jordan step. */
  private exchange(place: number, row: number): void {
    const { k, edge } = this;
    const edges = this.edges.data;
    const { data } = this.q;
    for (let c = 0; c < k; c++) edge[c] /= this.crossings.speed;
    for (let j = 0; j < k; j++) {
      let along = 0;
      for (let c = 0; c < k; c++) along += data[row * k + c] * edges[j * k + c];
      for (let c = 0; c < k; c++) edges[j * k + c] = j === place ? edge[c] : edges[j * k + c] - along * edge[c];
    }
    this.basis[place] = row;
  }

  /** Undefined when every residual is on the side assumed, to within rounding; otherwise the size of rounding. */
  private roundingUnlessSignsHold(y: Float64Array): number | undefined {
    const { fitted, sides, weights } = this;
    let worst = 0;
    let largest = 0;
    for (let i = 0; i < y.length; i++) {
      const signed = sides[i] * (y[i] - fitted[i]);
      if (signed < -worst * weights[i]) worst = -signed / weights[i];
      if (Math.abs(fitted[i]) > largest) largest = Math.abs(fitted[i]);
    }
    return worst > ROUNDING * largest ? ROUNDING * largest : undefined;
  }
}
