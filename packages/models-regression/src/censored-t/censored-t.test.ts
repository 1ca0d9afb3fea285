import { createContext } from "@smalln/core";
import { implicitBootstrap, type SimulatedModel } from "@smalln/indirect-inference";
import { matrix, scale } from "@smalln/linalg";
import { gradientOf, jacobianOf, student } from "@smalln/numerics";
import { expect, it } from "vitest";
import { column, columnsOf, fixture, goodnessOfFit, jobsOf, prepare, rowWhere, smalln, warningCodes } from "#fixtures";
import plugin from "../index.js";
import { censoredT } from "./model.js";

const job = jobsOf(plugin);
const [mroz, cars] = [fixture("mroz"), fixture("cars-stopping")];
const terms = "scale(age) + scale(education) + scale(youngkids) + scale(oldkids)";
const formula = `wage ~ ${terms}`;
type Result = Awaited<ReturnType<typeof job>>;
const estimates = (result: Result) => result.estimates.map(({ estimate }) => estimate);
const limits = (result: Result, term: string) => {
  const { low, high } = rowWhere(result.intervals, { term });
  return [low, high];
};

it("reproduces the censored and naive fits of the Mroz wages, from either side", async () => {
  const censored = [1.0442537, -0.8940772943, 1.476465451, -1.657652126, -0.3911923445, 3.261588305, 4.199454426];
  const naive = [1.893897145, -0.4421795357, 0.7917121285, -0.7048823762, -0.2214738146, 1.900792666, 3.789269675];
  const result = await job("fit censored-t", mroz, { formula, estimator: "ml,naive" });
  expect(estimates(result)).toBeNear([censored, naive], 1e-4);
  expect(warningCodes(result)).toEqual(["auxiliary-estimator"]);
  const mirrored = await job("fit censored-t", mroz, { formula: `I(-wage) ~ ${terms}`, right: 0 });
  expect(estimates(mirrored)).toBeNear(
    censored.map((value, j) => (j < 5 ? -value : value)),
    1e-4,
  );
  expect(estimates(await job("fit censored-t", mroz, { formula, uncensored: true }))).toBeNear(naive, 1e-4);
});

it("has the derivatives of its likelihood, and exactly t errors", async () => {
  const dist = column(cars, "dist").map((value: number) => Math.min(Math.max(value, 15), 80));
  const { likelihood, observed } = await prepare(
    censoredT,
    { ...columnsOf(cars), dist },
    { formula: "dist ~ speed", left: 15, right: 80 },
  );
  const [x, score, curvature] = [Float64Array.of(290, 130, 14, 3), new Float64Array(4), matrix(4, 4)];
  likelihood?.derivatives?.(x, observed, score, curvature);
  expect(score).toBeNear(
    gradientOf((at) => likelihood?.logLik(at, observed) ?? 0, x),
    1e-5,
  );
  expect(scale(curvature, -1)).toBeNear(
    jacobianOf((at, out) => likelihood?.derivatives?.(at, observed, out), x, 4),
    1e-4,
  );

  const { tables } = await job("simulate censored-t", cars, {
    formula: "dist ~ 1",
    uncensored: true,
    n: 20_000,
    truth: "(Intercept) = 0, (scale) = 1, (nu) = 1.5",
  });
  let row = 0;
  expect(goodnessOfFit(() => Number(tables.data[row++].dist), student(1.5).cdf, 20_000)).toBeGreaterThan(0.01);
});

it("gives the implicit limits of the Mroz wages from the command", () => {
  const result: Result = JSON.parse(
    smalln(["fit", "censored-t", "mroz.csv", "--formula", formula, "--ci", "implicit", "--format", "json"]).stdout,
  );
  expect(["age", "education", "youngkids"].map((name) => limits(result, `scale(${name})`))).toBeNear(
    [-1.135, -0.466, 1.062, 1.67, -1.874, -1.12],
    0,
    0.06,
  );
});

it("draws the same values by both routes, and an unbounded nu for normal-looking errors", async () => {
  const problem = await prepare(censoredT, mroz, { formula });
  const [quick, direct] = await Promise.all(
    (["equations", "direct"] as const).map(async (route) => {
      const own = await prepare(censoredT, mroz, { formula });
      return implicitBootstrap(own as SimulatedModel, own.estimators?.naive ?? {}, createContext(), {
        route,
        replicates: 5,
      });
    }),
  );
  for (let j = 0; j < problem.parameters.length; j++)
    expect(direct.valuesOf((at) => at[j])).toBeNear(
      quick.valuesOf((at) => at[j]),
      1e-5,
    );

  const result = await job("fit censored-t", cars, {
    formula: "log(dist) ~ log(speed)",
    uncensored: true,
    ci: "implicit",
    replicates: 399,
  });
  expect(limits(result, "(nu)")[1]).toBe("Infinity");
  expect(limits(result, "log(speed)")).toBeNear([1.32, 1.88], 0.05);
});

it("gives the t and chi-square intervals of a normal regression through the generic solver", async () => {
  const result = await job("fit linear", cars, { formula: "dist ~ speed", ci: "implicit", replicates: 20_000 });
  // R: confint(lm(dist ~ speed, cars)).
  expect(limits(result, "speed")).toBeNear([3.09696433, 4.76785319], 0, 0.03);
  expect(limits(result, "(scale)")).toBeNear([12.8253632, 19.2136957], 0, 0.15);
});

it("names responses beyond the limit, groups that are wholly censored, and a collapsed naive fit", async () => {
  const x = Array.from({ length: 40 }, (_, i) => i);
  const y = x.map((i) => (i % 5 === 0 ? 1 + ((i * i) % 7) : 0));
  await expect(job("fit censored-t", { x, y: y.with(3, -1) }, { formula: "y ~ x" })).rejects.toThrow(/row 4.*--left/);
  await expect(
    job("fit censored-t", { g: x.map((i) => (i % 5 === 1 ? "b" : "a")), y }, { formula: "y ~ g" }),
  ).rejects.toThrow(/coefficient of gb/);
  await expect(job("fit censored-t", { x, y }, { formula: "y ~ x", ci: "implicit" })).rejects.toThrow(/collapsed/);
});
