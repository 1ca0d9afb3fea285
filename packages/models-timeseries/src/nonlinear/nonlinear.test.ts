import type { TableRow } from "@smalln/core";
import { mean, normal, variance } from "@smalln/numerics";
import { stateSpace } from "@smalln/state-space";
import { auxiliaryVar, transportFilter } from "@smalln/state-space/transport";
import { describe, expect, it } from "vitest";
import { column, fixture, jobsOf, warningCodes } from "#fixtures";
import timeseries from "../index.js";

const job = jobsOf(timeseries);
const flow = Array.from(column(fixture("nile"), "volume"), (volume: number) => volume / 100);
const numbers = (rows: readonly TableRow[], key: string, state?: string) =>
  rows.filter((row) => row.state === state).map((row) => Number(row[key]));
const rmse = (a: number[], b: ArrayLike<number>) => Math.sqrt(mean(a.map((value, t) => (value - b[t]) ** 2)));

describe("conditional-moments", () => {
  const garch = { columns: "ret", mean: "m", variance: "w + a*lag(e)^2 + b*lag(h)", lags: 1 };

  it("comes near the benchmark GARCH estimates for the mark and the pound", async () => {
    const options = { ...garch, start: "m = 0, w = 0.02, a = 0.1, b = 0.8", starts: 1 };
    const { estimates } = await job("fit conditional-moments", fixture("mark-pound-returns"), options);
    // By maximum likelihood a = 0.153 and b = 0.806, with standard errors of 0.027 and 0.034.
    expect(Math.abs(Number(estimates[2].estimate) - 0.153)).toBeLessThan(0.01);
    expect(Math.abs(Number(estimates[3].estimate) - 0.806)).toBeLessThan(0.01);
  });

  it("runs the recursion on the coupling, with this row's variance in the mean", async () => {
    const result = await job(
      "filter conditional-moments",
      { flow },
      {
        columns: "flow",
        mean: "4 + 0.5*lag(y) + 0.1*h",
        variance: "1 + 0.3*lag(e)^2",
        auxiliaryVariance: "constant",
      },
    );
    const { residuals, factors } = auxiliaryVar(flow);
    let [y, e] = [mean(flow), 0];
    const expected = residuals.data.map((residual) => {
      const h = 1 + 0.3 * e * e;
      e = (Math.sqrt(h) * residual) / factors[0].data[0];
      y = 4 + 0.5 * y + 0.1 * h + e;
      return y;
    });
    expect(rmse(numbers(result.tables.coupling, "coupling"), expected)).toBeLessThan(1e-10);
    expect(warningCodes(result)).toContain("constant-auxiliary-variance");
  });

  it("gives two series the stated covariance exactly", async () => {
    const data = { a: flow, b: flow.toReversed() };
    const { tables } = await job("filter conditional-moments", data, {
      columns: "a,b",
      mean: "0,0",
      variance: "2,0.5,1",
    });
    const y = numbers(tables.coupling, "coupling");
    expect(mean(flow.map((_, t) => y[t] * y[100 + t]))).toBeCloseTo(0.5, 10);
    expect(mean(flow.map((_, t) => y[t] ** 2))).toBeCloseTo(2, 10);
  });

  it.each([
    [{ variance: "1 + e^2" }, /e is not known a row ahead/],
    [{ variance: "1 + h" }, /h is not known a row ahead/],
    [{ variance: "-1" }, /at date 1 /],
    [{ variance: "1, 2" }, /needs 1 expression/],
    [{ start: "a = 1" }, /no expression uses the parameter "a"/],
    [{ method: "kalman" }, /no filter "kalman"/],
  ])("refuses %j", (options, message) =>
    expect(
      job("filter conditional-moments", { flow }, { columns: "flow", mean: "0", variance: "1", ...options }),
    ).rejects.toThrow(message),
  );
});

describe("nonlinear-state-space", () => {
  const linear = { columns: "flow", transition: "x = 0.85*lag(x) + 0.65*u", mean: "9.2 + x", variance: "1.21" };

  it("agrees with the linear filter on a linear model", async () => {
    const { tables } = await job("filter nonlinear-state-space", { flow }, linear);
    const system = stateSpace({ Z: 1, H: 1.21, T: 0.85, Q: 0.4225, d: 9.2, start: "stationary" });
    const exact = transportFilter(system, auxiliaryVar(flow));
    expect(rmse(numbers(tables.filtered, "estimate", "x"), exact.states.data)).toBeLessThan(0.25);
    expect(rmse(numbers(tables.coupling, "coupling"), exact.coupling.data)).toBeLessThan(0.3);
  });

  it("estimates a mean through a nonlinear observation", async () => {
    const options = { ...linear, mean: "m*exp(x/10)", start: "m = 7", particles: 100, burnIn: 20 };
    const { estimates } = await job("fit nonlinear-state-space", { flow }, options);
    expect(Math.abs(Number(estimates[0].estimate) - mean(flow))).toBeLessThan(0.4);
  });

  it("refuses a state on both sides of its equation", () =>
    expect(job("filter nonlinear-state-space", { flow }, { ...linear, transition: "x = 0.9*x + u" })).rejects.toThrow(
      /lag\(x\)/,
    ));
});

describe("hidden-markov", () => {
  const chain = { columns: "flow", transition: "0.95, 0.05, 0.02, 0.98", mean: "11, 8.5", variance: "1.6, 1.6" };

  it("gives Hamilton's probabilities for the coupling", async () => {
    const { tables } = await job("filter hidden-markov", { flow }, chain);
    let high = 2 / 7;
    const expected = numbers(tables.coupling, "coupling").map((y) => {
      const odds = (high / (1 - high)) * Math.exp(((y - 8.5) ** 2 - (y - 11) ** 2) / 3.2);
      const filtered = odds / (1 + odds);
      high = 0.95 * filtered + 0.02 * (1 - filtered);
      return filtered;
    });
    expect(rmse(numbers(tables.filtered, "estimate", "regime1"), expected)).toBeLessThan(1e-10);
  });

  it("simulates the moments of the stationary mixture", async () => {
    const { tables } = await job("simulate hidden-markov", undefined, {
      ...chain,
      transition: "0.5, 0.5, 0.2, 0.8",
      n: 5000,
    });
    const y = numbers(tables.data, "flow");
    expect(Math.abs(mean(y) - (8.5 + 5 / 7))).toBeLessThan(0.1);
    expect(Math.abs(variance(y) - (1.6 + 62.5 / 49))).toBeLessThan(0.2);
  });

  it.each([
    ["0.9, 0.2, 0.1, 0.9", /row 1 of --transition/],
    ["1, 0, 0, 1", /never reach each other/],
  ])("refuses the transition %s", (transition, message) =>
    expect(job("filter hidden-markov", { flow }, { ...chain, transition })).rejects.toThrow(message),
  );
});

describe("an auxiliary law of the user's own", () => {
  // Whatever the state, the series is standard normal, so the coupling is the normal quantile of the data's own rank.
  const plain = { columns: "y", transition: "x = u", mean: "0*x", variance: "1", burnIn: 0, particles: 2000 };
  const y = [0.2, 1.5, 0.7, 0.3, 2, 1, 0.5, 0.9, 0.25, 1.2, 0.4, 1.7];
  const coupling = async (options: object, data: Record<string, number[]> = { y }) =>
    numbers((await job("filter nonlinear-state-space", data, { ...plain, ...options })).tables.coupling, "coupling");
  // A quantile of 2000 draws, at the rank among 2000 others, has a standard error of up to 0.05 here.
  const NOISE = 0.07;

  it("is drawn from expressions in the data's past", async () => {
    const expected = y.map((value, t) => normal.quantile(1 - Math.exp(-value / (0.5 + 0.5 * (y[t - 1] ?? mean(y))))));
    const found = await coupling({ auxiliarySampler: "scale = 0.5 + 0.5*lag(y), scale*exponential()" });
    expect(rmse(found, expected)).toBeLessThan(NOISE);
  });

  it("is read from a file of draws", async () => {
    const grid = Array.from({ length: 500 }, (_, k) => (k + 0.5) / 500);
    const auxiliaryDraws = {
      row: y.flatMap((_, t) => grid.map(() => t + 1)),
      y: y.flatMap((_, t) => grid.map((u) => u * (2.5 + t / 10))),
    };
    const expected = y.map((value, t) => normal.quantile(value / (2.5 + t / 10)));
    expect(rmse(await coupling({ auxiliaryDraws }), expected)).toBeLessThan(NOISE);
    await expect(coupling({ auxiliaryDraws }, { y: [...y, 1] })).rejects.toThrow(/row 13 has 0/);
    await expect(coupling({ auxiliaryDraws, transportSe: "correct" })).rejects.toThrow(/observed one alone/);
  });

  it("gives a count the mean of all the mass that is tied to it", async () => {
    const heads = y.map((value) => Number(value > 0.8));
    const found = await coupling({ auxiliarySampler: "binomial(1, 0.5)" }, { y: heads });
    const halfNormalMeans = heads.map((head) => (2 * head - 1) * Math.sqrt(2 / Math.PI));
    expect(rmse(found, halfNormalMeans)).toBeLessThan(NOISE);
  });

  it("earns a warning when the data lie outside it", async () => {
    const options = { ...plain, particles: 50, auxiliarySampler: "normal(10, sd = 1)" };
    expect(warningCodes(await job("filter nonlinear-state-space", { y }, options))).toContain("auxiliary-misfit");
  });

  it.each([
    ["y + normal()", /not known a row ahead/],
    ["lag(y)", /nothing in it is random/],
    ["student()", /write student\(df\)/],
    ["poisson(-row)", /in row 1, the arguments of poisson/],
    ["normal(), normal()", /each of 1 series/],
    ["process.exit(1) + normal()", /no function "process.exit"/],
  ])("refuses %s", (auxiliarySampler, message) => expect(coupling({ auxiliarySampler })).rejects.toThrow(message));
});

describe("inference by the bootstrap", () => {
  const noise = { columns: "flow", mean: "m", variance: "v", start: "m = 9, v = 2", lags: 1, starts: 1 };

  it("gives a mean its usual error if the model is right, and its long-run error if not", async () => {
    const [correct, robust] = await Promise.all(
      ["correct", "robust"].map((transportSe) => job("fit conditional-moments", { flow }, { ...noise, transportSe })),
    );
    const { autoregression, factors } = auxiliaryVar(flow, { lags: 1 });
    const longRun = factors[0].data[0] / (1 - Number(autoregression?.coefficients.data[0]));
    // 199 replicates give a standard error to 5%.
    expect(Number(correct.estimates[0].stdError) / Math.sqrt(Number(correct.estimates[1].estimate) / 100)).toBeNear(
      1,
      0.15,
    );
    expect(Number(robust.estimates[0].stdError) / (longRun / 10)).toBeNear(1, 0.15);
  });

  it("rejects white noise for the Nile, and has nothing to test when the model is the auxiliary one", async () => {
    const { tests } = await job("test conditional-moments", { flow }, { ...noise, bootstrap: 49 });
    expect(tests).toMatchObject([{ test: "transport", correction: "bootstrap", pValue: 0.02 }]);
    const nested = { ...noise, mean: "m + r*lag(y)", start: "m = 5, r = 0.4, v = 2" };
    expect(warningCodes(await job("test conditional-moments", { flow }, nested))).toContain("nothing-to-test");
  });
});

it("weighs a normal prior against the loss as a ridge does", async () => {
  const options = { columns: "flow", mean: "m", variance: "2", start: "m = 9", lags: 1, prior: "m = normal(0, 1)" };
  const { estimates } = await job(
    "fit conditional-moments",
    { flow },
    { ...options, priorWeight: 30, lossWeights: "1" },
  );
  const free = await job("fit conditional-moments", { flow }, { ...options, prior: [] });
  // The criterion is 100 (m - free)^2 + 30 m^2 / 2, and a constant.
  expect(estimates[0].estimate).toBeNear((Number(free.estimates[0].estimate) * 100) / 115, 1e-6);
});
