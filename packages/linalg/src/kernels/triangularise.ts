import type { Matrix } from "../matrix.js";
import { BASE } from "./machine.js";
import { bring, deliver, machineFor, target } from "./resident.js";

/** As `triangularise`, with the tolerance on squared lengths. Undefined when there is no machine. */
export function kernelTriangularise(vectors: Matrix, r: Matrix, count: number, tolerance: number): number | undefined {
  const { rows: size, columns: n, data } = vectors;
  const machine = machineFor(data, size * size);
  if (!machine) return undefined;
  const factor = target(machine, r.data, BASE, size * size);
  const at = bring(machine, data, BASE + size * size, size * n);
  const dependent = machine.kernels.triangularise(at, factor, size, n, count, tolerance);
  deliver(machine, data, at, size * n);
  deliver(machine, r.data, factor, (dependent < 0 ? count : dependent) * size);
  return dependent;
}
