import { BASE, BYTES, copy, scratch } from "./kernels/machine.js";

/** Shorter vectors do not repay the copies to and from the kernel. */
const KERNEL_LENGTH = 32;
/** Values passed to the kernel at a time: 32 kB stay in the first-level cache. */
const BLOCK = 4096;

function apply(name: "exp" | "log", x: Float64Array, out: Float64Array): Float64Array {
  const machine = x.length >= KERNEL_LENGTH ? scratch(BLOCK) : undefined;
  if (machine) {
    for (let first = 0; first < x.length; first += BLOCK) {
      const count = Math.min(BLOCK, x.length - first);
      copy(machine.heap, BASE, x, first, count);
      machine.kernels[name](BASE * BYTES, count);
      copy(out, first, machine.heap, BASE, count);
    }
  } else for (let i = 0; i < x.length; i++) out[i] = name === "exp" ? Math.exp(x[i]) : Math.log(x[i]);
  return out;
}

/**
 * The exponential of each entry, within one unit in the last place of `Math.exp`. `out` may be `x` itself.
 * @example expVector(linearPredictor, means)
 */
export function expVector(x: Float64Array, out: Float64Array = new Float64Array(x.length)): Float64Array {
  return apply("exp", x, out);
}

/**
 * The logarithm of each entry, within one unit in the last place of `Math.log`. `out` may be `x` itself.
 * @example logVector(densities, densities)
 */
export function logVector(x: Float64Array, out: Float64Array = new Float64Array(x.length)): Float64Array {
  return apply("log", x, out);
}
