import { describe, expect, it } from "vitest";
import { plainUniformIndices, uniformIndices } from "./indices.js";

const seed = () => Int32Array.from({ length: 16 }, (_, k) => Math.imul(k + 1, 0x9e3779b9) ^ (k << 20));

describe("uniformIndices", () => {
  // The last bound rejects a quarter of the words, and its products do not fit a double.
  it.each([1, 7, 2780, 1_000_000, 3 * 2 ** 29])("gives the plain form's integers, evenly spread below %d", (bound) => {
    const drawn = uniformIndices(seed(), bound, new Int32Array(30_001));
    const plain = plainUniformIndices(seed(), bound, new Int32Array(30_001));
    expect(drawn.every((value, k) => value === plain[k] && value >= 0 && value < bound)).toBe(true);
    for (const cell of [(value) => value % 3 === 2, (value) => value >= bound - Math.floor(bound / 3)]) {
      const share = drawn.filter(cell).length / drawn.length;
      expect(Math.abs(share - Math.floor(bound / 3) / bound)).toBeLessThan(0.01);
    }
  });
});
