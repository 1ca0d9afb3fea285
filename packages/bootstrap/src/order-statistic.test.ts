import fc from "fast-check";
import { expect, it } from "vitest";
import { orderStatistic } from "./order-statistic.js";

it("finds the value that sorting puts at a rank, among ties and infinities too", () => {
  const value = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.integer(), fc.constantFrom(Infinity, -Infinity));
  fc.assert(
    fc.property(fc.array(value, { minLength: 1, maxLength: 60, size: "max" }), fc.nat(), (list, position) => {
      const [values, rank] = [Float64Array.from(list), position % list.length];
      const sorted = values.toSorted();
      expect(orderStatistic(values, rank)).toBe(sorted[rank]);
      expect(values.sort()).toEqual(sorted);
    }),
  );
});
