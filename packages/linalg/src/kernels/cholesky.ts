import type { Matrix } from "../matrix.js";
import { BASE, BYTES, copy, homeOf, scratch } from "./machine.js";
import { padded } from "./products.js";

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
  const home = homeOf(factor);
  const vector = BASE + (home ? factor.data.length : n * n);
  const machine = home ?? scratch(vector + n);
  if (!machine) return false;
  const { kernels, heap } = machine;
  if (!home) copy(heap, BASE, factor.data, 0, n * n);
  copy(heap, vector, b, 0, n);
  if (which !== "transposed") kernels.solveLower(BASE * BYTES, vector * BYTES, n);
  if (which !== "lower") kernels.solveLowerTransposed(BASE * BYTES, vector * BYTES, n);
  copy(b, 0, heap, vector, n);
  return true;
}
