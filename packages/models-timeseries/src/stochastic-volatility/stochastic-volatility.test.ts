import { samplerAt } from "@smalln/core";
import { invert, matrix, multiply, sandwich, toMatrix } from "@smalln/linalg";
import { jacobianOf, mean, normal, variance } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { column, fixture, jobsOf, prepare, reference, rowWhere, smalln, warningCodes } from "#fixtures";
import plugin from "../index.js";
import {
  ar1Binding,
  ar1Score,
  closedFormMatrices,
  completeLogDensity,
  fitAr1,
  invertAr1Binding,
  logMomentCovariance,
} from "../volatility.js";
import { AbsoluteMoments } from "./absolute-moments.js";
import { stochasticVolatility } from "./model.js";
import { C1, C2, C3, C4, LogVariance, volatilitySimulator } from "./process.js";

const job = jobsOf(plugin);
const expected = reference("stochastic-volatility");
const [sp500, markets] = [fixture("sp500-returns"), fixture("eu-stock-markets")];
const dax = { column: "DAX", prices: true };
const fit = (data: unknown, options = {}) => job("fit stochastic-volatility", data, options);
type Result = Awaited<ReturnType<typeof fit>>;
const estimates = (result: Result) => result.estimates.map(({ estimate }) => estimate);
const errors = (result: Result) => result.estimates.map(({ stdError }) => stdError);

function draw(parameters: number[], n: number, index = 0): Float64Array {
  const y = new Float64Array(n);
  samplerAt(volatilitySimulator(n), Float64Array.from(parameters))(new Stream("returns", index), y);
  return y;
}

describe("the formulas", () => {
  it("give the constants, and the Brussels estimates from the published auxiliary fit", () => {
    expect([C1, C2, C3, C4]).toBeNear(Object.values(expected.constants), 1e-13);
    const estimate = invertAr1Binding([0.1959, -11.45, 6.239]);
    const { data } = closedFormMatrices(estimate).covariance;
    expect(estimate).toBeNear(expected.brussels_recomputed.estimate, 1e-12);
    expect([0, 4, 8].map((k) => Math.sqrt(data[k] / 5627))).toBeNear(expected.brussels_recomputed.se, 1e-12);
  });

  it("agree with each other at any parameters", () => {
    const between = (min: number, max: number) =>
      fc.integer({ min: 100 * min, max: 100 * max }).map((value) => value / 100);
    fc.assert(
      fc.property(between(-0.95, 0.95), between(-12, 2), between(0.1, 4), (phi, mu, s2) => {
        const at = Float64Array.of(phi, mu, s2);
        const { jacobian, auxiliaryCovariance, covariance } = closedFormMatrices(at);
        expect(invertAr1Binding(ar1Binding(at))).toBeNear(at, 1e-12, 1e-14);
        expect(jacobianOf((x, out) => out.set(ar1Binding(x)), at, 3)).toBeNear(jacobian, 1e-4, 1e-7);
        expect(sandwich(invert(jacobian) ?? jacobian, auxiliaryCovariance)).toBeNear(covariance, 1e-9, 1e-9);
        expect(logMomentCovariance([phi, 0, mu, s2], 4)).toBeNear(logMomentCovariance(at, 4), 1e-12);
      }),
    );
  });

  it("sum Bartlett's formula exactly for an AR(2)", () => {
    const parameters = [1.2, -0.35, 0, 0.8];
    const k = new LogVariance(parameters).autocovariances(400);
    const c = (j: number) => k[Math.abs(j)] + (j === 0 ? C2 : 0);
    const total = (term: (j: number) => number) =>
      Array.from({ length: 601 }, (_, j) => term(j - 300)).reduce((a, b) => a + b);
    const covariance = logMomentCovariance(parameters, 5).data;
    expect(covariance[0]).toBeNear(total(c), 1e-12);
    expect(covariance[3 * 7 + 6]).toBeNear(
      total((j) => c(j) * (c(j + 3) + c(j + 7))),
      1e-12,
    );
    expect(covariance[2 * 7 + 2]).toBeNear(
      total((j) => c(j) * (c(j) + c(j + 2))),
      1e-12,
    );
  });

  it("have a score that vanishes at the least-squares fit", () => {
    const x = draw([0.9, 0, 1], 500).map((y) => Math.log(y * y));
    expect(ar1Score(x, fitAr1(x))).toBeNear([0, 0, 0], 0, 1e-13);
  });

  it("give the joint density as a multivariate normal times the returns' own", () => {
    const [parameters, y, h] = [
      [0.5, 0.3, -1, 0.7],
      [0.3, -1.2, 0.1],
      [-0.4, 0.2, -1.9],
    ];
    const k = new LogVariance(parameters).autocovariances(2);
    const precision = invert(matrix(3, 3, (i, j) => k[Math.abs(i - j)])) ?? matrix(3, 3);
    const gap = toMatrix([h.map((value) => value + 1)]);
    const determinant = k[0] ** 3 + 2 * k[1] ** 2 * k[2] - k[0] * k[2] ** 2 - 2 * k[0] * k[1] ** 2;
    const prior =
      -(
        3 * Math.log(2 * Math.PI) +
        Math.log(determinant) +
        multiply(multiply(gap, precision), { ...gap, rows: 3, columns: 1 }).data[0]
      ) / 2;
    const given = y.reduce((sum, value, t) => sum + normal.logDensity(value * Math.exp(-h[t] / 2)) - h[t] / 2, 0);
    expect(completeLogDensity(parameters, y, h)).toBeNear(prior + given, 1e-12);
  });

  it("match simulated absolute moments, from a stationary start", () => {
    const parameters = [0.6, 0.2, -0.5, 0.3];
    const moments = new AbsoluteMoments([1], [2]);
    const rows = Array.from({ length: 3000 }, (_, index) => {
      const [sizes, out] = [draw(parameters, 200, index).map(Math.abs), new Float64Array(2)];
      moments.sample(sizes, out);
      return [...out, sizes[0] ** 2];
    });
    const of = (k: number) => rows.map((row) => row[k]);
    const { data } = moments.covariance(Float64Array.from(parameters), 200);
    expect([mean(of(0)), mean(of(1))]).toBeNear(
      moments.expected(new LogVariance(parameters), new Float64Array(2)),
      0.01,
    );
    expect([variance(of(0)), variance(of(1))]).toBeNear([data[0], data[3]], 0.09);
    // With return shocks of 1, the first log square is the first log-variance.
    const first = new Float64Array(1);
    volatilitySimulator(1).simulate(Float64Array.of(0.9, 0, 4), Float64Array.of(1, 1), first);
    expect(Math.log(first[0] ** 2)).toBeNear(2, 1e-14);
  });
});

describe("the closed form", () => {
  it.each([
    ["sp500", sp500, {}],
    ["dax", markets, dax],
    ["cac_zeros_dropped", markets, { column: "CAC", prices: true }],
    ["cac_zeros_kept", markets, { column: "CAC", prices: true, zeros: "keep" }],
    ["ftse_inadmissible", markets, { column: "FTSE", prices: true }],
  ])("reproduces %s with each auxiliary fit", async (name, data, options) => {
    for (const ar1 of ["least-squares", "moments", "exact-ml"]) {
      const wanted = expected[name][ar1.replace("-", "_")];
      const result = await fit(data, { ...options, ar1 });
      const tolerance = ar1 === "exact-ml" ? 1e-6 : 1e-8;
      expect(result.n).toBe(expected[name].T);
      expect(result.tables.ar1.map(({ estimate }) => estimate)).toBeNear(wanted.auxiliary_phi_mu_sigma2, 0, tolerance);
      expect(estimates(result)).toBeNear(wanted.phi_mu_sigma2, tolerance, tolerance);
      if (wanted.se) expect(errors(result)).toBeNear(wanted.se, 0, tolerance);
      else expect(errors(result)).toEqual([null, null, null]);
      expect(warningCodes(result).includes("inadmissible")).toBe(!wanted.se);
    }
  });

  it("runs from the command, and points an inadmissible fit to the multi-lag estimator", () => {
    const { stdout, stderr, status } = smalln([
      "fit",
      "stochastic-volatility",
      "eu-stock-markets.csv",
      "--column",
      "FTSE",
      "--prices",
      "--estimator",
      "log-squared",
    ]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/phi +-7\.8833/);
    expect(stderr).toMatch(/inadmissible.*log-moments/s);
  });

  it("moves only mu with the units, and gives the conventional and implied values", async () => {
    const returns = column(sp500, "ret");
    const [percent, fraction] = [await fit(sp500), await fit({ y: returns.map((r: number) => -r / 100) })];
    const [phi, mu, s2] = estimates(percent) as number[];
    expect(estimates(fraction)).toBeNear([phi, mu - 2 * Math.log(100), s2], 1e-10);
    const derived = await fit(sp500, { derive: ["a = mu*(1 - phi)", "o = sqrt(sigma2*(1 - phi^2))", "b = exp(mu/2)"] });
    expect(percent.tables.conventional.map(({ estimate, stdError }) => [estimate, stdError])).toBeNear(
      derived.estimates.slice(3).map(({ estimate, stdError }) => [estimate, stdError]),
      1e-7,
    );
    expect(rowWhere(percent.tables.implied, { moment: "kurtosis" }).model).toBeNear(3 * Math.exp(s2), 1e-12);
    const { excessKurtosis } = rowWhere(percent.tables.descriptives, { series: "return" });
    expect(rowWhere(percent.tables.implied, { moment: "kurtosis" }).sample).toBeNear(Number(excessKurtosis) + 3, 1e-10);
  });

  it("refuses bad series by row, and warns of doubtful ones", async () => {
    await expect(fit({ y: [1, -2, 0, 3] })).rejects.toThrow(/at least 4/);
    await expect(fit({ y: [1, -1, 1, -1, 1, -1] })).rejects.toThrow(/same size/);
    await expect(fit({ y: [1, 2, -1, 3, 4, 5] }, { prices: true })).rejects.toThrow(/row 3.*positive/);
    await expect(fit({ y: [1, 2, null, 3, 4, 5] })).rejects.toThrow(/row 3/);
    await expect(fit({ y: [1, 2, 3, -2, 1] })).rejects.toThrow(/row 1.*--offset/);
    await expect(fit(markets, { ...dax, zeros: "refuse" })).rejects.toThrow(/72 others/);
    await expect(fit(markets)).rejects.toThrow(/--column/);
    expect(warningCodes(await fit(markets, { column: "DAX" }))).toEqual(
      expect.arrayContaining(["looks-like-prices", "short-series"]),
    );
    expect(warningCodes(await fit(markets, { ...dax, zeros: "keep", keepMean: true, offset: 0.02 }))).toContain(
      "offset-bias",
    );
  });
});

describe("the generic engine", () => {
  const closed = expected.sp500.least_squares;

  it("returns the closed form and its covariance for every weight", async () => {
    const weightMatrix = { a: [2, 1, 0], b: [1, 3, 0.5], c: [0, 0.5, 1] };
    for (const options of [{}, { weight: "identity" }, { weight: "continuous" }, { weightMatrix }]) {
      const result = await fit(sp500, { estimator: "indirect", ...options });
      expect([estimates(result), errors(result)]).toBeNear([closed.phi_mu_sigma2, closed.se], 1e-7);
    }
    const robust = await fit(sp500, { estimator: "indirect", hacLags: 10 });
    expect(estimates(robust)).toBeNear(closed.phi_mu_sigma2, 1e-7);
    expect(errors(robust)).toBeNear(closed.se, 0.25);
  });

  it("warns when a HAC covariance is too noisy for the overidentification test", async () => {
    const options = { estimator: "indirect", auxiliary: "autocovariances", lags: 8, hacLags: 10 };
    const codes = async (n) => warningCodes(await fit({ y: draw([0.8, 0, 2], n) }, options));
    expect(await codes(300)).toContain("noisy-weight");
    expect(await codes(3000)).not.toContain("noisy-weight");
  });

  it("approaches it with simulated paths, at (1 + 1/S) times the variance", async () => {
    const data = { y: draw([0.5, 0, 4], 1500) };
    const exact = await fit(data);
    for (const route of ["direct", "equations"]) {
      const result = await fit(data, { estimator: "indirect", simulations: 10, starts: 1, route });
      const { data: variances } = closedFormMatrices(estimates(result) as number[]).covariance;
      result.estimates.forEach(({ estimate, stdError, mcError = 0 }, j) => {
        expect(estimate).toBeNear(estimates(exact)[j], 0, 3 * mcError);
        expect(stdError).toBeNear(Math.sqrt((1.1 * variances[4 * j]) / 1500), 0.12);
      });
    }
  });
});

describe("GMM", () => {
  it("reproduces the DAX fit with 25 lags", async () => {
    const wanted = expected.dax.gmm_log_moments;
    const result = await job("test stochastic-volatility", markets, { ...dax, estimator: "log-moments" });
    expect([estimates(result), errors(result)]).toBeNear([wanted.phi_mu_sigma2, wanted.se], 0, 1e-6);
    expect(result.tests[0]).toMatchObject({
      df: 24,
      statistic: expect.closeTo(wanted.J, 5),
      pValue: expect.closeTo(wanted.p, 6),
    });
  });

  it("is the moments form with one lag, and reports the boundary on the S&P", async () => {
    const one = await fit(sp500, { estimator: "log-moments", autocovariances: 1 });
    expect([estimates(one), errors(one)]).toBeNear(
      [expected.sp500.moments.phi_mu_sigma2, expected.sp500.moments.se],
      1e-7,
    );
    const many = await fit(sp500, { estimator: "log-moments" });
    expect(many.estimates[0]).toMatchObject({ estimate: 0.9999, stdError: null });
    expect(warningCodes(many)).toContain("boundary");
  });

  it("recovers an AR(2), rejects the AR(1), and fits absolute moments in any units", async () => {
    const truth = [1.2, -0.5, -9, 2];
    const y = draw(truth, 20_000);
    const result = await job("test stochastic-volatility", { y }, { order: 2 });
    result.estimates.forEach(({ estimate, stdError }, j) => {
      expect(estimate).toBeNear(truth[j], 0, 3 * Number(stdError));
    });
    for (const test of ["distance", "wald"])
      expect(rowWhere(result.tests, { hypothesis: "phi2 = 0", test }).pValue).toBeLessThan(1e-6);
    const weak = await job("test stochastic-volatility", markets, { ...dax, order: 2, null: "phi2" });
    expect(rowWhere(weak.tests, { recommended: true }).test).toBe("distance");
    expect(warningCodes(weak)).toContain("weakly-identified");
    expect(warningCodes(await fit(markets, { ...dax, order: 2 }))).toContain("weakly-identified");
    expect(warningCodes(result)).not.toContain("weakly-identified");
    expect((await fit({ y }, { estimator: "log-moments" })).summary.jPValue).toBeLessThan(1e-6);

    const calm = draw([0.9, 0, 0.5], 20_000);
    const absolute = await fit({ y: calm }, { estimator: "absolute-moments" });
    const [phi, mu, s2] = estimates(absolute) as number[];
    expect([phi, mu, s2]).toBeNear([0.9, 0, 0.5], 0, 0.07);
    expect(estimates(await fit({ y: calm.map((value) => value * 1e-4) }, { estimator: "absolute-moments" }))).toBeNear(
      [phi, mu + Math.log(1e-8), s2],
      1e-5,
    );
  });

  it("gives Wald tests, and a bootstrap of the J tests", async () => {
    const wald = await job("test stochastic-volatility", sp500, { null: "phi = 0" });
    const { phi_mu_sigma2: estimate, se } = expected.sp500.least_squares;
    expect(wald.tests[0].statistic).toBeNear((estimate[0] / se[0]) ** 2, 1e-8);
    const { tests } = await job("test stochastic-volatility", markets, { ...dax, bootstrap: 99 });
    expect(rowWhere(tests, { hypothesis: tests[0].hypothesis, correction: "bootstrap" }).pValue).toBeNear(
      tests[0].pValue,
      0,
      0.15,
    );
  });
});

it("filters the log-variance by the best linear recursion, and simulates prices", async () => {
  const result = await job("filter stochastic-volatility", sp500, { horizon: 60 });
  const [phi, mu, s2] = estimates(result) as number[];
  const problem = await prepare(stochasticVolatility, sp500);

  let [state, spread] = [mu, s2];
  const filtered = Array.from(problem.observed, (y) => {
    const gain = spread / (spread + C2);
    const updated = state + gain * (Math.log(y * y) - C1 - state);
    [state, spread] = [mu + phi * (updated - mu), phi ** 2 * (1 - gain) * spread + s2 * (1 - phi ** 2)];
    return updated;
  });
  expect(result.tables.filtered.map(({ estimate }) => estimate)).toBeNear(filtered, 1e-9, 1e-9);
  const { tables } = await job("simulate stochastic-volatility", markets, dax);
  expect([tables.data.length, tables.data[0].DAX]).toEqual([1787, 1628.75]);
});
