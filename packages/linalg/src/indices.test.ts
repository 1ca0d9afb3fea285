import { describe, expect, it } from "vitest";
import { indexArray, plainUniformIndices, uniformIndices } from "./indices.js";

const seed = () => Int32Array.from({ length: 16 }, (_, k) => Math.imul(k + 1, 0x9e3779b9) ^ (k << 20));

describe("uniformIndices", () => {
  // The last bound rejects a quarter of the words, and its products do not fit a double.
  it.each([1, 7, 2780, 8191, 8193, 1_000_000, 3 * 2 ** 29])(
    "gives the plain form's integers, evenly spread below %d",
    (bound) => {
      const drawn = uniformIndices(seed(), bound, new Int32Array(30_001));
      const plain = plainUniformIndices(seed(), bound, new Int32Array(30_001));
      expect(drawn.every((value, k) => value === plain[k] && value >= 0 && value < bound)).toBe(true);
      expect([...uniformIndices(seed(), bound, indexArray(1003))]).toEqual([...plain.subarray(0, 1003)]);
      for (const cell of [(value) => value % 3 === 2, (value) => value >= bound - Math.floor(bound / 3)]) {
        const share = drawn.filter(cell).length / drawn.length;
        expect(Math.abs(share - Math.floor(bound / 3) / bound)).toBeLessThan(0.01);
      }
    },
  );

  it("draws the two integers of a word independently", () => {
    const drawn = uniformIndices(seed(), 7, new Int32Array(98_000));
    const counts = new Float64Array(49);
    for (let k = 0; k < drawn.length; k++) if (k % 8 < 4) counts[7 * drawn[k] + drawn[k + 4]]++;
    // The 99.9% point of chi-square on 48 degrees of freedom.
    expect(counts.reduce((sum, count) => sum + (count - 1000) ** 2 / 1000, 0)).toBeLessThan(84.04);
  });
});
