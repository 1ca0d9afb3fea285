import { mean } from "@smalln/numerics";
import { drawNormal, Stream } from "@smalln/rng";
import { expect, it } from "vitest";
import { fixture, jobsOf, smalln } from "#fixtures";
import timeseries from "../index.js";
import { Relation } from "./fully-modified.js";

const job = jobsOf(timeseries);
const money = fixture("denmark-money");
const formula = "LRM ~ LRY + IBO";

it("equals the formulas in NumPy, with the long-run covariance of statsmodels", async () => {
  const { estimates } = await job("fit cointegrating-regression", money, { formula });
  expect([estimates.map(({ estimate }) => estimate), estimates.map(({ stdError }) => stdError)]).toBeNear(
    [4.673077497, 1.260634324, -2.694203487, 0.791409256, 0.128576985, 0.302456774],
    1e-7,
  );
});

it("removes most of the bias of least squares when the errors follow the regressor's past changes", () => {
  const stream = new Stream(1);
  const slopes = Array.from({ length: 300 }, () => {
    const data = new Float64Array(400);
    for (let t = 1, before = 0; t < 200; t++) {
      const change = drawNormal(stream);
      data[2 * t + 1] = data[2 * t - 1] + change;
      data[2 * t] = data[2 * t + 1] + 0.3 * change + 0.8 * before + 0.3 * drawNormal(stream);
      before = change;
    }
    const relation = new Relation({ rows: 200, columns: 2, data }, 1);
    return [relation.leastSquares()[1] - 1, relation.fullyModified(8).estimate[1] - 1];
  });
  const [plain, modified] = [0, 1].map((k) => mean(slopes.map((pair) => pair[k])));
  expect(Math.abs(modified)).toBeLessThan(plain / 3);
});

it.each([undefined, "residual-moving(5)", "sieve"])("widens the interval with the scheme %s", async (scheme) => {
  const options = {
    formula,
    scheme,
    null: "LRY = 0",
    ci: "wald,studentised",
    terms: "LRY",
    bootstrap: 99,
    replicates: 199,
  };
  const { intervals, tests } = await job("test cointegrating-regression", money, options);
  const [wald, drawn] = intervals.map(({ low, high }) => high - low);
  expect(drawn).toBeGreaterThan(wald);
  expect(tests[1].pValue).toBeLessThanOrEqual(0.05);
  expect(tests[1].criticalValue).toBeGreaterThan(3.84);
});

it("runs from the command, and refuses a regressor that is a trend", () => {
  const run = (...rest) =>
    smalln(["test", "cointegrating-regression", "denmark-money.csv", "--null", "LRY = 1", ...rest]);
  expect(run("--formula", formula, "--scheme", "sieve", "--bootstrap", "99").stdout).toMatch(/wald +bootstrap/);
  const trend = { y: [1, 3, 2, 6, 4, 9, 7, 8, 12, 9], t: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10] };
  return expect(job("fit cointegrating-regression", trend, { formula: "y ~ t" })).rejects.toThrow(
    /diff\(t\) is an exact/,
  );
});
