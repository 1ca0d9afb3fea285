import { genericTerms } from "@smalln/corrections/generic";
import { nullSpaceOf, parseHypothesis } from "@smalln/tests";
import { Surface } from "@smalln/tests/internal";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  columnsOf,
  external,
  fixture,
  hasExternal,
  jobsOf,
  prepare,
  reference,
  rowWhere,
  smalln,
  warningCodes,
} from "#fixtures";
import regression from "../../index.js";
import { symmetric } from "../model.js";

const job = jobsOf(regression);
const { peer, independent } = reference("symmetric-nonlinear");
const puromycin = fixture("puromycin");
const curve = {
  formula: "rate ~ (Vm + dV*treated) * conc / (K + dK*treated + conc)",
  start: "Vm=160, dV=50, K=0.05, dK=0.01",
};
const test = (options, data = puromycin) => job("test symmetric", data, { ...curve, null: "dK", ...options });
const FORMS = { mul: "multiplied", div: "divided", exp: "exponential", monotone: "monotone" };
const statisticsOf = ({ tests }, names = ["lr", "score"]) =>
  tests.filter((row) => names.includes(row.test)).map(({ statistic }) => statistic);

function expectReference({ estimates, summary, tests, tables }, expected) {
  expect(estimates.map(({ estimate }) => estimate)).toBeNear(expected.estimate, 1e-6);
  expect(estimates.map(({ stdError }) => stdError)).toBeNear(expected.se, 1e-6);
  expect(tables.restricted.map(({ estimate }) => estimate)).toBeNear(expected.restricted, 1e-6);
  expect([summary.logLik, summary.aicc]).toBeNear([expected.loglik, expected.aicc], 1e-6);
  expect(rowWhere(tables.corrections, { test: "lr" }).excess).toBeNear(expected.bartlett, 1e-6);
  for (const name of ["score", "gradient"]) {
    const { A1, A2, A3 } = rowWhere(tables.corrections, { test: name });
    expect([A1, A2, A3]).toBeNear(expected[`${name}A`], 1e-6);
  }
  for (const [key, statistic] of Object.entries(expected.statistics)) {
    const [name, form] = key.split("_");
    const row = rowWhere(tests, { test: name, correction: form ? "bartlett" : "none", form: FORMS[form] });
    expect([row.statistic, row.pValue]).toBeNear([statistic, expected.p_values[key]], 1e-6);
  }
}

describe("published data", () => {
  it.each([
    ["normal, H0 dK=0", {}],
    ["t4, H0 dK=0", { family: "student(4)" }],
    ["logisticII, H0 K=0.05 and dK=0", { family: "logistic2", null: "K = 0.05, dK = 0" }],
    ["t4, phi known = 8, H0 dK=0", { family: "student(4)", scale: 8 }],
  ])("puromycin agrees with an independent implementation: %s", async (key, options) =>
    expectReference(await test(options), independent[key]),
  );

  it("puromycin agrees with R's nls, and the factor is split into its parts", async () => {
    const { estimates, tests, tables } = await test({});
    expect(estimates.slice(0, 4).map(({ estimate }) => estimate)).toBeNear(peer.estimate, 1e-4);
    expect(rowWhere(tests, { test: "lr" }).statistic).toBeNear(peer["lr H0 dK=0"], 1e-4);
    expect(tables["bartlett-parts"].map(({ excess }) => excess)).toBeNear([0, 0.001055, 4.5 / 23], 0, 1e-6);
    expect(rowWhere(tests, { recommended: true })).toMatchObject({ correction: "bartlett", form: "divided" });
  });

  it.skipIf(!hasExternal)("secalonic has its Bartlett and Skovgaard statistics", async () => {
    const result = await test(
      {
        formula: "rootl ~ t1 + (t2 - t1)/(1 + exp((t3 - dose)/t4))",
        start: "t1=6, t2=0.3, t3=0.07, t4=0.03",
        null: "t2",
      },
      external("secalonic"),
    );
    expectReference(result, independent["secalonic normal, H0 theta2=0"]);
    const skovgaard = result.tests.filter(({ correction }) => correction === "skovgaard");
    expect(skovgaard.map(({ statistic }) => statistic)).toBeNear([2.47826, 1.98113], 0, 1e-5);
  });
});

describe.each([
  "normal",
  "cauchy",
  "student(4)",
  "generalized-t(2, 5)",
  "logistic1",
  "logistic2",
  "generalized-logistic(2)",
  "power-exponential(-0.5)",
  "power-exponential(0.2)",
  "contaminated-normal(0.1, 3)",
  "slash(3)",
  "kotz(4, 1)",
])("with %s errors the closed forms equal the generic engine", (family) => {
  async function compare(options, at, hypotheses, names) {
    for (const scale of [undefined, 8]) {
      const problem = await prepare(symmetric, puromycin, { ...options, family, scale });
      const point = Float64Array.from(scale ? at : [...at, 8]);
      for (const hypothesis of hypotheses.map((text) => parseHypothesis(text, problem.parameters))) {
        const space = nullSpaceOf(hypothesis, problem.likelihood.basis);
        const generic = genericTerms(problem.density, new Surface(problem).toWorking(point), space);
        const closed = problem.bartlett(hypothesis)(point, problem.observed);
        expect(names.map((name) => generic[name])).toBeNear(
          names.map((name) => closed[name]),
          0,
          1e-8,
        );
      }
    }
  }
  const linearNames = ["lr", "score", "gradient"];
  it("for a line", () =>
    compare({ formula: "rate ~ conc * treated" }, [1, 2, 3, 4], ["conc", "conc = treated, conc:treated"], linearNames));
  it("for a curve", () =>
    compare(curve, [160, 50, 0.05, 0.01], ["dK", "K, dV = 1000 * dK", "Vm, dV, K, dK"], ["lr", "score"]));
});

describe("identities", () => {
  it("a linear mean gives the linear model, and so does one that is only reparametrised", async () => {
    const family = "student(4)";
    const linear = await job("test symmetric", puromycin, {
      formula: "rate ~ conc + treated",
      family,
      skovgaard: true,
      null: "treated",
    });
    for (const [formula, start] of [
      ["rate ~ a + b*conc + c*treated", "a=0, b=0, c=0"],
      ["rate ~ exp(a) + exp(b)*conc + c*treated", "a=4, b=4, c=0"],
    ]) {
      const all = ["wald", "lr", "score", "gradient"];
      const ours = await test({ formula, start, family, null: "c" });
      expect(statisticsOf(ours, all).sort()).toBeNear(statisticsOf(linear, all).sort(), 1e-7);
    }
  });

  it("no likelihood ratio or score statistic depends on the parametrisation or the units", async () => {
    const data = columnsOf(puromycin);
    const expected = statisticsOf(await test({ family: "logistic2" }));
    const power = fc.integer({ min: -8, max: 8 }).map((k) => 10 ** k);
    await fc.assert(
      fc.asyncProperty(power, power, async (u, v) => {
        const formula = "rate ~ (exp(l) + 1/w*treated) * conc / (K * exp(r*treated) + conc)";
        const start = `l=${Math.log(160 * u)}, w=${1 / (50 * u)}, K=${0.05 * v}, r=0.2`;
        const scaled = { ...data, rate: data.rate.map((y) => y * u), conc: data.conc.map((x) => x * v) };
        expect(statisticsOf(await test({ formula, start, family: "logistic2", null: "r" }, scaled))).toBeNear(
          expected,
          1e-6,
        );
      }),
      { numRuns: 8 },
    );
  });

  it.each([
    ["generalized-t(7, 4)", "student(4)"],
    ["generalized-logistic(1)", "logistic2"],
    ["kotz(1, 3)", "normal"],
    ["laplace", "power-exponential(1)"],
  ])("%s gives the tests of %s", async (family, same) =>
    expect(statisticsOf(await test({ family }))).toBeNear(statisticsOf(await test({ family: same })), 1e-6),
  );

  it("Skovgaard's closed form for normal errors equals the integral, and is near the exact test", async () => {
    const options = { formula: "rate ~ conc + treated", skovgaard: true, null: ["treated", "(scale) = 20, conc = 90"] };
    const [closed, integrated] = await Promise.all(
      ["normal", "kotz(1, 0.5)"].map((family) => job("test symmetric", puromycin, { ...options, family })),
    );
    expect(statisticsOf(integrated)).toBeNear(statisticsOf(closed), 1e-8);
    const { tests } = await job("test linear", puromycin, { ...options, null: "treated" });
    const error = (where) => Math.abs(rowWhere(tests, where).pValue - rowWhere(tests, { test: "f" }).pValue);
    expect(error({ correction: "skovgaard" })).toBeLessThan(error({ test: "lr", correction: "none" }) / 10);
  });

  it("a hypothesis on a normal scale has its exact Bartlett factor", async () => {
    const { tables } = await job("test linear", puromycin, { formula: "rate ~ 1", null: "(scale) = 40" });
    expect(rowWhere(tables.corrections, { test: "lr" }).excess).toBeNear(11 / 6 / 23, 1e-9);
  });
});

describe("nonlinear symmetric regression", () => {
  it.each(["laplace", "power-exponential(0.4)", "kotz(2, 1)", "kotz(1.25, 1)"])(
    "%s is fitted and bootstrapped, but not corrected",
    async (family) => {
      const simple = { formula: "rate ~ Vm*conc/(K + conc)", start: "Vm=200, K=0.05", null: "K = 0.06" };
      const result = await test({ ...simple, family, bootstrap: 19 });
      expect(new Set(result.tests.map(({ correction }) => correction))).toEqual(
        new Set(["none", "bootstrap", "bootstrap-bartlett"]),
      );
      expect(rowWhere(result.tests, { test: "lr", correction: "bootstrap" }).replicates).toBe(19);
      expect(warningCodes(result)).toContain("no-correction");
    },
  );

  it("a broken stick gets no correction", async () => {
    const result = await test({ formula: "rate ~ a + b*pmin(conc, c)", start: "a=50, b=500, c=0.18", null: "a = 50" });
    expect(result.tests.every(({ correction }) => correction === "none")).toBe(true);
    expect(rowWhere(result.warnings, { code: "no-correction" }).message).toMatch(/kink or a step that moves with c/);
  });

  it("has bootstrap tests near the corrected ones", async () => {
    const { tests } = await test({ family: "student(4)", bootstrap: 499 });
    for (const name of ["lr", "score"]) {
      const { pValue, mcError } = rowWhere(tests, { test: name, correction: "bootstrap" });
      expect(pValue).toBeNear(rowWhere(tests, { test: name, correction: "bartlett" }).pValue, 0, 3 * mcError);
    }
  });

  it("ranks a grid of shapes, predicts, and simulates an envelope", async () => {
    const { tables, estimates } = await job("fit symmetric", puromycin, {
      formula: "rate ~ Vm*conc/(K + conc) + d*(treated == 1)",
      start: "Vm=1, K=1, d=0",
      compare: "student(3:5), generalized-t(1:2, 4)",
      predict: { conc: [0.1], treated: [0] },
      envelope: 19,
    });
    const logLik = (family) => rowWhere(tables.ranking, { family }).logLik;
    expect(logLik("generalized-t(2, 4)")).toBeNear(logLik("student(4)"), 1e-9);
    expect(tables.ranking).toHaveLength(6);
    const [Vm, K] = estimates.map(({ estimate }) => estimate);
    expect(tables.predictions[0].predicted).toBeNear((Vm * 0.1) / (K + 0.1), 1e-12);
    expect(tables.envelope).toHaveLength(23);
  });

  it("still gives the score test when the full fit runs off", async () => {
    // The last point alone is high, so the curve is best as a step: the rate goes to infinity.
    const data = { x: [1, 2, 3, 4, 5, 6, 7, 8], y: [0.1, -0.2, 0.1, 0.2, -0.1, 0.1, -0.3, 5] };
    const options = { formula: "y ~ a*exp(b*(x - 8))", start: "a=1, b=0.5" };
    await expect(job("fit symmetric", data, options)).rejects.toThrow(/no maximum.* b \(now|b is not identified/);
    const result = await test({ ...options, null: "b", bootstrap: 99 }, data);
    expect(warningCodes(result)).toContain("score-only");
    expect(rowWhere(result.tests, { test: "lr" }).statistic).toBeNull();
    // With b = 0 the tangent model is a straight line, and the score statistic is n times its R squared.
    const line = await job("test symmetric", data, { formula: "y ~ x", null: "x" });
    expect(rowWhere(result.tests, { test: "score" }).statistic).toBeNear(
      rowWhere(line.tests, { test: "score" }).statistic,
      1e-9,
    );
    expect(rowWhere(result.tests, { recommended: true })).toMatchObject({ test: "score" });
    expect(rowWhere(result.tests, { correction: "bootstrap" })).toMatchObject({ test: "score", replicates: 99 });
  });

  it.each([
    [
      { formula: "rate ~ a*exp(b*conc)", start: "a=100, b=1", null: "a" },
      /under the hypothesis, b is not identified at a = 0/,
    ],
    [
      { formula: "rate ~ b*r^(conc - m)", start: "b=100, r=2, m=0", null: "r = 1.5" },
      /m is not identified.*undone by b/,
    ],
    [{ formula: "rate ~ a*log(conc - b)", start: "a=1, b=0.05", null: "b" }, /row 1: the formula is not finite/],
    [{ start: "Vm=160, dV=50, K=0.05" }, /"dK" is neither a column nor a parameter/],
    [{ start: `${curve.start}, z=1` }, /"z", which the model does not use/],
    [{ bounds: "K >= 1" }, /the start K = 0.05 lies outside/],
  ])("names what is wrong (%#)", (options, message) => expect(test(options)).rejects.toThrow(message));

  it("runs from the command", () => {
    const { stdout, status } = smalln([
      ...["test", "symmetric", "puromycin.csv", "--formula", "rate ~ vm*conc/(k + conc)", "--start", "vm=200, k=0.05"],
      ...["--family", "normal", "--null", "k = 0.06", "--format", "json"],
    ]);
    expect(status).toBe(0);
    // R: coef(nls(rate ~ vm*conc/(k + conc), Puromycin, list(vm = 200, k = 0.05)))
    expect(
      JSON.parse(stdout)
        .estimates.slice(0, 2)
        .map(({ estimate }) => estimate),
    ).toBeNear([190.8063, 0.060389], 1e-4);
  });
});

it("finds the maximum that ignores an outlier, in any units of the response", async () => {
  const x = [...Array.from({ length: 15 }, (_, i) => i / 7 - 1), 1.5];
  const y = x.map((value, i) => (i === 15 ? 25 : 2.5 * Math.exp(0.5 * value) + 0.4 * Math.sin(5 * i)));
  const options = { formula: "y ~ a*exp(b*x)", start: "a = 2, b = 0.1", family: "student(4)" };
  for (const unit of [1, 1e6]) {
    const { estimates } = await job("fit symmetric", { x, y: y.map((value) => value * unit) }, options);
    expect(rowWhere(estimates, { term: "b" }).estimate).toBeNear(0.5, 0, 0.1);
  }
});
