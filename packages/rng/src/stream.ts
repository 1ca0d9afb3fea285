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

  /** The key of a new family of streams, for nested simulation. */
  key(): Key {
    return [this.bits(), this.bits(), this.bits(), this.bits()];
  }
}
