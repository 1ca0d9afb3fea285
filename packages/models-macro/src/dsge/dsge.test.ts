import { readFileSync } from "node:fs";
import { createContext, samplerAt } from "@smalln/core";
import { add, cholesky, dot, identity, matrix, multiply, solveLower, toMatrix, transpose } from "@smalln/linalg";
import { integrate, priors } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import { stateSpace } from "@smalln/state-space";
import { describe, expect, it } from "vitest";
import {
  columnsOf,
  external,
  fixture,
  fixturePath,
  hasExternal,
  jobsOf,
  prepare,
  reference,
  rowWhere,
  smalln,
  warningCodes,
} from "#fixtures";
import { dsgeProblem, readMod, varMatching } from "../dsge.js";
import macro from "../index.js";
import { Criterion, statisticsOf } from "../var-matching/criterion.js";
import { floorOfRoot } from "../var-matching/estimator.js";
import { finiteVar, infiniteVar, lawOf } from "../var-matching/implied.js";
import { Matcher } from "../var-matching/matcher.js";
import { dsge } from "./model.js";

const job = jobsOf(macro);
const us = fixture("us-nk-quarterly");
const values = reference("dsge");
const mod = (name: string) => ({ name, text: readFileSync(fixturePath(`${name}.mod`), "utf8") });
const nk3 = { model: mod("nk3"), lags: 2, starts: 1 };
const few = { ...nk3, free: "rho_r, stderr e_m" };
const AR = {
  text: "var gap; varexo e; parameters rho; rho = 0.5; model; gap = rho*gap(-1) + e; end; shocks; var e = 1; end;",
};
const termOf = (key: string) => key.replace("sd_", "stderr e_");
const range = (length: number, from = 0) => Array.from({ length }, (_, k) => from + k);
const largest = ({ data }: { data: Float64Array }) => Math.max(...data.map(Math.abs));

function valid<T>(value: T | string): T {
  if (typeof value === "string") throw new Error(value);
  return value;
}

async function matcherOf(name: string, lags: number, options: Record<string, unknown>, settings = {}) {
  const data = await dsge.placeholder?.(200, { model: mod(name), observed: [], columns: [], prior: [] } as never);
  const { stateSpace: form, parameters } = await prepare(dsge, data, { model: mod(name), ...options });
  const start = Float64Array.from(parameters, ({ value }: { value: number }) => value);
  const all = range(form.series.length);
  const selection = { series: all, shocks: all, horizons: range(lags, 1), covariance: true };
  return {
    start,
    selection,
    law: valid(lawOf(form.system(start))),
    matcher: new Matcher({ ...form, parameters, start }, 200, lags, selection, settings),
  };
}

describe("minimum distance", () => {
  it.each([
    ["tau_fixed", { fix: "tau = 0.05" }],
    ["all_free", {}],
    ["unweighted", { estimator: "unweighted" }],
  ])("has the reference estimates: %s", async (key, options) => {
    const result = await job("fit dsge", us, { ...nk3, ...options });
    const { estimate, se, T_criterion, df } = values[key];
    expect(result.summary.distance).toBeCloseTo(T_criterion, 5);
    expect(result.tests[0]?.df).toBe(df);
    for (const name of Object.keys(estimate)) {
      const row = rowWhere(result.estimates, { term: termOf(name) });
      expect(row.estimate).toBeCloseTo(estimate[name], 4);
      if (key === "tau_fixed") expect(row.stdError / se[name]).toBeCloseTo(1, 3);
    }
    expect(warningCodes(result).includes("boundary")).toBe(key !== "tau_fixed");
  });

  it("gives the criterion at given values, in any units and for any shocks, and ranks models by it", async () => {
    const distance = async (data: unknown, options: object) =>
      (await job("fit dsge", data, { ...nk3, free: "none", ...options })).summary.distance;
    expect(await distance(us, { fix: "tau = 0.05" })).toBeCloseTo(values.tau_fixed.T_criterion_at_file_values, 6);
    const text = nk3.model.text.replace("var gap", "var mix gap").replace("  d = ", "mix = 1e6*(gap - 3*rate); d = ");
    const mixed = { model: { text }, observed: "mix,infl,rate", columns: "1e6*(gap - 3*rate),infl,rate" };
    for (const options of [
      mixed,
      { cholesky: true },
      { impact: { a: [1, 0, 2], b: [0, 1, 0], c: [1, 1, 1] } },
      { finiteBinding: true },
    ])
      expect(await distance(us, options)).toBeCloseTo(values.all_free.T_criterion_at_file_values, 6);
    const { tables } = await job("fit dsge", us, { ...few, compare: mod("nk3") });
    expect(tables.ranking).toMatchObject([{ model: "nk3", statistic: expect.closeTo(42.84407, 4) }, { parameters: 2 }]);
  });

  it("is least squares for an AR(1), from a function as from a file", async () => {
    const { gap } = columnsOf(us);
    const x = gap.map((value: number) => value - gap.reduce((a: number, b: number) => a + b) / gap.length);
    const slope = dot(x.slice(1), x) / dot(x.slice(0, -1), x);
    const result = await job("fit dsge", us, { model: AR, free: "rho, stderr e", lags: 1, starts: 1 });
    expect(result.estimates[0].estimate).toBeCloseTo(slope, 8);
    expect(result.estimates[0].stdError).toBeCloseTo(1 / Math.sqrt(192), 6);
    expect(result.estimates[1].estimate ** 2).toBeCloseTo(result.tables["var-covariance"][0].var, 8);
    const system = ([rho, sd]: Float64Array) => stateSpace({ Z: 1, H: 0, T: rho, Q: sd ** 2, start: "stationary" });
    const model = {
      parameters: [{ name: "rho", lower: -0.999, upper: 0.999 }, { name: "sd" }],
      series: ["y"],
      shocks: ["e"],
      start: Float64Array.of(0.5, 1),
      system,
    };
    const fit = await varMatching(model, { lags: 1, finiteWeight: true }).fit(Float64Array.from(gap), createContext());
    expect(fit.estimate[0]).toBeCloseTo(slope, 8);
    expect(fit.covariance?.data[0]).toBeCloseTo((fit.estimate[1] ** 2 * 191) / 192 / dot(x.slice(0, -1), x), 8);
  });

  it("returns the parameters from the model's own VAR, which for nk3 has two lags", async () => {
    const { matcher, start, law } = await matcherOf("nk3", 3, {});
    const [exact, projected] = [infiniteVar, finiteVar].map((implied) => valid(implied(law, 3)));
    expect(largest(add(exact.coefficients, projected.coefficients, -1))).toBeLessThan(1e-9);
    expect(Math.max(...exact.coefficients.data.filter((_, k) => k % 9 > 5).map(Math.abs))).toBeLessThan(1e-12);
    const moved = start.map((value) => 0.9 * value);
    expect(matcher.descend(statisticsOf(exact), moved)).toBeLessThan(1e-12);
    for (const [j, value] of start.entries()) expect(moved[j]).toBeCloseTo(value, 5);
  });

  it("has factorised weights that invert the covariance of the raw gaps", async () => {
    const { matcher, start, selection } = await matcherOf("nk3", 3, {}, { finiteWeight: true });
    const implied = valid(matcher.implied(start));
    const criterion = new Criterion(3, selection);
    const noise = matrix(9, 9, (i, j) => Math.sin(i * j + i));
    // The finite-order weight acts on the coefficients, so the two agree only to first order.
    const nudge = matrix(3, 9, (i, j) => 1e-6 * Math.cos(i + 2 * j * j));
    const near = {
      lags: 3,
      coefficients: add(implied.coefficients, nudge),
      covariance: add(implied.covariance, identity(3), 1e-8),
    };
    for (const moments of [undefined, add(multiply(noise, transpose(noise)), identity(9))]) {
      const sample = statisticsOf(near, moments);
      const [raw, whitened] = [new Float64Array(33), new Float64Array(33)];
      criterion.raw(sample, implied, raw);
      criterion.whitened(sample, implied, whitened);
      solveLower(valid(cholesky(criterion.covariance(sample, implied)) ?? "singular"), raw);
      expect(dot(raw, raw) / dot(whitened, whitened)).toBeCloseTo(1, moments ? 4 : 8);
    }
  });

  it("matches a subset, and names what it leaves unidentified", async () => {
    const subset = { ...nk3, matchShocks: "e_m", responsesOnly: true };
    const result = await job("fit dsge", us, { ...subset, free: "rho_r, hab" });
    expect(result.tests[0].df).toBe(4);
    const blind = await job("fit dsge", us, { ...subset, free: "rho_r, stderr e_m" });
    expect(rowWhere(blind.warnings, { code: "not-identified" }).message).toContain("stderr e_m can change");
    expect(blind.estimates[0].stdError).toBeNull();
  });

  it("has the published covariance and invertibility radius of the medium-sized model", async () => {
    const { summary, tables } = await job("solve dsge", undefined, { model: mod("theodoridis") });
    expect(summary.invertibilityRadius).toBeCloseTo(0.98674162379, 8);
    const vech = tables["var-covariance"].filter((_: unknown, k: number) => k % 5 >= Math.floor(k / 5));
    for (const [k, printed] of values.table_E_true.entries()) expect(vech[k].model).toBeCloseTo(printed, 2);
  });

  it("stops inside the model when the data pull beyond it, and says so", async () => {
    const result = await job("fit dsge", us, { model: AR, free: "rho", lags: 2, starts: 1 });
    expect(result.estimates[0].estimate).toBeLessThan(1);
    expect(result.estimates[0].stdError).toBeNull();
    expect(warningCodes(result)).toContain("boundary");
  });

  it("warns of truncation, and explains what it cannot match", async () => {
    const medium = { model: mod("theodoridis") };
    const { tables } = await job("simulate dsge", undefined, { ...medium, n: 200 });
    expect(warningCodes(await job("fit dsge", tables.data, { ...medium, lags: 1 }))).toContain("truncation-bias");
    const differenced = {
      text: "var x gap; varexo e; model; x = 0.5*x(-1) + e; gap = x - x(-1); end; shocks; var e = 1; end;",
    };
    await expect(job("fit dsge", us, { model: differenced })).rejects.toThrow("invertibility condition fails");
    expect((await job("fit dsge", us, { model: differenced, finiteBinding: true })).summary.lags).toBe(5);
    const refusals = [
      [{ observed: "gap,infl" }, "3 shock(s) with a variance for 2 series"],
      [{ matchHorizons: "3" }, "only up to that horizon"],
      [{ matchSeries: "gap", lags: 1 }, "cannot determine 11 parameters"],
      [{ rows: "1,12", lags: 3 }, "too few for 3 lags"],
      [{ fix: "phi_pi = 0.5" }, "indeterminate"],
      [{ free: "rho", estimator: "ml" }, 'no parameter "rho"'],
      [{ estimator: "bayes" }, "no prior for tau"],
    ] as const;
    for (const [options, message] of refusals)
      await expect(job("fit dsge", us, { ...nk3, ...options })).rejects.toThrow(message);
    expect([floorOfRoot(1000, 3), floorOfRoot(999, 3), floorOfRoot(200, 7)]).toEqual([10, 9, 2]);
  });

  it.each(["parametric", "residual"])(
    "bootstraps by the %s scheme, around the estimate and under the hypothesis",
    async (scheme) => {
      const options = {
        model: AR,
        free: "rho, stderr e",
        columns: "diff(gap, 2)",
        lags: 4,
        starts: 1,
        scheme,
        impulses: 2,
        horizon: 2,
      };
      const { estimates, tables, tests } = await job("fit dsge", us, { ...options, bands: 99 });
      expect(Math.abs(tables["parameter-bands"][0].mean - estimates[0].estimate)).toBeLessThan(0.05);
      // The series needs a second lag. Without recentring, the VAR's own samples would fit as badly as the data do.
      expect(rowWhere(tests, { correction: "bootstrap" }).pValue).toBeLessThan(0.05);
      expect(rowWhere(tables["correlation-bands"], { lag: 1 }).high).toBeCloseTo(tables["parameter-bands"][0].high, 8);
      expect(tables["forecast-bands"]).toHaveLength(2);
    },
  );
});

describe("the likelihood", () => {
  it("has Dynare's value and smoothed shocks", async () => {
    const { summary, tables } = await job("fit dsge", us, { ...nk3, free: "none", estimator: "ml" });
    expect(summary.logLik).toBeCloseTo(-442.9145, 3);
    for (const [shock, smoothed] of Object.entries<number[]>(values.smoothed_shocks_nk3))
      for (const [k, row] of [1, 2, 192].entries())
        expect(rowWhere(tables.shocks, { shock, row }).smoothed).toBeCloseTo(smoothed[k], 6);
    expect(
      rowWhere(tables["shock-decomposition"], { row: 192, series: "gap", shock: "(initial state)" }).contribution,
    ).toBeCloseTo(0, 8);
  });

  it.skipIf(!hasExternal)("has Dynare's value for the Smets-Wouters model", async () => {
    const { likelihood, observed } = await prepare(dsge, external("smets-wouters-us"), {
      model: mod("sw2007"),
      rows: "75",
    });
    expect(likelihood.logLik(new Float64Array(0), observed)).toBeCloseTo(-822.7446, 3);
  });

  it("simulates a model with more states than shocks from its stationary law, and smooths its shocks", async () => {
    const large = { model: mod("sw2007") };
    const { tables } = await job("simulate dsge", undefined, { ...large, n: 12 });
    const fit = await job("fit dsge", tables.data, { ...large, estimator: "ml", impulses: 1 });
    expect(rowWhere(fit.tables.shocks, { shock: "eta_r", row: 12 }).stdError).toBeLessThan(0.2398);
  });

  it("gives the posterior mean and the marginal likelihood that quadrature does", async () => {
    const prior = priors.beta(4, 4);
    const options = { observed: ["gap"], free: ["rho"], priors: { rho: prior }, draws: 3000, starts: 1, impulses: 1 };
    const model = readMod(AR.text);
    const y = new Float64Array(40);
    const { simulator } = dsgeProblem(model, matrix(40, 1, Math.sin), options);
    samplerAt(simulator, Float64Array.of(0.6))(new Stream("posterior"), y);
    const { likelihood, estimators } = dsgeProblem(model, toMatrix(Array.from(y, (value) => [value])), options);
    const fit = await estimators.bayes.fit?.(y, createContext());
    const density = (rho: number) =>
      Math.exp((likelihood?.logLik(Float64Array.of(rho), y) ?? 0) + prior.logDensity(rho) + 55);
    const [mass, moment] = [density, (rho: number) => rho * density(rho)].map((f) => integrate(f, 0, 0.9999));
    expect(Math.abs(Number(fit?.estimate[0]) - moment / mass)).toBeLessThan(4 * Number(fit?.mcError?.[0]));
    expect(fit?.findings?.summary?.logMarginalHarmonic).toBeCloseTo(Math.log(mass) - 55, 1);
  });
});

it("runs from the command", () => {
  const line = [
    "fit",
    "dsge",
    "us-nk-quarterly.csv",
    "--model",
    "nk3.mod",
    "--free",
    "rho_r, stderr e_m",
    "--lags",
    "4",
  ];
  const { status, stdout } = smalln([
    ...line,
    "--estimator",
    "minimum-distance,ml,transport",
    "--starts",
    "1",
    "--format",
    "json",
  ]);
  expect(status).toBe(0);
  const { estimates, tests } = JSON.parse(stdout);
  expect(estimates).toHaveLength(6);
  expect(tests[0].df).toBe(40);
});

it("finds the minimum distance when the file's shocks are far larger than the data", async () => {
  const [plain, small] = await Promise.all(
    ["gap", "gap / 1e6"].map((columns) =>
      job("fit dsge", us, { model: AR, observed: "gap", columns, free: "rho, stderr e", lags: 2 }),
    ),
  );
  expect(Number(small.estimates[1].estimate) * 1e6).toBeNear(Number(plain.estimates[1].estimate), 1e-4);
});
