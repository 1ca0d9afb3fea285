// (I - t A)^-1 for many t. No pivoting is done, which is stable when I - t A is diagonally dominant up to scaling or
// positive definite: for a non-negative A with |t| below 1 / its spectral radius, or a symmetric one between its poles.
import { add, type Matrix, matrix, rowOf, scale } from "./matrix.js";
import { multiply } from "./products.js";
import { solveInPlace } from "./solve.js";
import { entriesOf, type SparseMatrix, toDense } from "./sparse.js";

/** Blocks of this order are inverted by plain elimination; larger ones are halved, so that products do the work. */
const SMALLEST_BLOCK = 16;
/** The SIMD product is about ten times as fast per operation, so sparse factors pay only when they are this much emptier. */
const SPARSE_SHARE = 0.08;
/** The sparse solve takes this many columns at a time, which then stay in the cache. */
const COLUMN_BLOCK = 64;

function block(a: Matrix, row: number, rows: number, column: number, columns: number): Matrix {
  const out = matrix(rows, columns);
  for (let i = 0; i < rows; i++) out.data.set(rowOf(a, row + i).subarray(column, column + columns), i * columns);
  return out;
}

/** Overwrites a matrix with its inverse, through Schur complements, and returns its log determinant. */
function invertByBlocks(a: Matrix): number {
  const n = a.rows;
  if (n <= SMALLEST_BLOCK) {
    const factors = scale(a, 1);
    for (let k = 0; k < n * n; k++) a.data[k] = k % (n + 1) === 0 ? 1 : 0;
    return solveInPlace(factors, a);
  }
  const [h, m] = [n >> 1, n - (n >> 1)];
  const [first, right, below] = [block(a, 0, h, 0, h), block(a, 0, h, h, m), block(a, h, m, 0, h)];
  const firstDeterminant = invertByBlocks(first);
  const solved = multiply(first, right);
  const complement = add(block(a, h, m, h, m), multiply(below, solved), -1);
  const logDeterminant = firstDeterminant + invertByBlocks(complement);
  const lower = scale(multiply(complement, multiply(below, first)), -1);
  const upper = scale(multiply(solved, complement), -1);
  const corner = add(first, multiply(solved, lower), -1);
  for (let i = 0; i < n; i++) {
    a.data.set(i < h ? rowOf(corner, i) : rowOf(lower, i - h), i * n);
    a.data.set(i < h ? rowOf(upper, i) : rowOf(complement, i - h), i * n + h);
  }
  return logDeterminant;
}

/** The unit eliminated at each step, and the later units that it is then linked to. */
type Elimination = { unit: number; later: Int32Array }[];

/** A minimum-degree order (Tinney and Walker 1967), or undefined when the factors would not be sparse. */
function eliminationOf(a: SparseMatrix): Elimination | undefined {
  const budget = (SPARSE_SHARE * a.size * a.size) / 2;
  if (a.values.length > budget) return undefined;
  const links = new Map(Array.from({ length: a.size }, (_, i) => [i, new Set<number>()]));
  for (let i = 0; i < a.size; i++) {
    for (const [j] of entriesOf(a, i)) {
      if (i === j) continue;
      links.get(i)?.add(j);
      links.get(j)?.add(i);
    }
  }
  const steps: Elimination = [];
  for (let filled = 0; links.size > 0; ) {
    let [unit, around] = [-1, new Set<number>()];
    for (const [i, set] of links) if (unit < 0 || set.size < around.size) [unit, around] = [i, set];
    filled += around.size;
    // What is left will fill in at least as densely as this.
    if (filled + around.size ** 2 / 2 > budget) return undefined;
    links.delete(unit);
    for (const i of around) {
      const set = links.get(i);
      set?.delete(unit);
      for (const j of around) if (j !== i) set?.add(j);
    }
    steps.push({ unit, later: Int32Array.from(around) });
  }
  return steps;
}

/** Subtracts a multiple of one row of the panel from another. */
function subtractRow(panel: Float64Array, target: number, source: number, factor: number): void {
  for (let c = 0; c < COLUMN_BLOCK; c += 2) {
    panel[target + c] -= factor * panel[source + c];
    panel[target + c + 1] -= factor * panel[source + c + 1];
  }
}

/** The same as `invertByBlocks`, touching only the entries that the elimination fills. */
function invertSparsely({ rows: n, data }: Matrix, steps: Elimination): number {
  let logDeterminant = 0;
  const factors = steps.map(({ unit, later }) => {
    const pivot = data[unit * n + unit];
    const lower = Float64Array.from(later, (i) => data[i * n + unit] / pivot);
    const upper = Float64Array.from(later, (j) => data[unit * n + j]);
    for (let a = 0; a < later.length; a++)
      for (let b = 0; b < later.length; b++) data[later[a] * n + later[b]] -= lower[a] * upper[b];
    logDeterminant += Math.log(Math.abs(pivot));
    return { unit, later, pivot, lower, upper };
  });
  const panel = new Float64Array(n * COLUMN_BLOCK);
  const touched = new Uint8Array(n);
  for (let first = 0; first < n; first += COLUMN_BLOCK) {
    const width = Math.min(COLUMN_BLOCK, n - first);
    panel.fill(0);
    touched.fill(0).fill(1, first, first + width);
    for (let c = 0; c < width; c++) panel[(first + c) * COLUMN_BLOCK + c] = 1;
    for (const { unit, later, lower } of factors) {
      // The columns of the identity leave most rows zero on the way down.
      for (let a = 0; touched[unit] && a < later.length; a++) {
        subtractRow(panel, later[a] * COLUMN_BLOCK, unit * COLUMN_BLOCK, lower[a]);
        touched[later[a]] = 1;
      }
    }
    for (let step = n - 1; step >= 0; step--) {
      const { unit, later, upper, pivot } = factors[step];
      const at = unit * COLUMN_BLOCK;
      for (let b = 0; b < later.length; b++) subtractRow(panel, at, later[b] * COLUMN_BLOCK, upper[b]);
      for (let c = 0; c < width; c++) {
        panel[at + c] /= pivot;
        data[unit * n + first + c] = panel[at + c];
      }
    }
  }
  return logDeterminant;
}

/**
 * Prepares (I - t A)^-1 for any t. The function writes it into `out` and returns log |det(I - t A)|.
 * @example const logDeterminant = resolventOf(weights)(0.5, out)
 */
export function resolventOf(a: SparseMatrix): (t: number, out: Matrix) => number {
  const steps = eliminationOf(a);
  return (t, out) => (steps ? invertSparsely(toDense(a, -t, 1, out), steps) : invertByBlocks(toDense(a, -t, 1, out)));
}
