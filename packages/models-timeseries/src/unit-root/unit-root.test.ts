import { drawNormal, Stream } from "@smalln/rng";
import { describe, expect, it } from "vitest";
import { fixture, jobsOf, rowWhere, warningCodes } from "#fixtures";
import timeseries from "../index.js";

const job = jobsOf(timeseries);

function series(rho, n) {
  const stream = new Stream(3);
  const x = [0];
  while (x.length < n) x.push(rho * x[x.length - 1] + drawNormal(stream));
  return { x };
}

describe("unit-root", () => {
  it.each([
    ["none", -0.9819727638],
    ["constant", -1.6509310276],
    ["trend", -1.7879582308],
  ])("gives urca's t ratio with %s", async (deterministic, expected) => {
    const { tests } = await job("test unit-root", fixture("denmark-money"), {
      column: "IBO",
      deterministic,
      lags: 1,
      bootstrap: 19,
    });
    expect(rowWhere(tests, { test: "t" }).statistic).toBeCloseTo(expected, 8);
  });

  it.each([
    ["none", -1.95, -7.9],
    ["constant", -2.89, -13.7],
    ["trend", -3.45, -20.7],
  ])("reproduces Fuller's 5%% points for n = 100 with %s", async (deterministic, t, bias) => {
    const { tests } = await job("test unit-root", series(1, 101), { column: "x", deterministic, bootstrap: 3999 });
    expect(Math.abs(rowWhere(tests, { test: "t" }).criticalValue - t)).toBeLessThan(0.1);
    expect(Math.abs(rowWhere(tests, { test: "normalised-bias" }).criticalValue - bias)).toBeLessThan(1);
  });

  it("rejects for a stationary series, where the m-out-of-n interval is near Wald's", async () => {
    const result = await job("test unit-root", series(0.3, 300), {
      column: "x",
      deterministic: "none",
      bootstrap: 199,
      ci: "wald,m-out-of-n",
      terms: "rho",
    });
    expect(rowWhere(result.tests, { test: "t" }).pValue).toBe(1 / 200);
    const [wald, short] = result.intervals;
    expect(Math.max(Math.abs(wald.low - short.low), Math.abs(wald.high - short.high))).toBeLessThan(0.015);
    expect(warningCodes(result)).toEqual([]);
  });

  it("warns near a unit root, and refuses a straight line", async () => {
    expect(warningCodes(await job("fit unit-root", series(1, 60), { column: "x" }))).toEqual(["near-unit-root"]);
    await expect(job("fit unit-root", { x: [1, 2, 3, 4, 5, 6, 7, 8] }, { column: "x" })).rejects.toThrow(
      /straight line/,
    );
  });
});
