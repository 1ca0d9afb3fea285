import type { TableRow } from "@smalln/core";
import { mean, variance } from "@smalln/numerics";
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
