import { BASE, BYTES, scratch } from "./kernels/machine.js";
import { bring, isSpare, machineFor, placeOf, residents, target } from "./kernels/resident.js";

const LANES = 4;
const STATE_WORDS = 4 * LANES;
/** Integers taken from the kernel at a time: 16 kB stay in the first-level cache. */
const BLOCK = 4096;
/** Up to this bound a word yields two integers (Brackett-Rozinsky and Lemire 2024), and under 2% of words are rejected. */
const PAIRED_BOUND = 2 ** 13;
/** Between these sizes, a sum is quicker in the kernel even if its operands must be copied there. */
const KERNEL_SUM = [256, 16_384];

/**
 * Room for `length` integers. At sizes where that matters they are resident, so that `uniformIndices` and `sumAt` copy nothing.
 * @example const rows = indexArray(2780)
 */
export function indexArray(length: number): Int32Array {
  if (length < KERNEL_SUM[0] || length > KERNEL_SUM[1]) return new Int32Array(length);
  const [{ data }] = residents([1, Math.ceil(length / 2)]);
  return new Int32Array(data.buffer, data.byteOffset, length);
}

/** The plain form, which gives the same integers where there is no WebAssembly. */
export function plainUniformIndices(state: Int32Array, bound: number, out: Int32Array): Int32Array {
  const each = bound <= PAIRED_BOUND ? 2 : 1;
  const rejected = 2 ** 32 % bound ** each;
  for (let at = 0; at < out.length; ) {
    let accepted = true;
    for (let lane = 0; lane < LANES; lane++) {
      const [s0, s1] = [state[lane], state[LANES + lane]];
      const sum = s0 + state[3 * LANES + lane];
      let word = (((sum << 7) | (sum >>> 25)) + s0) >>> 0;
      const [s2, s3] = [state[2 * LANES + lane] ^ s0, state[3 * LANES + lane] ^ s1];
      state[lane] = s0 ^ s3;
      state[LANES + lane] = s1 ^ s2;
      state[2 * LANES + lane] = s2 ^ (s1 << 9);
      state[3 * LANES + lane] = (s3 << 11) | (s3 >>> 21);
      for (let k = at + lane; k < at + each * LANES; k += LANES) {
        const low = Math.imul(word, bound) >>> 0;
        // The product may be rounded, but by far less than 2^32.
        if (k < out.length) out[k] = Math.round((word * bound - low) * 2 ** -32);
        word = low;
      }
      accepted &&= word >= rejected;
    }
    if (accepted) at += each * LANES;
  }
  return out;
}

/**
 * Fills `out` with integers that are uniform below `bound`, from 16 random words in `state`, which it may overwrite.
 * Four xoshiro128++ generators (Blackman and Vigna 2021) run side by side, and Lemire's (2019) rejection removes the
 * bias. It is here, rather than with the other generators, because this package holds the SIMD kernels.
 * @example uniformIndices(Int32Array.from({ length: 16 }, () => stream.bits()), 2780, new Int32Array(2780))
 */
export function uniformIndices(state: Int32Array, bound: number, out: Int32Array): Int32Array {
  const place = placeOf(out);
  const machine = place?.machine ?? scratch(BLOCK);
  if (!machine) return plainUniformIndices(state, bound, out);
  const { kernels, integers } = machine;
  const paired = Number(bound <= PAIRED_BOUND);
  const group = LANES << paired;
  const staging = 2 * BASE + STATE_WORDS;
  integers.set(state, 2 * BASE);
  const direct = place ? Math.floor(out.length / group) : 0;
  if (place) kernels.uniformIndices(BASE * BYTES, place.address, direct, bound, paired);
  for (let first = direct * group; first < out.length; first += BLOCK) {
    const count = Math.min(BLOCK, out.length - first);
    kernels.uniformIndices(BASE * BYTES, 4 * staging, Math.ceil(count / group), bound, paired);
    if (count > group) out.set(integers.subarray(staging, staging + count), first);
    else for (let k = 0; k < count; k++) out[first + k] = integers[staging + k];
  }
  return out;
}

/** The plain form of `sumAt`. Four sums let the additions overlap. */
export function plainSumAt(x: Float64Array, rows: Int32Array, anchor: number): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let j = 0;
  for (const last = rows.length - (rows.length % 8); j < last; j += 4) {
    a += x[rows[j]] - anchor;
    b += x[rows[j + 1]] - anchor;
    c += x[rows[j + 2]] - anchor;
    d += x[rows[j + 3]] - anchor;
  }
  for (; j < rows.length; j++) a += x[rows[j]] - anchor;
  return a + b + c + d;
}

/**
 * The sum of `x[row] - anchor` over the rows, which must lie within x: the inner loop of the commonest bootstrap.
 * @example sumAt(Float64Array.of(1, 5, 7), Int32Array.of(2, 2, 0), 0) // 15
 */
export function sumAt(x: Float64Array, rows: Int32Array, anchor: number): number {
  const worthwhile = rows.length >= KERNEL_SUM[0] && x.length <= Math.min(2 * rows.length, KERNEL_SUM[1]);
  const room = Math.ceil(rows.length / 2);
  const machine = worthwhile ? machineFor(x, room) : undefined;
  if (!machine) return plainSumAt(x, rows, anchor);
  const list = target(machine, rows, BASE, rows.length);
  if (isSpare(machine, list)) machine.integers.set(rows, 2 * BASE);
  return machine.kernels.sumAt(bring(machine, x, BASE + room, x.length), list, rows.length, anchor);
}
