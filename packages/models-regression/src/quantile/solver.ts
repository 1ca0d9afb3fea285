import { type Failure, InputError } from "@smalln/core";
import {
  dot,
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
  private readonly residuals: Float64Array;
  /** The weight, with the sign of the residual; 0 in the basis. */
  private readonly sides: Float64Array;
  private readonly speeds: Float64Array;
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
    this.residuals = new Float64Array(n);
    this.sides = new Float64Array(n);
    this.speeds = new Float64Array(n);
    this.crossings = new Crossings(n);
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
   * this one. Without such rows the search begins at the coefficients `start`, or at zero.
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
    for (let round = 0; round < ROUNDS_PER_COLUMN * (k + 1); round++) {
      if (!this.invertBasis()) break;
      this.begin(y, jitter);
      const before = this.pivots;
      while (this.pivots - before < PIVOTS_PER_ROUND + k && this.pivot()) this.pivots++;
      if (basis.includes(VACANT)) break;
      if (this.pivots - before === PIVOTS_PER_ROUND + k) continue;
      if (this.pivots > before && !this.invertBasis()) break;
      this.passThrough(y, 0);
      // The basis is optimal for the true responses too if the jitter turned no residual's sign.
      const rounding = this.roundingUnlessSignsHold(y);
      if (rounding === undefined || jitter <= rounding) {
        multiplyVector(this.rInverse, point, out);
        return undefined;
      }
      jitter = Math.max(jitter / 100, rounding);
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
    const scores = this.scores(this.speeds);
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

  /** Puts the fit through the rows of the basis, if it has any. */
  private passThrough(y: Float64Array, jitter: number): void {
    const { basis, edge } = this;
    if (basis[0] !== VACANT) {
      for (let j = 0; j < this.k; j++) edge[j] = y[basis[j]] + jitter * this.jitters[basis[j]];
      transposeMultiplyVector(this.edges, edge, this.point);
    }
    multiplyVector(this.q, this.point, this.fitted);
  }

  private begin(y: Float64Array, jitter: number): void {
    const { residuals, sides, speeds: scores, weights, taus, jitters, fitted, basis } = this;
    this.passThrough(y, jitter);
    for (let i = 0; i < y.length; i++) {
      const residual = y[i] - fitted[i] + jitter * jitters[i];
      // Arithmetic in place of a branch that no processor could predict.
      const below = Number(residual < 0);
      residuals[i] = residual;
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

  /** Takes one step. False at the minimum, and when no row can fill a vacant place. */
  private pivot(): boolean {
    const { k, basis, pull, edge, weights, taus, sides, residuals, speeds, crossings } = this;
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
    if (leaving < 0) return false;
    for (let c = 0; c < k; c++) edge[c] = direction * edges[leaving * k + c];
    multiplyVector(this.q, edge, speeds);
    if (!crossings.find(residuals, speeds, sides, fall, DEPENDENT * Math.sqrt(dot(edge, edge)))) return false;

    const entering = crossings.rows[0];
    const distance = crossings.distances[0];
    for (let i = 0; i < residuals.length; i++) residuals[i] -= distance * speeds[i];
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
    return true;
  }

  /** Gives a place in the basis to a row that `edge` leads to, and updates the edges by one Gauss-Jordan step. */
  private exchange(place: number, row: number): void {
    const { k, edge } = this;
    const edges = this.edges.data;
    const { data } = this.q;
    for (let c = 0; c < k; c++) edge[c] /= this.speeds[row];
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
