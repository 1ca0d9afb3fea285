import { expect, it } from "vitest";
import { jobsOf } from "#fixtures";
import macro from "../index.js";
import { type Solution, solveHansen } from "./solution.js";

const economy = { beta: 0.95, rho: 0.95, alpha: 0.64, gamma: 1.0041, delta: 0.025, leisure: 2, curvature: 0 };

it("has the decision rules of an independent solver", () => {
  const { steadyHours, nextCapital, output, consumption } = solveHansen(economy) as Solution;
  const expected = [0.878862, 0.255228, 0.056408, 1.669526, 0.530771, 0.623392];
  expect([...nextCapital, ...output, ...consumption]).toEqual(expected.map((value) => expect.closeTo(value, 6)));
  expect(steadyHours).toBeCloseTo(0.367, 3);
});

it.each([0.5, 2, 100])("obeys its equations with a curvature of %s", (curvature) => {
  const {
    steadyHours: h,
    nextCapital,
    output,
    consumption,
    hours,
  } = solveHansen({ ...economy, curvature }) as Solution;
  const { alpha, gamma, delta, beta, rho, leisure } = economy;
  const rental = gamma / beta - 1 + delta;
  const stock = (1 - alpha) / rental;
  const eaten = 1 - stock * (gamma - 1 + delta);
  expect((1 - h) ** curvature / h).toBeCloseTo((leisure * eaten) / alpha, 8);
  for (const [k, a] of [
    [1, 0],
    [0, 1],
  ]) {
    const [next, q, c, worked] = [nextCapital, output, consumption, hours].map((rule) => rule[0] * k + rule[1] * a);
    const [nextQ, nextC] = [output, consumption].map((rule) => rule[0] * next + rule[1] * rho * a);
    expect((gamma / beta) * (nextC - c)).toBeCloseTo(rental * (nextQ - next), 10);
    expect(c + (1 + (curvature * h) / (1 - h)) * worked).toBeCloseTo(q, 10);
    expect(gamma * stock * next).toBeCloseTo(q + (1 - delta) * stock * k - eaten * c, 10);
    expect(q).toBeCloseTo(a + (1 - alpha) * k + alpha * worked, 10);
  }
});

it("has the Bartlett factors of an independent implementation, and ratios that add up", async () => {
  const job = jobsOf(macro);
  const truth = "beta = 0.95, rho = 0.95, sigma = 4, v11 = 2, v21 = 0, v22 = 2";
  const [data] = Object.values((await job("simulate hansen", undefined, { truth, n: 150 })).tables);
  const { tests, tables } = await job("test hansen", data, {
    versus: "state-space",
    null: truth,
    starts: 1,
  });
  const [model, point, within] = tests.filter(({ correction }) => correction === "none");
  expect([model.df, point.df, within.df]).toEqual([5, 11, 6]);
  expect(point.statistic).toBeCloseTo(model.statistic + within.statistic, 8);
  expect(tables.corrections.slice(1).map(({ b }) => b)).toEqual([expect.closeTo(9.839, 2), expect.closeTo(2.891, 2)]);
});
