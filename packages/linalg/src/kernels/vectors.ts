// Each function returns false, having done nothing, when there is no machine to run it on.
import type { Matrix } from "../matrix.js";
import { BASE, BYTES, copy, homeOf, scratch } from "./machine.js";

/** A matrix that is not resident passes through in blocks of about this many entries, which stay in the cache. */
const BLOCK_ENTRIES = 8192;

const blockRows = ({ rows, columns }: Matrix): number => Math.min(rows, 4 * Math.ceil(BLOCK_ENTRIES / (4 * columns)));

export function kernelMultiplyVector(a: Matrix, x: ArrayLike<number>, out: Float64Array): boolean {
  const { columns } = a;
  const home = homeOf(a);
  const block = home ? a.rows : blockRows(a);
  const vector = BASE + (home ? a.data.length : block * columns);
  const sums = vector + columns;
  const machine = home ?? scratch(sums + block);
  if (!machine) return false;
  const { kernels, heap } = machine;
  copy(heap, vector, x, 0, columns);
  for (let first = 0; first < a.rows; first += block) {
    const rows = Math.min(block, a.rows - first);
    if (!home) copy(heap, BASE, a.data, first * columns, rows * columns);
    heap.fill(0, sums, sums + rows);
    kernels.addRowDots(sums * BYTES, BASE * BYTES, vector * BYTES, rows, columns, columns * BYTES);
    copy(out, first, heap, sums, rows);
  }
  return true;
}

export function kernelTransposeMultiplyVector(a: Matrix, x: ArrayLike<number>, out: Float64Array): boolean {
  const { columns } = a;
  const home = homeOf(a);
  const block = home ? a.rows : blockRows(a);
  const sums = BASE + (home ? a.data.length : block * columns);
  const vector = sums + columns;
  const machine = home ?? scratch(vector + block);
  if (!machine) return false;
  const { kernels, heap } = machine;
  heap.fill(0, sums, vector);
  for (let first = 0; first < a.rows; first += block) {
    const rows = Math.min(block, a.rows - first);
    if (!home) copy(heap, BASE, a.data, first * columns, rows * columns);
    copy(heap, vector, x, first, rows);
    kernels.addRows(sums * BYTES, BASE * BYTES, vector * BYTES, rows, columns);
  }
  copy(out, 0, heap, sums, columns);
  return true;
}
