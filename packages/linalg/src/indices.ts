import { BASE, BYTES, scratch } from "./kernels/machine.js";

const LANES = 4;
const STATE_WORDS = 4 * LANES;
/** Integers taken from the kernel at a time: 16 kB stay in the first-level cache. */
const BLOCK = 4096;

/** The plain form, which gives the same integers where there is no WebAssembly. */
export function plainUniformIndices(state: Int32Array, bound: number, out: Int32Array): Int32Array {
  const rejected = 2 ** 32 % bound;
  for (let at = 0; at < out.length; ) {
    let accepted = true;
    for (let lane = 0; lane < LANES; lane++) {
      const [s0, s1] = [state[lane], state[LANES + lane]];
      const sum = s0 + state[3 * LANES + lane];
      const word = (((sum << 7) | (sum >>> 25)) + s0) >>> 0;
      const [s2, s3] = [state[2 * LANES + lane] ^ s0, state[3 * LANES + lane] ^ s1];
      state[lane] = s0 ^ s3;
      state[LANES + lane] = s1 ^ s2;
      state[2 * LANES + lane] = s2 ^ (s1 << 9);
      state[3 * LANES + lane] = (s3 << 11) | (s3 >>> 21);
      const low = Math.imul(word, bound) >>> 0;
      accepted &&= low >= rejected;
      // The product may be rounded, but by far less than 2^32.
      if (at + lane < out.length) out[at + lane] = Math.round((word * bound - low) * 2 ** -32);
    }
    if (accepted) at += LANES;
  }
  return out;
}

let words: Int32Array | undefined;

/**
 * Fills `out` with integers that are uniform below `bound`, from 16 random words in `state`, which it may overwrite.
 * Four xoshiro128++ generators (Blackman and Vigna 2021) run side by side, and Lemire's (2019) rejection removes the
 * bias. It is here, rather than with the other generators, because this package holds the SIMD kernels.
 * @example uniformIndices(Int32Array.from({ length: 16 }, () => stream.bits()), 2780, new Int32Array(2780))
 */
export function uniformIndices(state: Int32Array, bound: number, out: Int32Array): Int32Array {
  const machine = scratch(BLOCK);
  if (!machine) return plainUniformIndices(state, bound, out);
  const start = BASE * BYTES;
  if (words?.buffer !== machine.heap.buffer) words = new Int32Array(machine.heap.buffer, start, STATE_WORDS + BLOCK);
  words.set(state);
  for (let first = 0; first < out.length; first += BLOCK) {
    const count = Math.min(BLOCK, out.length - first);
    machine.kernels.uniformIndices(start, start + 4 * STATE_WORDS, Math.ceil(count / LANES), bound);
    out.set(words.subarray(STATE_WORDS, STATE_WORDS + count), first);
  }
  return out;
}

/** Between these sizes, copying the operands to the kernel costs less than the plain loop's bounds checks. */
const KERNEL_SUM = [256, 16_384];

/** The plain form of `sumAt`. Four sums let the additions overlap. */
export function plainSumAt(x: Float64Array, rows: Int32Array, anchor: number): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let j = 0;
  for (; j < rows.length - 3; j += 4) {
    a += x[rows[j]] - anchor;
    b += x[rows[j + 1]] - anchor;
    c += x[rows[j + 2]] - anchor;
    d += x[rows[j + 3]] - anchor;
  }
  for (; j < rows.length; j++) a += x[rows[j]] - anchor;
  return a + b + c + d;
}

let integers: Int32Array | undefined;

/**
 * The sum of `x[row] - anchor` over the rows, which must lie within x: the inner loop of the commonest bootstrap.
 * @example sumAt(Float64Array.of(1, 5, 7), Int32Array.of(2, 2, 0), 0) // 15
 */
export function sumAt(x: Float64Array, rows: Int32Array, anchor: number): number {
  const worthwhile = rows.length >= KERNEL_SUM[0] && x.length <= Math.min(2 * rows.length, KERNEL_SUM[1]);
  const machine = worthwhile ? scratch(x.length + rows.length) : undefined;
  if (!machine) return plainSumAt(x, rows, anchor);
  const after = BASE + x.length;
  if (integers?.buffer !== machine.heap.buffer) integers = new Int32Array(machine.heap.buffer);
  machine.heap.set(x, BASE);
  integers.set(rows, 2 * after);
  return machine.kernels.sumAt(BASE * BYTES, after * BYTES, rows.length, anchor);
}
