import type { Matrix } from "../matrix.js";
import { BASE, BYTES, copy, scratch } from "./machine.js";

/** As `triangularise`, with the tolerance on squared lengths. Undefined when there is no machine. */
export function kernelTriangularise(vectors: Matrix, r: Matrix, count: number, tolerance: number): number | undefined {
  const { rows: size, columns: n } = vectors;
  const factor = BASE + size * n;
  const machine = scratch(factor + size * size);
  if (!machine) return undefined;
  copy(machine.heap, BASE, vectors.data, 0, size * n);
  const dependent = machine.kernels.triangularise(BASE * BYTES, factor * BYTES, size, n, count, tolerance);
  copy(vectors.data, 0, machine.heap, BASE, size * n);
  copy(r.data, 0, machine.heap, factor, (dependent < 0 ? count : dependent) * size);
  return dependent;
}
