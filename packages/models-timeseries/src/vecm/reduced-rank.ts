import { type Matrix, matrix, orthogonaliseRows, residents, triangularise } from "@smalln/linalg";

/**
 * Reduced-rank regression by QR and SVD (Doornik and O'Brien 2002), without allocation. It sees the data only through
 * the triangular factor of (Z1, dY) given Z2, so its cost does not grow with the sample.
 *
 * Its variables are combinations of (Z1, dY), one for each row of `weights`: first the `exogenous` combinations of dY
 * and `known` combinations of Z1 that are conditioned on, then the `candidates` from Z1, then the rest of dY.
 */
export class ReducedRank {
  readonly weights: Matrix;
  /** lambda / (1 - lambda) for each squared canonical correlation lambda, largest first. */
  readonly odds: Float64Array;
  private readonly given: number;
  private readonly vectors: Matrix;
  private readonly r: Matrix;
  private readonly directions: Matrix;
  private readonly mix: Float64Array;

  constructor(
    private readonly q: number,
    p: number,
    private readonly candidates: number,
    private readonly exogenous = 0,
    known = 0,
  ) {
    const size = known + candidates + p;
    this.given = exogenous + known;
    this.weights = matrix(size, q + p);
    [this.vectors, this.r] = residents([size, q + p], [size, size]);
    this.directions = matrix(p - exogenous, candidates);
    this.odds = new Float64Array(p - exogenous);
    this.mix = new Float64Array(candidates);
  }

  /** False when the variables are collinear. */
  solve(factor: Matrix): boolean {
    const { rows: size, columns: width, data: weights } = this.weights;
    const x = this.vectors.data.fill(0);
    const f = factor.data;
    for (let v = 0; v < size; v++) {
      for (let j = 0; j < width; j++) {
        const weight = weights[v * width + j];
        if (weight !== 0) for (let i = 0; i <= j; i++) x[v * width + i] += weight * f[i * width + j];
      }
    }
    if (triangularise(this.vectors, this.r) >= 0) return false;
    this.correlate();
    return true;
  }

  /** The same when the weights are the identity, so that `factor` is the variables' own. */
  solveFactored(factor: Matrix): void {
    this.r.data.set(factor.data);
    this.correlate();
  }

  private correlate(): void {
    const { given, candidates, directions } = this;
    const { rows: size, data: r } = this.r;
    // The transpose of R23 R33^-1.
    const d = directions.data;
    const first = given + candidates;
    for (let j = 0; j < directions.rows; j++) {
      for (let i = 0; i < candidates; i++) {
        let sum = r[(given + i) * size + first + j];
        for (let k = 0; k < j; k++) sum -= d[k * candidates + i] * r[(first + k) * size + first + j];
        d[j * candidates + i] = sum / r[(first + j) * size + first + j];
      }
    }
    orthogonaliseRows(directions, this.odds);
  }

  /** log det of the residuals' cross product at this rank, when the weights on dY are orthonormal. */
  logDeterminant(rank: number): number {
    const { rows: size, data: r } = this.r;
    let sum = 0;
    for (let i = 0; i < size; i++)
      if (i < this.exogenous || i >= this.given + this.candidates) sum += 2 * Math.log(r[i * size + i]);
    for (let i = rank; i < this.odds.length; i++) sum += Math.log1p(this.odds[i]);
    return sum;
  }

  /** Writes canonical vector `index`, as weights on Z1 whose combination has length 1, to a row of `out`. */
  vector(index: number, out: Matrix, row = index): void {
    const { q, given, candidates, mix } = this;
    const { rows: size, data: r } = this.r;
    const { columns: width, data: weights } = this.weights;
    const length = Math.sqrt(this.odds[index]);
    for (let i = candidates - 1; i >= 0; i--) {
      let sum = this.directions.data[index * candidates + i] / length;
      for (let k = i + 1; k < candidates; k++) sum -= r[(given + i) * size + given + k] * mix[k];
      mix[i] = sum / r[(given + i) * size + given + i];
    }
    for (let j = 0; j < q; j++) {
      let sum = 0;
      for (let i = 0; i < candidates; i++) sum += mix[i] * weights[(given + i) * width + j];
      out.data[row * q + j] = sum;
    }
  }

  /** Copies the rows of `source` into the weights from row `first` on, over Z1 or over dY. */
  place(first: number, source: Matrix, over: "levels" | "changes"): this {
    const { columns: width, data } = this.weights;
    const from = first * width + (over === "levels" ? 0 : this.q);
    for (let i = 0; i < source.rows; i++)
      for (let j = 0; j < source.columns; j++) data[from + i * width + j] = source.data[i * source.columns + j];
    return this;
  }
}
