import type { Groups } from "@smalln/jackknife";
import { uniformIndices } from "@smalln/linalg/internal";
import { InputError, searchSorted } from "@smalln/numerics";
import type { Stream } from "@smalln/rng";

/**
 * Fills `out` with the rows of one resample, counted from 0. Only the balanced and exact schemes read `index`, the
 * number of the replicate.
 */
export type IndexDraw = (stream: Stream, out: Int32Array, index?: number) => void;

/** From this many draws the SIMD kernel repays its seeding. */
const BULK_DRAWS = 256;
const lanes = new Int32Array(16);

function fillIntegers(stream: Stream, bound: number, out: Int32Array): Int32Array {
  if (out.length < BULK_DRAWS) return stream.fillIntegers(bound, out);
  for (let k = 0; k < lanes.length; k++) lanes[k] = stream.bits();
  return uniformIndices(lanes, bound, out);
}

/**
 * Independent draws from n rows. An `out` shorter than n gives the m-out-of-n bootstrap.
 * @example ordinaryDraw(20)(stream, new Int32Array(20))
 */
export function ordinaryDraw(n: number): IndexDraw {
  return (stream, out) => fillIntegers(stream, n, out);
}

/** Independent draws within strata. Position i receives a row of the stratum of row i. */
export function stratifiedDraw({ members, codes }: Groups): IndexDraw {
  if (members.length === 1) return ordinaryDraw(codes.length);
  const picks = members.map((rows) => new Int32Array(rows.length));
  return (stream, out) => {
    for (let h = 0; h < members.length; h++) {
      const rows = members[h];
      const picked = fillIntegers(stream, rows.length, picks[h]);
      for (let j = 0; j < rows.length; j++) out[rows[j]] = rows[picked[j]];
    }
  };
}

/** A random order of the rows within each stratum (Fisher and Yates). */
export function permutationDraw({ members }: Groups): IndexDraw {
  return (stream, out) => {
    for (const rows of members) {
      for (let j = 0; j < rows.length; j++) {
        const other = rows[stream.integer(j + 1)];
        out[rows[j]] = out[other];
        out[other] = rows[j];
      }
    }
  };
}

/** Draws within strata, with probabilities proportional to `weights`. */
export function weightedDraw({ members, codes }: Groups, weights: ArrayLike<number>): IndexDraw {
  if (weights.length !== codes.length)
    throw new InputError("bad-option", `there are ${weights.length} probabilities for ${codes.length} units.`);
  const bad = Array.from(weights).findIndex((weight) => !(weight > 0 && weight < Infinity));
  if (bad >= 0)
    throw new InputError("bad-option", `row ${bad + 1} has probability ${weights[bad]}, but each must be positive.`);
  const cumulative = members.map((rows) => {
    let total = 0;
    return Float64Array.from(rows, (row) => (total += weights[row]));
  });
  return (stream, out) => {
    for (let i = 0; i < out.length; i++) {
      const sums = cumulative[codes[i]];
      const target = stream.uniform() * sums[sums.length - 1];
      const low = searchSorted(sums, target);
      out[i] = members[codes[i]][low];
    }
  };
}

/** Four rounds make a Feistel network pseudo-random on a large domain; small ones need more. */
const FEISTEL_ROUNDS = 8;

/** A random permutation of 0, ..., size - 1 that is never stored: a Feistel network with cycle walking (Black and Rogaway 2002). */
function keyedPermutation(size: number, stream: Stream): (position: number) => number {
  const keys = Int32Array.from({ length: FEISTEL_ROUNDS }, () => stream.bits());
  const half = 2 ** Math.max(1, Math.ceil(Math.log2(size) / 2));
  return (position) => {
    let value = position;
    do {
      let left = Math.floor(value / half);
      let right = value - left * half;
      for (let round = 0; round < FEISTEL_ROUNDS; round++) {
        let hash = Math.imul(right ^ keys[round], 0x85ebca6b);
        hash = Math.imul(hash ^ (hash >>> 15), 0xc2b2ae35);
        const next = left ^ ((hash ^ (hash >>> 16)) & (half - 1));
        left = right;
        right = next;
      }
      value = left * half + right;
    } while (value >= size);
    return value;
  };
}

/** Resamples that together use every row exactly `replicates` times (Davison, Hinkley and Schechtman 1986). */
export function balancedDraw({ members }: Groups, replicates: number, stream: Stream): IndexDraw {
  const shuffles = members.map((rows) => keyedPermutation(rows.length * replicates, stream));
  return (_, out, index = 0) => {
    members.forEach((rows, h) => {
      for (let j = 0; j < rows.length; j++) out[rows[j]] = rows[shuffles[h](index * rows.length + j) % rows.length];
    });
  };
}

/** Enough for 12 rows, which have 1,352,078 distinct resamples. */
const MAX_ENUMERATED = 2_000_000;

/** The number of ways to draw `size` items from `kinds` with replacement, ignoring order. */
function multisets(kinds: number, size: number): number {
  let ways = 1;
  for (let k = 1; k <= size && ways < Infinity; k++) ways = (ways * (kinds + k - 1)) / k;
  return ways;
}

/** Every distinct resample once, with the logarithm of its multinomial probability up to a constant. */
export function exactDraw({ members, codes }: Groups): {
  count: number;
  draw: IndexDraw;
  logProbability(rows: Int32Array): number;
} {
  const totals = members.map(({ length }) => multisets(length, length));
  const count = totals.reduce((product, total) => product * total, 1);
  if (count > MAX_ENUMERATED)
    throw new InputError(
      "too-many-replicates",
      `${codes.length} units have more than ${MAX_ENUMERATED} distinct resamples, too many to list. Use the ordinary scheme.`,
    );
  const seen = new Int32Array(codes.length);
  return {
    count,
    draw(_, out, index = 0) {
      let rest = index;
      members.forEach((rows, h) => {
        let rank = rest % totals[h];
        rest = Math.floor(rest / totals[h]);
        for (let j = 0, row = 0; j < rows.length; ) {
          const startingHere = multisets(rows.length - row, rows.length - j - 1);
          if (rank < startingHere) out[rows[j++]] = rows[row];
          else [rank, row] = [rank - startingHere, row + 1];
        }
      });
    },
    logProbability(rows) {
      seen.fill(0);
      return rows.reduce((sum, row) => sum - Math.log(++seen[row]), 0);
    },
  };
}
