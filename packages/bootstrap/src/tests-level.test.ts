import { createContext } from "@smalln/core";
import { expect, it } from "vitest";
import { bootstrapTests } from "./index.js";

it("the critical value rejects exactly when the p-value does", async () => {
  const rowAt = async (observed) => {
    const sampler = (stream, y) => void y.fill(stream.uniform());
    const request = {
      hypothesis: "h",
      sampler,
      sampleLength: 1,
      replicates: 199,
      compute: (y, out) => void out.set(y),
    };
    return (await bootstrapTests({ ...request, statistics: [{ test: "u", observed, df: null }] }, createContext()))
      .tests[0];
  };
  const { criticalValue } = await rowAt(0);
  expect([(await rowAt(criticalValue)).pValue, (await rowAt(criticalValue + 1e-7)).pValue]).toEqual([0.055, 0.05]);
});
