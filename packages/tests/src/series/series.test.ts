import { matrix, multiply, toMatrix } from "@smalln/linalg";
import { fillNormal, Stream } from "@smalln/rng";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { column, fixture } from "#fixtures";
import { archTest, canonicalCorrelations, jarqueBera, portmanteau, stackedPortmanteau } from "../series.js";

const returns = column(fixture("mark-pound-returns"), "ret");
const pair = matrix(returns.length, 2, (t, j) => returns[t] ** (j + 1));

describe("tests of a series", () => {
  it("equal R and statsmodels", () => {
    expect(portmanteau(returns, { lags: 10, form: "box-pierce" }).statistic).toBeNear(6.951997292, 1e-9);
    const { statistic, pValue } = portmanteau(returns, { lags: 10 });
    expect([statistic, pValue]).toBeNear([6.9747016386017116, 0.7278310966407879], 1e-10);
    expect(archTest(returns, 4).statistic).toBeNear(151.69684196595722, 1e-10);
    expect(jarqueBera(returns).statistic).toBeNear(1102.8822906111502, 1e-10);
  });

  it("splits the multivariate statistic into canonical correlations", () => {
    const { statistic, df } = portmanteau(pair, { lags: 3, form: "box-pierce" });
    expect([statistic, df]).toBeNear([233.829001, 12], 1e-8);
    const squares = canonicalCorrelations(pair, 3).flatMap((values) => [...values].map((value) => value ** 2));
    expect(pair.rows * squares.reduce((sum, value) => sum + value)).toBeNear(statistic, 1e-10);
    expect(stackedPortmanteau(pair, 1).statistic).toBeNear(
      portmanteau(pair, { lags: 1, form: "box-pierce" }).statistic,
      1e-10,
    );
  });

  it("does not change when the series are mixed, shifted or reversed", () => {
    fc.assert(
      fc.property(fc.integer(), fc.integer({ min: -8, max: 8 }), (seed, power) => {
        const series = { rows: 40, columns: 2, data: fillNormal(new Stream(seed), new Float64Array(80)) };
        const mixed = multiply(
          series,
          toMatrix([
            [10 ** power, 1],
            [10 ** power, -2],
          ]),
        ).data;
        const moved = matrix(40, 2, (t, j) => mixed[(39 - t) * 2 + j] + 5 * j);
        expect(portmanteau(moved, { lags: 3 }).statistic).toBeNear(portmanteau(series, { lags: 3 }).statistic, 1e-9);
      }),
    );
  });

  it("refuses what has no test", () => {
    expect(() => portmanteau([0.1, 0.1, 0.1, 0.1], { lags: 1 })).toThrow(/constant/);
    expect(() => portmanteau([1, 2, 4], { lags: 3 })).toThrow(/too few/);
    expect(() => portmanteau([1, Number.NaN, 4], { lags: 1 })).toThrow(/value 2/);
    expect(portmanteau(returns, { lags: 2, fitted: 2 }).pValue).toBeNull();
  });
});
