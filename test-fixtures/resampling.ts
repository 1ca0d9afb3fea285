// What the tests of the bootstrap and the jackknife share.
import { expect } from "vitest";

/** The resamples behind the reference values, from a generator that any language can repeat (Park, Miller and Stockmeyer 1993). */
export function fixedIndices(n, count = 1000) {
  let x = 12345;
  const next = () => {
    x = (48271 * x) % 2147483647;
    return Math.floor((n * x) / 2147483647);
  };
  return Array.from({ length: count }, () => Array.from({ length: n }, next));
}

/** Compares numbers, or arrays of them, to an absolute tolerance. */
export function expectNear(actual, expected, tolerance = 1e-6) {
  const [ours, theirs] = [actual, expected].map((value) =>
    typeof value === "object" && value ? Array.from(value) : [value],
  );
  expect(ours.length).toBe(theirs.length);
  theirs.forEach((value, k) => {
    expect(Math.abs((ours[k] ?? Number.NaN) - value), `${ours[k]} against ${value}, at ${k}`).toBeLessThanOrEqual(
      tolerance,
    );
  });
}

export function limits({ intervals }, method, level = intervals[0].level) {
  const { low, high } = intervals.find((row) => row.method === method && row.level === level);
  return [low, high];
}
