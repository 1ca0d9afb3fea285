import type { Matrix } from "../matrix.js";
import { BASE, BYTES, copy, scratch } from "./machine.js";
import { padded } from "./products.js";
import { bring, deliver, machineFor } from "./resident.js";

/** The last tile of a factorisation may reach past the last panel. */
const TILE = 16;

/** Whether A is positive definite, with its factor in `out` if so; undefined when there is no machine. */
export function kernelCholesky(a: Matrix, out: Matrix, tolerance: number): boolean | undefined {
  const n = a.rows;
  const panels = BASE + n * n;
  const machine = scratch(panels + padded(n) * n + TILE);
  if (!machine) return undefined;
  copy(machine.heap, BASE, a.data, 0, n * n);
  if (!machine.kernels.cholesky(BASE * BYTES, panels * BYTES, n, tolerance)) return false;
  copy(out.data, 0, machine.heap, BASE, n * n);
  return true;
}

/** Solves with L, with L', or with one after the other. False, having done nothing, when there is no machine. */
export function kernelSolve(factor: Matrix, b: Float64Array, which: "lower" | "transposed" | "both"): boolean {
  const n = factor.rows;
  const machine = machineFor(factor.data, n);
  if (!machine) return false;
  const vector = bring(machine, b, BASE, n);
  const at = bring(machine, factor.data, BASE + n, n * n);
  if (which !== "transposed") machine.kernels.solveLower(at, vector, n);
  if (which !== "lower") machine.kernels.solveLowerTransposed(at, vector, n);
  deliver(machine, b, vector, n);
  return true;
}
