import {
  add,
  cholesky,
  choleskyLogDeterminant,
  choleskySolve,
  crossProduct,
  diagonalOf,
  dot,
  identity,
  kronecker,
  type Matrix,
  matrix,
  multiply,
  rowOf,
  sandwich,
  solveLower,
  solveLowerTransposed,
  transpose,
  transposeMultiplyVector,
} from "@smalln/linalg";
import type { Objective } from "@smalln/numerics";
import { type Factors, slopesAt } from "./restrictions.js";

/** The scales of the vectors, at least, are not identified. This much more on the information's diagonal keeps steps off them. */
const RIDGE = 1e-10;

/** Multiplies each row by the inverse of a lower triangular factor, in place. */
export function whitenRows(factor: Matrix, rows: Matrix): Matrix {
  for (let i = 0; i < rows.rows; i++) solveLower(factor, rowOf(rows, i));
  return rows;
}

const withRidge = ({ rows, data }: Matrix) =>
  matrix(rows, rows, (j, k) => data[j * rows + k] * (j === k ? 1 + RIDGE : 1));

/** -n/2 log det(I + E'E) for E = target - beta' alpha, as a function of coordinates on the spans, those of beta first. */
export class ProductLikelihood implements Objective {
  constructor(
    private readonly target: Matrix,
    private readonly spans: Factors,
    private readonly rank: number,
    private readonly n: number,
  ) {}

  pointAt(x: Float64Array): Factors {
    const { spans, rank } = this;
    const vectors = (span: Matrix, first: number) => ({
      rows: rank,
      columns: span.columns / rank,
      data: transposeMultiplyVector(span, x.subarray(first, first + span.rows)),
    });
    return { beta: vectors(spans.beta, 0), alpha: vectors(spans.alpha, spans.beta.rows) };
  }

  /** E, and the Cholesky factor L of I + E'E. */
  private residualsAt(x: Float64Array) {
    const point = this.pointAt(x);
    const gap = add(this.target, multiply(transpose(point.beta), point.alpha), -1);
    return { point, gap, factor: cholesky(add(identity(gap.columns), crossProduct(gap))) };
  }

  value(x: Float64Array): number {
    const { factor } = this.residualsAt(x);
    return factor ? (-this.n * choleskyLogDeterminant(factor)) / 2 : -Infinity;
  }

  /** The slopes D of beta' alpha, each times L^-T, and the information n tr(D_j' D_k). */
  private informationAt(point: Factors, factor: Matrix) {
    const slopes = slopesAt(point, this.spans).map((slope) => whitenRows(factor, slope));
    const information = matrix(slopes.length, slopes.length, (j, k) => this.n * dot(slopes[j].data, slopes[k].data));
    return { slopes, information };
  }

  fallback(x: Float64Array, curvature: Matrix): void {
    const { point, factor } = this.residualsAt(x);
    if (factor) curvature.data.set(withRidge(this.informationAt(point, factor).information).data);
  }

  derivatives(x: Float64Array, score: Float64Array, curvature: Matrix): number {
    const { spans, rank, n } = this;
    const { point, gap, factor } = this.residualsAt(x);
    if (!factor) return -Infinity;
    const { slopes, information } = this.informationAt(point, factor);
    const across = transpose(whitenRows(factor, gap));
    score.set(slopes.map((slope) => n * dot(slope.data, gap.data)));

    // With C_j = L^-1 E' D_j, the curvature is the information less n tr((C_k + C_k') C_j) and n tr((I + E'E)^-1 E' D_jk).
    const products = slopes.map((slope) => multiply(across, slope));
    const doubled = products.map((product) => add(product, transpose(product)).data);
    for (let i = 0; i < gap.rows; i++) solveLowerTransposed(factor, rowOf(gap, i));
    const mixed = multiply(multiply(spans.beta, kronecker(identity(rank), gap)), transpose(spans.alpha));
    const split = mixed.rows;
    const mixedAt = (j: number, k: number) => (j < split && k >= split ? mixed.data[j * mixed.columns + k - split] : 0);
    const rest = matrix(
      x.length,
      x.length,
      (j, k) => dot(doubled[j], products[k].data) + mixedAt(j, k) + mixedAt(k, j),
    );

    // That rest counts only along the directions that are identified. The others get the information's own diagonal.
    const ridged = withRidge(information);
    const root = cholesky(ridged);
    const projection = information;
    for (let j = 0; root && j < x.length; j++) choleskySolve(root, rowOf(projection, j));
    const held = crossProduct(transpose(add(identity(x.length), projection, -1)), diagonalOf(ridged));
    curvature.data.set((root ? add(add(ridged, held), sandwich(projection, rest), -n) : ridged).data);
    return (-n * choleskyLogDeterminant(factor)) / 2;
  }
}
