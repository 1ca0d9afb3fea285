import { BASE } from "./kernels/machine.js";
import { bring, deliver, machineFor } from "./kernels/resident.js";
import type { Matrix } from "./matrix.js";

/** Below this many multiplications, copying to the kernel costs more than it saves. */
const KERNEL_WORK = 150;

export function plainDowndate({ rows, columns, data }: Matrix, size: number): boolean {
  const [removed, end] = [size * columns, rows * columns];
  for (let i = 0; i < size; i++) {
    const own = i * columns;
    const before = data[own + i];
    let remaining = before * before;
    for (let row = removed; row < end; row += columns) remaining -= data[row + i] * data[row + i];
    if (!(remaining > 0)) return false;
    const after = Math.sqrt(remaining);
    const inverse = 1 / after;
    const inverseSum = 1 / (before + after);
    data[own + i] = after;
    for (let j = i + 1; j < columns; j++) {
      let overlap = 0;
      for (let row = removed; row < end; row += columns) overlap += data[row + i] * data[row + j];
      const entry = data[own + j];
      data[own + j] = (before * entry - overlap) * inverse;
      const factor = (overlap * inverseSum - entry) * inverse;
      for (let row = removed; row < end; row += columns) data[row + j] += data[row + i] * factor;
    }
    for (let row = removed; row < end; row += columns) data[row + i] = 0;
  }
  return true;
}

/**
 * Removes rows from a Cholesky factor, by hyperbolic reflections (Rader and Steinhardt 1986). The matrix is U, whose
 * `size` rows begin with an upper triangle, above X. It is overwritten so that U'U - X'X is unchanged and the first
 * `size` columns of X are zero. False, with the matrix spoilt, when that block of U'U - X'X is not positive definite.
 * @example const a = toMatrix([[5], [3]]); downdate(a, 1) // a is now [[4], [0]]
 */
export function downdate(a: Matrix, size: number): boolean {
  const { rows, columns, data } = a;
  const machine = size * (rows - size) * columns >= KERNEL_WORK && machineFor(data, 0);
  if (!machine) return plainDowndate(a, size);
  const at = bring(machine, data, BASE, data.length);
  const definite = machine.kernels.downdate(at, size, rows, columns) !== 0;
  deliver(machine, data, at, data.length);
  return definite;
}
