import { matrix, rowOf } from "@smalln/linalg";
import { mean } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import { archTest, autocorrelationTest, doornikHansen, portmanteau } from "@smalln/tests/series";
import { describe, expect, it } from "vitest";
import { column, fixture, reference } from "#fixtures";
import * as vars from "../var.js";

const danish = ["LRM", "LRY", "IBO", "IDE"].map((name) => column(fixture("denmark-money"), name));
const growth = matrix(54, 2, (t, j) => danish[j][t + 1] - danish[j][t]);
const fit = vars.fitVar(growth, { lags: 2 });

describe("the vector autoregression", () => {
  it("equals statsmodels", () => {
    expect(rowOf(fit.coefficients, 0)).toBeNear(
      [0.0953485502, -0.204991815, 0.5670291805, -0.2615090016, 0.00477218387],
      1e-8,
    );
    expect(fit.logLik).toBeNear(241.15402753086752, 1e-12);
    expect(vars.companionRoots(fit)[0].modulus).toBeNear(0.72894776, 1e-7);
    expect(vars.movingAverage(fit, 3)[3]).toBeNear([0.0102980118, -0.1030098887, 0.1431907268, -0.0829262439], 1e-8);
    expect(rowOf(vars.varianceDecomposition(vars.impulseResponses(fit, 3))[3], 1)).toBeNear(
      [0.3519987642, 0.6480012358],
      1e-9,
    );
    expect(rowOf(vars.forecastVar(fit, growth, 3).mean, 2)).toBeNear([0.010998037968441, 0.00092391979515964], 1e-9);
    const { table, best } = vars.selectLags(growth, { minLags: 0, maxLags: 4 });
    expect([table[2].aic, table[2].bic, table[2].hq]).toBeNear([-14.5516728116, -14.1692682106, -14.4060509585], 1e-10);
    expect(best).toEqual({ aic: 2, hq: 2, bic: 0 });
    const { residuals } = vars.fitVar(growth, { lags: 1 });
    expect(portmanteau(residuals, { lags: 4, fitted: 4 }).statistic).toBeNear(26.04860862076218, 1e-10);
  });

  it("has the diagnostics of R and gretl", () => {
    const gretl = reference("vecm").denmark.gretl.levels_VAR_with_constant_and_seasonals;
    const regressors = matrix(55, 3, (t, j) => Number(t % 4 === j));
    const { residuals, design } = vars.fitVar(
      matrix(55, 4, (t, j) => danish[j][t]),
      { lags: 2, regressors },
    );
    // R's anova.mlm with Wilks's test. gretl leaves the seasonals out of the degrees of freedom, and prints 1.283.
    expect([1, 2, 3, 4].map((lags) => autocorrelationTest(residuals, design, lags).statistic)).toBeNear(
      [1.186956396, 1.0106477039, 1.135346336, 0.96980992801],
      1e-8,
    );
    // n times Pillai's trace in R's anova.mlm.
    expect([1, 2].map((lags) => archTest(residuals, lags).statistic)).toBeNear([99.356790275, 193.01357208], 1e-9);
    expect(doornikHansen(residuals).statistic).toBeNear(gretl.k2_Doornik_Hansen, 0, 5e-5);
  });

  it("rebuilds the series from its residuals", () => {
    const { values, rebuild } = vars.varResiduals(fit, growth.data);
    const again = new Float64Array(108);
    rebuild(values, again);
    expect(again).toBeNear(growth, 0, 1e-14);
  });

  it.each(["residual", "wild", "parametric"])("draws %s errors with the fitted covariance", (errors) => {
    const sampler = vars.varSampler(fit, growth.data, errors);
    const work = new vars.VarLeastSquares(54, 2, { lags: 2 });
    const [stream, sample] = [new Stream(1), new Float64Array(108)];
    const draws = Array.from(
      { length: 4000 },
      () => sampler(stream, sample) ?? work.fit(sample) ?? work.covariance.data[1],
    );
    expect(mean(draws)).toBeNear((fit.covariance.data[1] * 47) / 52, 0.03);
  });

  it("names what makes a fit impossible", () => {
    expect(() => vars.fitVar(growth, { lags: 20 })).toThrow(/54 rows are too few for 20 lags/);
    const twice = matrix(55, 2, (t, j) => (j + 1) * danish[0][t]);
    expect(() => vars.fitVar(twice, { lags: 1, names: ["a", "b"] })).toThrow(/b at lag 1 is an exact combination of a/);
  });
});
