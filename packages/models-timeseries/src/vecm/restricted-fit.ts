import type { Failure } from "@smalln/core";
import {
  dot,
  type Matrix,
  matrix,
  multiply,
  multiplyVector,
  orthogonaliseRows,
  qr,
  range,
  rowOf,
  submatrix,
  toMatrix,
  toRows,
  transpose,
  transposeMultiplyVector,
  triangularise,
} from "@smalln/linalg";
import { drawNormal, Stream, toKey } from "@smalln/rng";
import { COLLINEAR, type Johansen } from "./johansen.js";
import { type LinkedMaximum, linkedMaximum } from "./linked-fit.js";
import { emptyVecm, type Vecm } from "./parameters.js";
import { ReducedRank } from "./reduced-rank.js";
import type { Restrictions } from "./restrictions.js";

/** Switching converges linearly, so it runs until log det(omega) is steady almost to rounding error. */
const SWITCHING_TOLERANCE = 1e-12;
const MAX_SWEEPS = 20_000;
/** The likelihood under separate restrictions can have several maxima. */
const RANDOM_STARTS = 9;
const STARTS_KEY = toKey("switching");
const UNSETTLED =
  "the fit under these restrictions did not converge, as happens when the data pull two vectors together";

/** Maximum likelihood under restrictions on beta and alpha, for the sample that a `Johansen` holds. */
export class RestrictedFit {
  /** The estimates after `maximise` and `complete`. The scale of the vectors is arbitrary. */
  readonly model: Vecm;
  logDeterminant = Number.NaN;
  private readonly steps: ReducedRank[];
  private readonly trial: Matrix;
  private linked?: LinkedMaximum;

  constructor(
    private readonly johansen: Johansen,
    private readonly restrictions: Restrictions,
  ) {
    const { p, q } = johansen.layout;
    const { rank, vectors, common, adjusting, exogenous } = restrictions;
    this.model = emptyVecm(johansen.layout, rank);
    this.trial = matrix(rank, q);
    const known = common ? 0 : rank - 1;
    this.steps = (common ? vectors.slice(0, 1) : vectors).map(({ span, overlap }) => {
      const count = span.rows - (common ? 0 : overlap);
      const step = new ReducedRank(q, p, count, exogenous.rows, known).place(0, exogenous, "changes");
      if (count === span.rows) step.place(exogenous.rows + known, span, "levels");
      return step.place(exogenous.rows + known + count, adjusting, "changes");
    });
  }

  /** Finds beta. A replicate passes the beta that generated it, which then stands in for the random starts. */
  maximise(near?: Matrix): Failure {
    const { rank, common, linked } = this.restrictions;
    if (linked) {
      this.linked = linkedMaximum(this.johansen, this.restrictions, near);
      this.model.beta.data.set(this.linked.beta.data);
      this.logDeterminant = this.linked.logDeterminant;
      return this.linked.settled ? undefined : UNSETTLED;
    }
    if (!common) return this.search(near);
    const step = rank === 0 ? this.johansen.free : this.steps[0];
    if (!step.solve(this.johansen.factor)) return COLLINEAR;
    for (let a = 0; a < rank; a++) step.vector(a, this.model.beta);
    this.logDeterminant = step.logDeterminant(rank);
    return undefined;
  }

  complete(): Failure {
    const { model, linked } = this;
    if (!linked) return this.johansen.complete(model, this.restrictions.exogenous);
    // A vector may have been rescaled since the search. Its alpha makes up for that.
    const { rows, columns, data } = linked.alpha;
    const ratio = (a: number) =>
      dot(rowOf(linked.beta, a), rowOf(model.beta, a)) / dot(rowOf(model.beta, a), rowOf(model.beta, a));
    return this.johansen.completeWith(
      model,
      matrix(rows, columns, (a, e) => ratio(a) * data[a * columns + e] + 0),
    );
  }

  /** Against the unrestricted model of the same rank. */
  likelihoodRatio(): number {
    const { layout, free } = this.johansen;
    return Math.max(layout.n * (this.logDeterminant - free.logDeterminant(this.restrictions.rank)), 0);
  }

  /** Rows of weights on Z1, in coordinates where length is that of the combination given Z2. */
  private whiten(rows: Matrix): Matrix {
    const all = range(rows.columns);
    return multiply(rows, transpose(submatrix(this.johansen.factor, all, all)));
  }

  private search(near?: Matrix): Failure {
    const { trial } = this;
    const { rank, vectors } = this.restrictions;
    for (let a = 0; a < rank; a++) this.johansen.free.vector(a, trial);
    const space = this.whiten(trial);
    const bases = vectors.map(({ span }) => qr(transpose(this.whiten(span))));
    const stream = new Stream(STARTS_KEY);
    let converged = false;
    this.logDeterminant = Infinity;
    for (let start = 0; start <= (near ? 1 : RANDOM_STARTS); start++) {
      if (near && start > 0) trial.data.set(near.data);
      else {
        for (const [a, { q, rInverse }] of bases.entries()) {
          // The first start is the allowed vector at the smallest angle to the unrestricted space.
          const closest = multiply(space, q);
          orthogonaliseRows(closest, new Float64Array(rank));
          const direction = rowOf(closest, 0).map((value) => (start === 0 ? value : drawNormal(stream)));
          transposeMultiplyVector(vectors[a].span, multiplyVector(rInverse, direction), rowOf(trial, a));
        }
      }
      const { value, settled } = this.alternate();
      if (!(value < this.logDeterminant)) continue;
      converged = settled;
      this.logDeterminant = value;
      this.model.beta.data.set(trial.data);
    }
    return converged ? undefined : UNSETTLED;
  }

  /** Fits each vector given the others, in turn (Johansen and Juselius 1994). */
  private alternate(): { value: number; settled: boolean } {
    const { trial, steps } = this;
    const { rank, vectors, exogenous } = this.restrictions;
    const q = trial.columns;
    let value = Infinity;
    for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
      for (let a = 0; a < rank; a++) {
        const { columns: width, data: weights } = steps[a].weights;
        for (let b = 0, row = exogenous.rows; b < rank; b++) {
          if (b === a) continue;
          for (let j = 0; j < q; j++) weights[row * width + j] = trial.data[b * q + j];
          row++;
        }
        if (vectors[a].overlap > 0) steps[a].place(exogenous.rows + rank - 1, this.beyondOthers(a), "levels");
        if (!steps[a].solve(this.johansen.factor)) return { value: Infinity, settled: false };
        steps[a].vector(0, trial, a);
      }
      const before = value;
      value = steps[rank - 1].logDeterminant(1);
      if (before - value < SWITCHING_TOLERANCE) return { value, settled: true };
    }
    return { value, settled: false };
  }

  /** Of an unidentified vector's allowed directions, those that lie furthest from the span of the other vectors. */
  private beyondOthers(a: number): Matrix {
    const { span, overlap } = this.restrictions.vectors[a];
    const chosen = toRows(this.trial).toSpliced(a, 1);
    const others = chosen.length;
    const allowed = toRows(span);
    while (chosen.length < others + span.rows - overlap) {
      const rows = this.whiten(toMatrix([...chosen, ...allowed]));
      const squares = () => allowed.map((_, i) => rowOf(rows, chosen.length + i)).map((row) => dot(row, row));
      const before = squares();
      triangularise(rows, matrix(rows.rows, rows.rows), chosen.length);
      const shares = squares().map((after, i) => after / before[i]);
      chosen.push(...allowed.splice(shares.indexOf(Math.max(...shares)), 1));
    }
    return toMatrix(chosen.slice(others));
  }
}
