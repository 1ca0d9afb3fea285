// Each function returns false, having done nothing, when there is no machine to run it on.
import type { Matrix } from "../matrix.js";
import { BASE, BYTES, copy, scratch } from "./machine.js";

/** Lines are packed this many at a time, so that two panels stay in the first-level cache. */
const BLOCK = 128;

/** Rounded up to whole panels. */
export const padded = (lines: number): number => (lines + 3) & ~3;

export function kernelMultiply(a: Matrix, b: Matrix, out: Matrix): boolean {
  const { rows: depth, columns } = b;
  const block = Math.min(BLOCK, a.rows);
  const left = BASE + padded(columns) * depth;
  const tiles = left + padded(block) * depth;
  const staging = tiles + padded(block) * padded(columns);
  const machine = scratch(staging + Math.max(depth * columns, block * depth, block * columns));
  if (!machine) return false;
  const { kernels, heap } = machine;
  copy(heap, staging, b.data, 0, depth * columns);
  kernels.pack(BASE * BYTES, staging * BYTES, columns, depth, BYTES, columns * BYTES, 0);
  for (let first = 0; first < a.rows; first += block) {
    const rows = Math.min(block, a.rows - first);
    copy(heap, staging, a.data, first * depth, rows * depth);
    kernels.pack(left * BYTES, staging * BYTES, rows, depth, depth * BYTES, BYTES, 0);
    heap.fill(0, tiles, staging);
    kernels.addProducts(tiles * BYTES, left * BYTES, BASE * BYTES, rows, columns, depth, 0);
    kernels.unpack(staging * BYTES, tiles * BYTES, rows, columns, 0);
    copy(out.data, first * columns, heap, staging, rows * columns);
  }
  return true;
}

export function kernelCrossProduct(a: Matrix, weights: ArrayLike<number> | undefined, out: Matrix): boolean {
  const { columns } = a;
  const block = Math.min(BLOCK, a.rows);
  const right = BASE + padded(columns) ** 2;
  const left = weights ? right + padded(columns) * block : right;
  const factors = left + padded(columns) * block;
  const staging = factors + block;
  const machine = scratch(staging + columns * Math.max(block, columns));
  if (!machine) return false;
  const { kernels, heap } = machine;
  heap.fill(0, BASE, right);
  for (let first = 0; first < a.rows; first += block) {
    const depth = Math.min(block, a.rows - first);
    copy(heap, staging, a.data, first * columns, depth * columns);
    kernels.pack(right * BYTES, staging * BYTES, columns, depth, BYTES, columns * BYTES, 0);
    if (weights) {
      copy(heap, factors, weights, first, depth);
      kernels.pack(left * BYTES, staging * BYTES, columns, depth, BYTES, columns * BYTES, factors * BYTES);
    }
    kernels.addProducts(BASE * BYTES, left * BYTES, right * BYTES, columns, columns, depth, 1);
  }
  kernels.unpack(staging * BYTES, BASE * BYTES, columns, columns, 1);
  copy(out.data, 0, heap, staging, columns * columns);
  return true;
}
