import { chiSquare } from "@smalln/numerics";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, reference, rowWhere, smalln, warningCodes } from "#fixtures";
import timeseries from "../index.js";
import { rankLaw } from "./rank-laws.js";
import { RANK_MOMENTS } from "./rank-moments.js";

const job = jobsOf(timeseries);
const { denmark, uk, criticalValues, pValues } = reference("vecm");
const [money, parity] = [fixture("denmark-money"), fixture("uk-ppp-uip")];
const danish = { columns: "LRM,LRY,IBO,IDE", lags: 2, deterministic: "restricted-constant", seasons: 4 };
const british = { columns: "p1,p2,e12,i1,i2", lags: 2, seasons: 4, dummies: "doilp0,doilp1", rank: 2 };
const HOMOGENEITY = "beta.LRM + beta.LRY = 0, beta.IBO + beta.IDE = 0";
const PARITY = "beta.p1 = -beta.p2 = -beta.e12";
const SEPARATE =
  "beta1.p1 = 1, beta1.p2 = -1, beta1.e12 = -1, beta1.i2 = 0, beta2.p1, beta2.p2, beta2.i1 = 1, beta2.i2 = -1";
const rows = ({ tests }, test, correction = "none") =>
  tests.filter((row) => row.test === test && row.correction === correction);
const statistics = (...where) => rows(...where).map(({ statistic }) => statistic);
const probabilities = (...where) => rows(...where).map(({ pValue }) => pValue);
const terms = ({ estimates }, prefix, field = "estimate") =>
  estimates.filter(({ term }) => term.startsWith(prefix)).map((row) => row[field]);

describe("rank tests", () => {
  it("warn of a rejection that rests on a drift which the series do not show", async () => {
    const test = (deterministic) => job("test vecm", parity, { columns: "i1,i2", deterministic });
    const [free, restricted] = [await test("constant"), await test("restricted-constant")];
    const [, last] = probabilities(restricted, "trace", "reimers");
    expect(free.warnings.filter(({ code }) => code === "drift-in-doubt").at(-1)?.message).toContain(
      `p is ${last.toPrecision(2)}`,
    );
    expect(warningCodes(restricted)).not.toContain("drift-in-doubt");
  });

  it("equal urca and gretl", async () => {
    const result = await job("test vecm", money, { ...danish, bootstrap: 999 });
    expect(result.tables.eigenvalues.map(({ eigenvalue }) => eigenvalue)).toBeNear(denmark.urca.eigenvalues, 1e-8);
    expect(statistics(result, "trace")).toBeNear(denmark.urca.trace, 1e-8);
    expect(statistics(result, "max-eigenvalue")).toBeNear(denmark.independent.max_eigen, 1e-8);
    expect(statistics(result, "trace", "reimers")).toBeNear(denmark.independent.trace_reimers, 1e-8);
    expect(probabilities(result, "trace")).toBeNear(denmark.gretl.asymptotic_trace_p, 0, 0.02);
    expect(probabilities(result, "max-eigenvalue")).toBeNear(denmark.gretl.asymptotic_max_p, 0, 0.02);
    expect(probabilities(result, "trace", "bootstrap")).toBeNear(denmark.independent.bootstrap.rank_trace_p, 0, 0.045);
    expect(probabilities(result, "max-eigenvalue", "bootstrap")).toBeNear(
      denmark.independent.bootstrap.rank_max_p,
      0,
      0.045,
    );
    expect(result.summary).toMatchObject({ rankByTrace: 0, rankByMaxEigenvalue: 1 });
    const { loglik, AIC, BIC, HQ } = denmark.gretl.levels_VAR_with_constant_and_seasonals.lag_choice_max_4;
    const table = (await job("fit vecm", money, { ...danish, maxLags: 4 })).tables["lag-choice"];
    // gretl's criteria keep the likelihood's constant.
    const shift = 4 * (1 + Math.log(2 * Math.PI));
    expect(table.map((row) => [row.logLik, row.aic + shift, row.bic + shift, row.hq + shift])).toBeNear(
      loglik.map((value, k) => [value, AIC[k], BIC[k], HQ[k]]),
      1e-7,
    );
    expect(statistics(await job("test vecm", parity, british), "trace")).toBeNear(uk.urca.trace, 1e-8);
  });

  it.each(["none", "restricted-constant", "constant", "restricted-trend", "trend"].map((name, k) => [name, k + 1]))(
    "equal gretl with one lag and the case %s",
    async (deterministic, number) => {
      const result = await job("test vecm", money, { columns: danish.columns, lags: 1, deterministic });
      expect(statistics(result, "trace")).toBeNear(denmark.gretl.trace_by_case_k1_no_seasonals[number], 0, 1e-6);
    },
  );

  it("have the published limit laws for 1 to 12 trends", () => {
    for (const [k, test] of ["trace", "max-eigenvalue"].entries()) {
      for (const name of ["none", "constant", "trend"]) {
        const tails = criticalValues[name][test].map((points, m) => points.map(rankLaw(test, name, m + 1).upperTail));
        expect(tails).toBeNear(
          tails.map(() => [0.1, 0.05, 0.01]),
          0.07,
          0.001,
        );
      }
      for (const name of ["restricted-constant", "restricted-trend"]) {
        // gretl's gamma law has two moments only, which moves the largest root's p-values by up to 0.02 near the median.
        const tails = pValues[name].map((row, i) => {
          const [mean, variance] = RANK_MOMENTS[name][11 - i].slice(3 * k);
          return chiSquare((2 * mean ** 2) / variance).upperTail((2 * mean * row[k]) / variance);
        });
        expect(tails).toBeNear(
          pValues[name].map((row) => row[2 + k]),
          0,
          0.01,
        );
      }
    }
  });
});

describe("tests of restrictions", () => {
  const all = (result) =>
    [
      ["lr"],
      ["lr", "psaradakis-c"],
      ["lr", "psaradakis-a"],
      ["lr", "bartlett"],
      ["wald"],
      ["wald", "psaradakis-c"],
    ].map((where) => statistics(result, ...where)[0]);
  const expected = ({ tests: t }) => [t.LR, t.LR_c, t.LR_a, t.LR_bartlett, t.W, t.W_c];
  const factor = ({ tables }) => ["factor", "v", "c", "cd"].map((column) => tables.corrections[0][column]);

  it("give the Danish values", async () => {
    const result = await job("test vecm", money, {
      ...danish,
      rank: 1,
      null: [HOMOGENEITY, "alpha.LRY, alpha.IBO, alpha.IDE"],
      bootstrap: 1999,
    });
    const { tests: t, bootstrap, beta_restricted } = denmark.independent;
    expect(terms(result, "beta")).toBeNear(denmark.urca.beta, 1e-8);
    expect(statistics(result, "lr")).toBeNear([denmark.urca.beta_LR, denmark.urca.alpha_LR], 1e-8);
    expect(probabilities(result, "lr")).toBeNear([denmark.urca.beta_p, denmark.urca.alpha_p], 1e-8);
    expect(all(result)).toBeNear(expected(denmark.independent), 1e-8);
    expect([statistics(result, "f"), probabilities(result, "f")]).toBeNear([t.F, t.p_F], 1e-8);
    expect(factor(result)).toBeNear([t.bartlett_factor, t.v, t.c, t.c_d], 1e-8);
    expect(result.tables.restricted.slice(0, 5).map(({ beta }) => beta)).toBeNear(beta_restricted, 1e-8);
    expect(result.tables.restricted.slice(6, 9).map(({ alpha }) => alpha)).toEqual([0, 0, 0]);
    const [lr] = probabilities(result, "lr", "bootstrap");
    expect([lr, probabilities(result, "wald", "bootstrap")]).toBeNear([bootstrap.p_LR, bootstrap.p_W], 0, 0.045);
    expect(probabilities(result, "f", "bootstrap")).toEqual([lr]);
    expect(t.LR / statistics(result, "lr", "bootstrap-bartlett")[0]).toBeNear(bootstrap.mean_LR_over_df, 0, 0.18);
    expect(rows(result, "lr", "bartlett-bootstrap")).toHaveLength(1);
    expect(warningCodes(result)).toEqual(expect.arrayContaining(["rank-in-doubt", "large-correction"]));
  });

  it("give the British values, and no F test", async () => {
    const result = await job("test vecm", parity, { ...british, null: [PARITY, "alpha.p2", SEPARATE], bootstrap: 19 });
    const { tests: t, identified } = uk.independent;
    expect(statistics(result, "lr")).toBeNear([uk.urca.beta_LR, uk.urca.alpha_LR, identified.LR], 1e-7);
    expect(rows(result, "lr").map(({ df }) => df)).toEqual([4, 2, 4]);
    expect(rows(result, "lr", "bootstrap").map(({ replicates }) => replicates)).toEqual([19, 19, 19]);
    expect(all(result)).toBeNear(expected(uk.independent), 1e-8);
    expect(factor(result)).toBeNear([t.bartlett_factor, t.v, t.c, t.c_d], 1e-8);
    expect(statistics(result, "f")).toEqual([null]);
    expect(warningCodes(result)).toContain("no-test");
    expect(terms(result, "beta1.p")).toEqual([1, 0]);
  });

  it("equal urca for known vectors and for joint restrictions", async () => {
    const known = "beta1.p1, beta1.p2, beta1.e12, beta1.i1 + beta1.i2 = 0";
    const partly = "beta1.p1 = -beta1.p2 = -beta1.e12";
    const result = await job("test vecm", parity, { ...british, null: [known, partly, `${PARITY}, alpha.p2`] });
    const [first, second, third] = statistics(result, "lr");
    // bh5lrtest and ablrtest. For the second, bh6lrtest does not converge, and gretl stops short of the maximum.
    expect([first, third]).toBeNear([1.89480991, 4.78668744], 1e-6);
    expect(0.09104417 - second).toBeNear(5e-4, 0, 5e-4);
    expect(rows(result, "lr").map(({ df }) => df)).toEqual([3, 1, 6]);
    expect(warningCodes(result)).toContain("not-identified");
  });

  it("repeat under each rank listed", async () => {
    const result = await job("test vecm", parity, { ...british, rank: "2,1,3", null: PARITY });
    expect(rows(result, "lr").map(({ df }) => df)).toEqual([4, 2, 6]);
    expect(statistics(result, "lr")[1]).toBe(
      statistics(await job("test vecm", parity, { ...british, rank: 1, null: PARITY }), "lr")[0],
    );
  });

  it("do not depend on the series' units or origins", async () => {
    const options = { ...danish, rank: 1, null: ["beta.IBO + beta.IDE = 0", "alpha.LRY"] };
    const before = (await job("test vecm", money, options)).tests.map(({ statistic }) => statistic);
    const power = fc.integer({ min: -6, max: 6 });
    await fc.assert(
      fc.asyncProperty(power, power, fc.integer({ min: -1000, max: 1000 }), async (a, b, shift) => {
        const { LRM, LRY, IBO, IDE } = columnsOf(money);
        const rescale = (values, by) => values.map((value) => (value + shift) * 10 ** by);
        const moved = { LRM: rescale(LRM, a), LRY, IBO: rescale(IBO, b), IDE: rescale(IDE, b) };
        expect((await job("test vecm", moved, options)).tests.map(({ statistic }) => statistic)).toBeNear(before, 1e-6);
      }),
      { numRuns: 6 },
    );
  });
});

describe("the fit", () => {
  it("gives identified vectors, common trends and responses with their standard errors", async () => {
    const result = await job("fit vecm", parity, { ...british, restrict: SEPARATE, impulses: 8, bands: 39 });
    const { identified, common_trends: trends } = uk.independent;
    const byColumn = (values) => [0, 1].map((a) => values.map((row) => row[a]));
    const { tables } = result;
    const responses = (horizon, field) =>
      tables.responses.filter((row) => row.horizon === horizon).map((row) => row[field]);
    expect(terms(result, "beta")).toBeNear(byColumn(identified.beta), 1e-4);
    expect(terms(result, "beta", "stdError")).toBeNear(byColumn(identified.se_ML), 1e-3);
    expect(terms(result, "alpha")).toBeNear(byColumn(trends.alpha), 1e-4);
    expect(tables.roots.map(({ modulus }) => modulus)).toBeNear(trends.companion_moduli, 1e-4);
    expect(tables["long-run-impact"].map(({ effect }) => effect)).toBeNear(trends.C1, 1e-4, 1e-6);
    expect(tables.loadings.map(({ estimate }) => estimate)).toBeNear(trends.A, 1e-4, 1e-8);
    expect(tables.loadings.map(({ stdError }) => stdError)).toBeNear(trends.A_se, 1e-3, 1e-10);
    expect(responses(0, "estimate")).toBeNear(trends.impact, 1e-4, 1e-8);
    expect(responses(4, "estimate")).toBeNear(trends.irf_h4, 1e-4, 1e-8);
    expect(responses(4, "stdError")).toBeNear(trends.irf_h4_se, 1e-3);
    expect(
      tables["forecast-variance-shares"].filter(({ horizon }) => horizon === 8).map(({ share }) => share),
    ).toBeNear(trends.fevd_8_step, 1e-4);
    const first = tables.responses[0];
    expect(first.bootstrapLow).toBeLessThan(first.bootstrapHigh);
    // The permanent parts carry the trends, so the relations among them stay small where the series' own do not.
    const last = tables.components.slice(-5).map(({ transitory }) => Math.abs(transitory));
    expect(Math.max(...last)).toBeLessThan(0.1);
  });

  it("gives the intercept the error of beta, as the series' origin requires", async () => {
    // Adding c to the series turns the intercept into mu - alpha beta'c, whose error --derive finds from the first fit.
    const options = { columns: "LRM,LRY", lags: 2, rank: 1 };
    const { LRM, LRY } = columnsOf(money);
    const shifted = (by) => ({ LRM: LRM.map((v) => v - LRM[0]), LRY: LRY.map((v) => v - LRY[0] + by) });
    const derive = "moved = `LRM.(Intercept)` - 100 * alpha1.LRM * beta1.LRY";
    const near = await job("fit vecm", shifted(0), { ...options, derive });
    const far = await job("fit vecm", shifted(100), options);
    for (const field of ["estimate", "stdError"])
      expect(terms(far, "LRM.(Intercept)", field)).toBeNear(terms(near, "moved", field), 1e-5);
  });

  it("equals statsmodels in its adjustment coefficients and forecasts", async () => {
    const result = await job("fit vecm", money, {
      ...danish,
      seasons: undefined,
      deterministic: "constant",
      rank: 1,
      horizon: 3,
    });
    expect([
      terms(result, "alpha"),
      terms(result, "alpha", "stdError"),
      terms(result, "beta", "stdError").slice(1),
    ]).toBeNear(
      [
        [-0.2814694776, 0.0374694326, -0.003902151373, 0.01996040352],
        [0.07089235677, 0.06107647084, 0.02227999379, 0.01483899229],
        [0.135957475, 0.5192962778, 1.069947889],
      ],
      1e-6,
    );
    const third = result.tables.forecasts.filter(({ horizon }) => horizon === 3);
    expect(third.map(({ estimate, high }) => [estimate, high])).toBeNear(
      [12.03295978, 12.12630096, 6.05495188, 6.141969137, 0.111018572, 0.1486492685, 0.07256321792, 0.09609997888],
      1e-8,
    );
  });

  it("normalises on the series that the user names", async () => {
    const result = await job("fit vecm", parity, { ...british, restrict: "beta1.p2 = 2" });
    expect([terms(result, "beta1.p"), terms(result, "beta2.p")]).toEqual([
      [0, 2],
      [1, 0],
    ]);
    await expect(job("fit vecm", parity, { ...british, restrict: "beta.p1 = 1" })).rejects.toThrow(/does not identify/);
  });

  it("is the least-squares autoregression at full rank", async () => {
    const shared = { columns: danish.columns, seasons: 4, horizon: 2, impulses: 2 };
    const full = await job("fit vecm", money, { ...shared, lags: 3, rank: 4 });
    const levels = await job("fit var", money, { ...shared, order: 3 });
    expect(full.summary.logLik).toBeNear(levels.summary.logLik, 1e-10);
    expect(full.tables.forecasts.map(({ estimate }) => estimate)).toBeNear(
      levels.tables.forecasts.map(({ estimate }) => estimate),
      1e-9,
    );
  });

  it("takes known loadings, and needs other series to order the shocks when the last does not adjust", async () => {
    const options = {
      columns: "IBO,IDE",
      rank: 1,
      restrict: "beta.IBO = 1, beta.IDE = -1, alpha.IDE = 0",
      impulses: 200,
    };
    await expect(job("fit vecm", money, options)).rejects.toThrow(/--transitory/);
    const { tables } = await job("fit vecm", money, { ...options, transitory: "IBO", loadings: { level: [-2, -2] } });
    expect(tables.loadings[0].estimate).toBeLessThan(0);
    const limits = tables.responses.filter(({ horizon }) => horizon === 200).map(({ estimate }) => estimate);
    expect(limits).toBeNear([tables.loadings[0].estimate, 0, tables.loadings[0].estimate, 0], 1e-6, 1e-9);
    await expect(
      job("fit vecm", money, { ...options, transitory: "IBO", loadings: { level: [1, 2] } }),
    ).rejects.toThrow(/orthogonal to beta/);
  });

  it.each([
    [{ columns: "LRM,0*LRY" }, /constant/],
    [{ columns: "LRM,LRY,LRM + LRY" }, /exact combination of/],
    [{ lags: 10 }, /55 rows are too few for 10 lags/],
    [{ dummies: "LRM == 0" }, /zero at every date/],
    [{ rank: 5 }, /at most 4/],
    [{ null: "beta.LRM" }, /needs --rank/],
    [{ rank: 2, null: "beta1.LRM = 0" }, /nothing to test/],
    [{ rank: 2, restrict: "beta1.LRM, beta1.LRY" }, /does not identify vector 2/],
    [{ rank: 2, null: "beta.LRM, beta.LRY, beta.IBO" }, /no room for 2 independent/],
    [{ rank: 2, null: "beta1.LRM = beta2.LRM" }, /nothing to test/],
    [{ rank: 2, null: "beta1.LRM = alpha1.LRM" }, /not both/],
    [{ rank: 1, null: "alpha.LRM = -0.2" }, /no constant/],
    [{ rank: 2, restrict: "alpha1.LRM, alpha1.LRY" }, /those in alpha do not count/],
    [{ rank: 1, null: "beta.LRM = 1, beta1.LRM = 2" }, /contradict/],
  ])("refuses %j", async (options, message) => {
    await expect(job("test vecm", money, { ...danish, ...options })).rejects.toThrow(message);
  });
});

describe("vecm in the other verbs", () => {
  it("calibrates a test of beta and the rank tests", async () => {
    const { tables } = await job("calibrate test vecm", money, {
      ...danish,
      rank: 1,
      null: HOMOGENEITY,
      replicates: 300,
    });
    const size = (correction) => rowWhere(tables.tests, { test: "lr", correction, nominal: 0.05 }).size;
    expect(size("none")).toBeGreaterThan(0.12);
    expect(size("bartlett")).toBeLessThan(size("none") - 0.04);
    const ranks = await job("calibrate test vecm", money, { columns: "LRM,LRY", replicates: 100 });
    expect(new Set(ranks.tables.tests.map(({ hypothesis }) => hypothesis))).toEqual(new Set(["rank = 0", "rank <= 1"]));
  });

  it("runs from the command", () => {
    const line =
      "test vecm denmark-money.csv --columns LRM,LRY,IBO --lags 2 --deterministic constant --seasons 4".split(" ");
    expect(smalln(line).stdout).toMatch(/Tests of rank <= 2/);
    expect(smalln([...line, "--rank", "1", "--null", "beta.LRM + beta.LRY = 0"]).stdout).toMatch(/lr +bartlett/);
  });
});
