import { normal } from "@smalln/numerics";
import { expect, it } from "vitest";
import { calibrate } from "./index.js";

it("recovers the correlation of a Gaussian copula, whatever the margins", async () => {
  const { tables } = await calibrate({
    generate: (stream) => [0, 1].map(() => normal.quantile(stream.uniform())),
    procedure: ([a, b]) => ({
      tests: [a, Math.exp(0.6 * a + 0.8 * b), 1].map((statistic, k) => ({ test: `t${k}`, statistic, pValue: 0.5 })),
    }),
    replicates: 2000,
    keepReplicates: true,
  });
  const [pair, ...constant] = tables.agreement.map(({ rankCorrelation }) => rankCorrelation);
  expect(pair).toBeNear(0.6, 0, (3.5 * (1 - 0.6 ** 2)) / Math.sqrt(2000));
  expect(constant).toEqual([null, null]);
});
