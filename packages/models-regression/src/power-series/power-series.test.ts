import { definePlugin } from "@smalln/core";
import { describe, expect, it } from "vitest";
import {
  columnsOf,
  external,
  fixture,
  hasExternal,
  jobsOf,
  reference,
  rowWhere,
  smalln,
  warningCodes,
} from "#fixtures";
import plugin, { familyModel } from "../index.js";
import { powerSeries } from "./model.js";

const job = jobsOf(plugin);
const { paper, independent, "peer: MASS 7.3-58.2": mass } = reference("power-series");
const pluck = (rows, key) => rows.map((row) => row[key]);
const lr = ({ tests }, correction = "none", form) => rowWhere(tests, { test: "lr", correction, ...(form && { form }) });
const excess = ({ tables }) => rowWhere(tables.corrections, { test: "lr" }).excess;

describe.skipIf(!hasExternal)("the fish species of Lozano Forero et al.", () => {
  const quadratic = { formula: "fish ~ log(lake) + I(log(lake)^2)", null: "I(log(lake)^2)" };
  const delta = "delta-binomial(phi = 3, m = 5)";
  // Without the density only the closed forms run. Sums over these long tails would take seconds.
  const closed = {
    ...powerSeries,
    prepare: async (...given) => ({ ...(await powerSeries.prepare(...given)), density: undefined }),
  };
  const closedJob = jobsOf({ ...plugin, models: [closed] });
  const test = (options) => closedJob("test power-series", external("fish-species"), { ...quadratic, ...options });

  it("has the bootstrap distribution that the analytic factor foresees", async () => {
    const result = await test({ family: delta, bootstrap: 999, level: 0.9 });
    // With one degree of freedom LR has a standard deviation of sqrt(2).
    expect(lr(result).statistic / lr(result, "bootstrap-bartlett").statistic).toBeNear(
      1.0125,
      0,
      3 * Math.sqrt(2 / 999),
    );
    expect(lr(result, "bootstrap").pValue).toBeNear(0.1, 0, 3 * lr(result, "bootstrap").mcError);
  });

  it.each([
    ["delta_binomial_phi3_m5", { family: delta }],
    ["poisson", { family: "poisson" }],
    ["negbin_nu2.43", { family: "negative-binomial(2.43)" }],
    ["gen_poisson_phi0.1", { family: "generalized-poisson(0.1)" }],
    ["gen_negbin_phi2_nu10", { family: "generalized-negative-binomial(phi = 2, nu = 10)" }],
    ["consul_phi2", { family: "consul(2)" }],
    ["binomial_m300", { family: "binomial(300)" }],
    [
      "delta_binomial_nonlinear",
      {
        family: delta,
        formula: "fish ~ b0 + b1 * exp(b2 * log(lake) / 10)",
        start: "b0 = 1, b1 = 1, b2 = 1",
        null: "b2 = 1",
      },
    ],
  ])("%s", async (name, options) => {
    const result = await test(options);
    const expected = independent[name];
    expect(pluck(result.estimates, "estimate")).toBeNear(expected.beta, 1e-6, 1e-7);
    expect(pluck(result.estimates, "stdError")).toBeNear(expected.se, 1e-6);
    expect([result.summary.logLik, lr(result).statistic, excess(result)]).toBeNear(
      [expected.loglik, expected.LR, expected.d],
      0,
      1e-5,
    );
    expect(["divided", "multiplied"].map((form) => lr(result, "bartlett", form).statistic)).toBeNear(
      [expected.LR_div, expected.LR_mul],
      0,
      1e-5,
    );
  });

  it("takes the link as a name or as an expression", async () => {
    expect(lr(await test({ family: delta, link: "log(mu - 5)" })).statistic).toBeNear(paper.LR, 0, 1e-4);
    expect(lr(await test({ family: delta, link: "log" })).statistic).toBeNear(3.8014, 0, 1e-4);
  });

  it("ranks the two predictors, whose printed AICs are one true and one without its penalty", async () => {
    const { tables } = await test({ family: delta, compare: "fish ~ log(lake)" });
    expect(pluck(tables.ranking, "aic")).toBeNear([paper.AIC_quadratic, paper.AIC_linear + 4], 0, 0.06);
  });

  it("estimates nu as glm.nb does", async () => {
    const result = await test({ family: "negative-binomial" });
    const { theta_quadratic, AIC_quadratic, LR } = mass["glm.nb"];
    expect([1 / result.estimates[3].estimate, result.summary.aic, lr(result).statistic]).toBeNear(
      [theta_quadratic, AIC_quadratic, LR],
      1e-6,
    );
  });
});

describe("identities", () => {
  const ships = columnsOf(fixture("ship-damage"));
  const options = { formula: "incidents ~ log(service) + period", null: "period" };
  const test = (more, data = ships) => job("test power-series", data, { ...options, ...more });
  const statistics = ({ tests }) =>
    pluck(
      tests.filter(({ secondary }) => !secondary),
      "statistic",
    );

  it.each(["log", "identity", "sqrt", "mu + log(mu)"])(
    "one mean has Lawley's term (2 V'^2 / V - 3 V'') / (12 n) under the link %s",
    async (link) => {
      const [mu, phi, y] = [4, 0.3, [3, 9, 0, 4, 2]];
      const eta = { log: Math.log(mu), identity: mu, sqrt: 2 }[link] ?? mu + Math.log(mu);
      const result = await test(
        { formula: "y ~ 1", family: `generalized-poisson(${phi})`, link, null: `(Intercept) = ${eta}` },
        { y },
      );
      const [v, v1, v2] = [
        mu * (1 + phi * mu) ** 2,
        1 + 4 * phi * mu + 3 * (phi * mu) ** 2,
        4 * phi + 6 * phi * phi * mu,
      ];
      expect(excess(result)).toBeNear(((2 * v1 * v1) / v - 3 * v2) / (12 * y.length), 1e-9);
    },
  );

  it.each([
    ["generalized-poisson(0)", "poisson", 0],
    ["delta-binomial(phi = 1, m = 3)", "negative-binomial(3)", 3],
    ["generalized-negative-binomial(1, 3)", "negative-binomial(3)", 0],
    ["generalized-negative-binomial(phi = 1)", "negative-binomial", 0],
  ])("%s is %s plus %d", async (family, same, shift) => {
    const ours = await test({ family }, { ...ships, incidents: ships.incidents.map((y) => y + shift) });
    const theirs = await test({ family: same });
    expect(statistics(ours)).toBeNear(statistics(theirs), 1e-6);
    expect([ours.summary.logLik, ours.summary.deviance]).toBeNear(
      [theirs.summary.logLik, theirs.summary.deviance],
      1e-9,
    );
    expect(pluck(ours.estimates, "stdError")).toBeNear(pluck(theirs.estimates, "stdError"), 1e-6);
    expect(pluck(ours.tables.residuals, "quantile")).toBeNear(pluck(theirs.tables.residuals, "quantile"), 1e-6);
  });

  it("an estimated constant is the top of its profile", async () => {
    const result = await test({
      family: "generalized-poisson",
      formula: "incidents ~ period",
      compare: "generalized-poisson(0.3:0.8:0.01)",
    });
    const best = result.tables.ranking.find(({ parameters }) => parameters === 2);
    const phi = rowWhere(result.estimates, { term: "(phi)" }).estimate;
    expect(best.family).toBe(`generalized-poisson(phi=${Number(phi.toFixed(2))})`);
    expect(result.summary.logLik - best.logLik).toBeNear(0.001, 1);
    expect(warningCodes(result)).toContain("constant-estimated");
  });

  it("a family of one's own, typed or as a plugin, gives the built-in answers", async () => {
    const built = statistics(await test({ family: "negative-binomial(1)" }));
    expect(statistics(await test({ logG: "log(mu / (1 + mu))", logF: "log1p(mu)", logA: "0" }))).toBeNear(built, 1e-7);
    const geometric = {
      name: "geometric",
      support: { lower: 0, upper: Infinity, integer: true },
      means: [0, Infinity],
      link: "log",
      logDensity: "y * log(mu) - (y + 1) * log1p(mu)",
      canonical: ["log(mu / (1 + mu))"],
      expected: ["mu"],
    };
    const model = familyModel({ name: "geometric", summary: "Geometric counts.", family: () => geometric });
    const result = await jobsOf(definePlugin({ name: "mine", models: [model] }))("test geometric", ships, options);
    expect(statistics(result)).toBeNear(built, 1e-7);
  });
});

it.each([
  [{ family: "consul(2)" }, /row 2: y is 0.*from 1 upwards/],
  [{ family: "binomial(5)" }, /row 4: y is 8.*from 0 to 5/],
  [{ family: "generalized-poisson(-0.1)" }, /phi must be at least 0/],
  [{ family: "delta-binomial(0.5, 1)" }, /phi must be at least 1/],
  [{ family: "generalized-negative-binomial" }, /Only one constant/],
  [{ logG: "log(mu)", logF: "2 * mu", logA: "-lfactorial(y)" }, /masses sum to 0.223/],
  [{ logG: "log(2 * mu)", logF: "2 * mu", logA: "-lfactorial(y)" }, /the mean is 3.0/],
  [{ logG: "log(m)", logF: "mu", logA: "0" }, /may use only mu and phi, not "m"/],
])("refuses %j", async (options, message) => {
  await expect(job("fit power-series", { y: [3, 0, 2, 8] }, { formula: "y ~ 1", ...options })).rejects.toThrow(message);
});

describe("Consul's constant, estimated,", () => {
  const fit = (y) => job("fit power-series", { y }, { formula: "y ~ 1", family: "consul" });

  it("is 1, the geometric law, for counts that vary little", async () => {
    const y = [24, 13, 17, 11, 30, 21, 9, 16, 27, 14, 19, 22];
    const { estimates, summary } = await fit(y);
    const mean = y.reduce((sum, count) => sum + count) / y.length;
    expect(estimates[1].estimate).toBe(1);
    expect(summary.logLik).toBeNear(y.length * ((mean - 1) * Math.log(1 - 1 / mean) - Math.log(mean)), 1e-9);
  });

  it("is named when it runs off", () =>
    expect(fit([1, 1, 1, 1, 1, 1, 1, 1, 1, 9])).rejects.toThrow(/runs to infinity/));
});

it("corrects a negative binomial test of very large counts as it does the gamma's", async () => {
  const x = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
  const data = { x, y: [21, 9, 34, 17, 26, 55, 19, 41, 62, 33].map((count) => count * 1e4) };
  const options = { formula: "y ~ x", null: "x" };
  const counts = await job("test power-series", data, { ...options, family: "negative-binomial" });
  expect(excess(counts)).toBeNear(excess(await job("test overdispersed", data, { ...options, family: "gamma" })), 1e-3);
});

it("stops when a parameter is not identified under the hypothesis", async () => {
  const data = { x: [0, 1, 2, 3, 4, 5], y: [3, 4, 4, 7, 12, 30] };
  const options = { formula: "y ~ a + b * exp(c * x)", start: "a = 1, b = 0.2, c = 0.5", null: "b" };
  await expect(job("test power-series", data, options)).rejects.toThrow(
    /singular under the hypothesis: some parameter/,
  );
});

it("names a nonlinear parameter that runs away, and still tests a group of zeros at its limit", async () => {
  const levelling = { x: [0, 1, 2, 3, 4, 5], y: [30, 3, 5, 4, 6, 5] };
  await expect(
    job("fit power-series", levelling, { formula: "y ~ a + b * exp(-k * x)", start: "a = 1, b = 2, k = 1" }),
  ).rejects.toThrow(/no maximum.*as k/);
  const zeros = { g: [0, 0, 0, 1, 1, 1], y: [4, 2, 6, 0, 0, 0] };
  const result = await job("test power-series", zeros, {
    formula: "y ~ exp(a) + b * g",
    start: "a = 0, b = 0",
    null: "b",
  });
  expect(lr(result).statistic).toBeNear(24 * Math.LN2, 1e-8);
  expect(warningCodes(result)).toContain("no-finite-estimate");
});

it("runs from the command", () => {
  const family = "generalized-negative-binomial(phi=1, nu=2)";
  const args = [
    "--formula",
    "incidents ~ type + log(service)",
    "--family",
    family,
    "--null",
    "type",
    "--format",
    "json",
  ];
  // R: the fall in deviance between the two glm fits with family = MASS::negative.binomial(2).
  expect(lr(JSON.parse(smalln(["test", "power-series", "ship-damage.csv", ...args]).stdout)).statistic).toBeNear(
    6.55797099,
    1e-6,
  );
});

it("warns when a very skewed law makes Skovgaard's adjustment larger than the statistic bears", async () => {
  const data = {
    y: [7, 12, 22, 4, 1, 1, 1, 5, 5, 1, 26, 1, 6, 2, 8, 148, 11, 1, 9, 7, 4, 3, 77, 7, 93, 1, 11, 8, 2, 7],
    x: [
      0.4, 0.1, 0.3, 0.2, -0.6, -0.9, -1.7, -1.1, -1.7, 0, 1.4, 0.4, -0.2, 0.9, 0, 1.9, -0.3, 0.2, 1.8, -0.2, 1.5, 0.7,
      1.7, -1.4, -0.2, -0.1, 1.6, 0.3, -0.5, -1.7,
    ],
    g: [..."aaabbcabca".repeat(3)],
  };
  const { warnings } = await job("test power-series", data, {
    formula: "y ~ g * x",
    family: "consul(1.2)",
    null: "gb:x",
  });
  expect(warnings.map(({ message }) => message).join()).toMatch(/Skovgaard's adjustment for gb:x = 0 is large/);
});
