import { InputError } from "@smalln/numerics";
import type { IndexDraw } from "./indices.js";

export const blockTypes = ["moving", "circular", "non-overlapping", "stationary"] as const;
export type BlockType = (typeof blockTypes)[number];

/** n^(1/3), the rate that is best for a variance (Hall, Horowitz and Jing 1995). The constant is a convention. */
export const defaultBlockLength = (n: number): number => Math.ceil(Math.cbrt(n));

/**
 * Runs of consecutive rows, joined and cut to the length of `out`. Blocks are moving (Kuensch 1989), circular,
 * non-overlapping (Carlstein 1986), or stationary, with geometric lengths of mean `length` (Politis and Romano 1994).
 * @example blockDraw(48, "stationary", 4)(stream, new Int32Array(48))
 */
export function blockDraw(n: number, type: BlockType, length = defaultBlockLength(n)): IndexDraw {
  if (!(length >= 1 && length <= n) || (type !== "stationary" && !Number.isInteger(length)))
    throw new InputError(
      "bad-option",
      `the block length must be ${type === "stationary" ? "a" : "a whole"} number from 1 to the series' length, ${n}, not ${length}.`,
    );
  if (type === "stationary") {
    return (stream, out) => {
      for (let t = 0; t < out.length; t++)
        out[t] = t === 0 || stream.uniform() * length < 1 ? stream.integer(n) : (out[t - 1] + 1) % n;
    };
  }
  const starts = { moving: n - length + 1, circular: n, "non-overlapping": Math.floor(n / length) }[type];
  const spacing = type === "non-overlapping" ? length : 1;
  return (stream, out) => {
    for (let t = 0; t < out.length; ) {
      const start = stream.integer(starts) * spacing;
      for (let j = 0; j < length && t < out.length; j++) out[t++] = (start + j) % n;
    }
  };
}
