import alea from "seedrandom/lib/alea.js";

/** A number or string from the user, or any seedrandom generator, from which a key is then drawn. */
export type Seed = number | string | (() => number);

/** 128 bits that name a family of streams. */
export type Key = readonly [number, number, number, number];

/** MurmurHash3's finaliser: a bijection of 32-bit words in which every input bit reaches every output bit. */
function mix(word: number): number {
  let h = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return h ^ (h >>> 16);
}

/**
 * The key of a seed. Different labels give unrelated keys, so that two uses of one seed never share draws.
 * @example toKey(1, "bootstrap")
 */
export function toKey(seed: Seed | Key, label = ""): Key {
  const word = (source: () => number) => (source() * 2 ** 32) | 0;
  const text = typeof seed === "function" ? [word(seed), word(seed), word(seed), word(seed)].join() : String(seed);
  const source = alea(`${text}\0${label}`);
  return [word(source), word(source), word(source), word(source)];
}

/** Up to this bound 16 bits make an integer, and at most a third of them are rejected. */
const HALF_WORD_BOUND = 2 ** 15;
/** Up to this bound its product with a word is exact in a double. */
const EXACT_PRODUCT_BOUND = 2 ** 21;

/**
 * A seeded source of uniform variates: xoshiro128** (Blackman and Vigna 2021).
 * Stream `i` of a key is the same on every thread and machine.
 * @example const stream = new Stream(1); stream.uniform()
 */
export class Stream {
  // A typed array keeps full 32-bit words unboxed.
  private readonly state = new Int32Array(4);

  constructor(seed: Seed | Key = 1, index = 0) {
    this.reset(typeof seed === "object" ? seed : toKey(seed), index);
  }

  /** Moves to the start of stream `index` of `key`, allocating nothing. */
  reset(key: ArrayLike<number>, index: number): this {
    const { state } = this;
    let carry = mix(index ^ 0x9e3779b9);
    for (let round = 0; round < 8; round++) {
      carry = mix((carry + key[round & 3] + round) | 0);
      state[round & 3] = round < 4 ? carry : state[round & 3] ^ mix(carry ^ index);
    }
    // The one state that the generator cannot leave.
    if ((state[0] | state[1] | state[2] | state[3]) === 0) state[0] = 1;
    return this;
  }

  /** 32 random bits, as a signed integer. */
  bits(): number {
    const { state } = this;
    const s0 = state[0];
    const s1 = state[1];
    const s2 = state[2] ^ s0;
    const s3 = state[3] ^ s1;
    state[0] = s0 ^ s3;
    state[1] = s1 ^ s2;
    state[2] = s2 ^ (s1 << 9);
    state[3] = (s3 << 11) | (s3 >>> 21);
    const scrambled = Math.imul(s1, 5);
    return Math.imul((scrambled << 7) | (scrambled >>> 25), 9);
  }

  /** Uniform on (0, 1), with 52 random bits. Neither end occurs, so its logarithm and quantiles are finite. */
  uniform(): number {
    return ((this.bits() >>> 6) * 2 ** 26 + (this.bits() >>> 6) + 0.5) * 2 ** -52;
  }

  /** Uniform on 0, ..., bound - 1, without bias, for a bound up to 2^31. */
  integer(bound: number): number {
    const mask = bound > 1 ? -1 >>> Math.clz32(bound - 1) : 0;
    for (;;) {
      const candidate = this.bits() & mask;
      if (candidate < bound || mask === 0) return candidate;
    }
  }

  /**
   * Fills `out` with uniform integers below `bound`, several times faster than `integer`. It uses Lemire's (2019)
   * multiplication with rejection, on each half of a word where the bound allows.
   */
  fillIntegers(bound: number, out: Int32Array): Int32Array {
    const { state } = this;
    const size = out.length;
    let k = 0;
    if (bound <= HALF_WORD_BOUND) {
      const rejected = 0x10000 % bound;
      // The generator's step is repeated here so that its state stays in registers.
      let s0 = state[0];
      let s1 = state[1];
      let s2 = state[2];
      let s3 = state[3];
      while (k < size - 1) {
        const scrambled = Math.imul(s1, 5);
        const word = Math.imul((scrambled << 7) | (scrambled >>> 25), 9);
        const shifted = s1 << 9;
        s2 ^= s0;
        s3 ^= s1;
        s1 ^= s2;
        s0 ^= s3;
        s2 ^= shifted;
        s3 = (s3 << 11) | (s3 >>> 21);
        // A rejected value is overwritten by the next, which avoids a branch that cannot be predicted.
        const first = Math.imul(word & 0xffff, bound);
        out[k] = first >> 16;
        k = (k + ((rejected - 1 - (first & 0xffff)) >>> 31)) | 0;
        const second = Math.imul(word >>> 16, bound);
        out[k] = second >> 16;
        k = (k + ((rejected - 1 - (second & 0xffff)) >>> 31)) | 0;
      }
      state[0] = s0;
      state[1] = s1;
      state[2] = s2;
      state[3] = s3;
    } else if (bound <= EXACT_PRODUCT_BOUND) {
      const rejected = 2 ** 32 % bound;
      while (k < size) {
        const word = this.bits();
        if (Math.imul(word, bound) >>> 0 >= rejected) out[k++] = (word >>> 0) * bound * 2 ** -32;
      }
    }
    for (; k < size; k++) out[k] = this.integer(bound);
    return out;
  }

  /** The key of a new family of streams, for nested simulation. */
  key(): Key {
    return [this.bits(), this.bits(), this.bits(), this.bits()];
  }
}
