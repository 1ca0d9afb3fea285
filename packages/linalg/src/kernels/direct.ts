// Products that fit the cache, in one call. Each function returns false, having done nothing, when it does not apply.
import type { Matrix } from "../matrix.js";
import { BASE, BYTES } from "./machine.js";
import { bring, deliver, machineFor, target } from "./resident.js";

/** The rows and columns of a tile. */
const TILE = 4;
/** A matrix that is read again for each tile must stay in the cache. Larger ones repay packing. */
const CACHED_ENTRIES = 8192;

export function directMultiply(a: Matrix, b: Matrix, out: Matrix): boolean {
  const { rows, columns: depth } = a;
  const { columns } = b;
  const size = rows * columns;
  if (rows < TILE || columns < TILE || Math.max(depth * columns, rows * depth, size) > CACHED_ENTRIES) return false;
  const machine = machineFor(a.data, size + depth * columns);
  if (!machine) return false;
  const to = target(machine, out.data, BASE, size);
  const right = bring(machine, b.data, BASE + size, depth * columns);
  const left = bring(machine, a.data, BASE + size + depth * columns, rows * depth);
  machine.kernels.multiply(to, left, right, rows, depth, columns);
  deliver(machine, out.data, to, size);
  return true;
}

export function directCrossProduct(a: Matrix, weights: ArrayLike<number> | undefined, out: Matrix): boolean {
  const { rows, columns, data } = a;
  const size = columns * columns;
  if (columns < TILE || Math.max(rows * columns, size) > CACHED_ENTRIES) return false;
  const machine = machineFor(data, size + rows);
  if (!machine) return false;
  const to = target(machine, out.data, BASE, size);
  if (!weights) machine.heap.fill(1, BASE + size, BASE + size + rows);
  const factors = weights ? bring(machine, weights, BASE + size, rows) : (BASE + size) * BYTES;
  machine.kernels.crossProduct(to, bring(machine, data, BASE + size + rows, rows * columns), factors, rows, columns);
  deliver(machine, out.data, to, size);
  return true;
}
