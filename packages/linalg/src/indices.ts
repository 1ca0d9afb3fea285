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
