// Each function returns false, having done nothing, when there is no machine to run it on.
import type { Matrix } from "../matrix.js";
import { BASE, BYTES, copy, scratch } from "./machine.js";
import { bring, deliver, placeOf, target } from "./resident.js";

/** A matrix that is not resident passes through in blocks of about this many entries, which stay in the cache. */
const BLOCK_ENTRIES = 8192;

const blockRows = ({ rows, columns }: Matrix): number => Math.min(rows, 4 * Math.ceil(BLOCK_ENTRIES / (4 * columns)));

/** Where a matrix lives, if there is room for a row and a column beside it. */
function roomyPlace({ rows, columns, data }: Matrix): ReturnType<typeof placeOf> {
  const place = placeOf(data);
  return place && place.machine.spare >= rows + columns && place.length >= rows * columns ? place : undefined;
}

export function kernelMultiplyVector(a: Matrix, x: ArrayLike<number>, out: Float64Array): boolean {
  const { rows, columns, data } = a;
  const sums = BASE + columns;
  const place = roomyPlace(a);
  if (place) {
    const { machine: home, address } = place;
    const to = target(home, out, sums, rows);
    home.kernels.rowDots(to, address, bring(home, x, BASE, columns), rows, columns);
    deliver(home, out, to, rows);
    return true;
  }
  const block = blockRows(a);
  const machine = scratch(columns + block + block * columns);
  if (!machine) return false;
  const { kernels, heap } = machine;
  copy(heap, BASE, x, 0, columns);
  for (let first = 0; first < rows; first += block) {
    const count = Math.min(block, rows - first);
    copy(heap, sums + block, data, first * columns, count * columns);
    kernels.rowDots(sums * BYTES, (sums + block) * BYTES, BASE * BYTES, count, columns);
    copy(out, first, heap, sums, count);
  }
  return true;
}

export function kernelTransposeMultiplyVector(a: Matrix, x: ArrayLike<number>, out: Float64Array): boolean {
  const { rows, columns, data } = a;
  const vector = BASE + columns;
  const place = roomyPlace(a);
  if (place) {
    const { machine: home, address } = place;
    const to = target(home, out, BASE, columns);
    home.kernels.addRows(to, address, bring(home, x, vector, rows), rows, columns, 1);
    deliver(home, out, to, columns);
    return true;
  }
  const block = blockRows(a);
  const machine = scratch(columns + block + block * columns);
  if (!machine) return false;
  const { kernels, heap } = machine;
  for (let first = 0; first < rows; first += block) {
    const count = Math.min(block, rows - first);
    copy(heap, vector + block, data, first * columns, count * columns);
    copy(heap, vector, x, first, count);
    kernels.addRows(BASE * BYTES, (vector + block) * BYTES, vector * BYTES, count, columns, Number(first === 0));
  }
  copy(out, 0, heap, BASE, columns);
  return true;
}
