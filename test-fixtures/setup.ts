import fc from "fast-check";
import { expect } from "vitest";

fc.configureGlobal({ seed: 20260101 });

const flatten = (value) =>
  typeof value === "object" && value !== null ? Array.from(value.data ?? value).flatMap(flatten) : [value];

expect.extend({
  /** Numbers, arrays or matrices agree within `absolute + relative * |expected|`, entry by entry. */
  toBeNear(received, expected, relative, absolute = 0) {
    const [got, wanted] = [flatten(received), flatten(expected)];
    const near = (value, k) =>
      typeof value === "number" &&
      (value === wanted[k] ||
        (Number.isFinite(wanted[k]) && Math.abs(value - wanted[k]) <= absolute + relative * Math.abs(wanted[k])));
    const bad = got.findIndex((value, k) => !near(value, k));
    return {
      pass: got.length === wanted.length && bad < 0,
      message: () =>
        got.length === wanted.length
          ? `entry ${bad}: expected ${wanted[bad]}, got ${got[bad]} (relative tolerance ${relative}, absolute ${absolute})`
          : `expected ${wanted.length} values, got ${got.length}`,
    };
  },
});
