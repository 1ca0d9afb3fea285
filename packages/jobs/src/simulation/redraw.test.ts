import { Frame, toTable } from "@smalln/data";
import { mean, variance } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import { expect, it } from "vitest";
import { fixture, jobsOf, rowWhere, smalln } from "#fixtures";
import regression from "../../../models-regression/src/index.js";
import { parseRedraw } from "./redraw.js";

const job = jobsOf(regression);
const line = { formula: "y ~ x", truth: "(Intercept) = 0, x = 1, (scale) = 1" };

it.each([
  ["normal(2, sd = 3)", 2, 9],
  ["uniform(1, 7)", 4, 3],
  ["student(10) + 1", 1, 1.25],
  ["chisq(3)", 3, 6],
  ["2 * exponential()", 2, 4],
  ["beta(2, 3)", 0.4, 0.04],
  ["bernoulli(0.3)", 0.3, 0.21],
  ["1 + normal() - normal()", 1, 2],
  ["1 + w + w", 1, 4],
  ["2 + ar(w, 0.6)", 2, 1 / 0.64],
])("draws %s with its mean and variance", (source, ...moments) => {
  const table = parseRedraw(`w = normal(), x = ${source}`).apply(
    toTable({ x: new Float64Array(40_000) }),
    new Stream(1),
  );
  const x = new Frame(table, { variables: ["x"] }).numeric("x");
  expect([mean(x), variance(x)]).toBeNear(moments, 0.04);
  expect(table.columns).toHaveLength(1);
});

it("gives a slope the variance 1 / (n - 3) that it has with a normal covariate", async () => {
  const { tables } = await job("calibrate fit linear", undefined, {
    ...line,
    n: 12,
    redraw: "x = normal()",
    replicates: 1000,
  });
  const { sd, coverage } = { ...rowWhere(tables.bias, { term: "x" }), ...rowWhere(tables.coverage, { term: "x" }) };
  expect([sd, coverage]).toBeNear([1 / 3, 0.95], 0, 0.025);
});

it("simulates the response from each sample's own covariates", async () => {
  const options = {
    ...line,
    truth: "(Intercept) = 0, x = 1, (scale) = 1e-9",
    n: 5,
    redraw: "x = uniform()",
    replicates: 2,
  };
  const { data } = (await job("simulate linear", undefined, options)).tables;
  expect(new Set(data.map(({ x }) => x)).size).toBe(10);
  expect(data.map(({ y }) => y)).toBeNear(
    data.map(({ x }) => x),
    0,
    1e-7,
  );
});

it.each([
  ["Speed = normal()", /Did you mean "speed"/],
  ["speed = normal(0, -1)", /no such law/],
  ["speed = ar(normal(), 2)", /rho from -1 to 1/],
  ["speed = lag(speed)", /first rows/],
  ["speed", /column = expression/],
])("refuses %s", (redraw, message) =>
  expect(job("calibrate fit linear", fixture("cars-stopping"), { formula: "dist ~ speed", redraw })).rejects.toThrow(
    message,
  ),
);

it("runs from the command, with another model's errors", () => {
  const { status, stdout } = smalln([
    ...["calibrate", "test", "linear", "cars-stopping.csv", "--formula", "dist ~ speed", "--null", "speed = 4"],
    ...["--redraw", "speed = uniform(4, 25)", "--from", "symmetric", "--replicates", "30", "--format", "json"],
  ]);
  expect([status, JSON.parse(stdout).summary]).toMatchObject([0, { samples: 30, failed: 0 }]);
});
