import { readFileSync } from "node:fs";
import { createContext } from "@smalln/core";
import { drawNormal, Stream } from "@smalln/rng";
import { describe, expect, it } from "vitest";
import { fixture, fixturePath, jobsOf, prepare, reference, rowWhere, warningCodes } from "#fixtures";
import spatial from "../index.js";

const job = jobsOf(spatial);
const {
  neighbours_row_standardised: expected,
  neighbours_row_standardised_peer: peer,
  section8_weights: built,
} = reference("spatial-lag");
const boston = fixture("boston-tracts");
const formula =
  "log(CMEDV) ~ I(RM^2) + AGE + log(DIS) + log(RAD) + TAX + PTRATIO + B + log(LSTAT) + CRIM + ZN + INDUS + CHAS + I(NOX^2)";
const listed = {
  formula,
  neighbours: { name: "edges.csv", text: readFileSync(fixturePath("boston-neighbours"), "utf8") },
};
const lambdaOf = ({ estimates }, estimator) => rowWhere(estimates, { term: "lambda", estimator });

function expectLambda(result, estimator, [value, stdError], tolerance = 1e-6) {
  expect(lambdaOf(result, estimator).estimate).toBeNear(value, 0, tolerance);
  expect(lambdaOf(result, estimator).stdError).toBeNear(stdError, 1e-4);
}

describe("Boston with its listed neighbours", () => {
  it("every estimator and the Moran test equal an independent implementation", async () => {
    const result = await job("test spatial-lag", boston, {
      ...listed,
      estimator: "cuii,cuii-local,mqml,rgmm,cugmm,ols",
      gmmStart: "2sls",
    });
    for (const [name, key] of [
      ["cuii", "cuii"],
      ["cuii-local", "local_cuii"],
      ["mqml", "mqml"],
      ["rgmm", "rgmm"],
      ["cugmm", "cugmm"],
    ]) {
      expectLambda(result, name, [expected[key], expected[`${key}_se`]], name.endsWith("gmm") ? 1e-5 : 1e-6);
    }
    const beta = result.estimates.slice(1, 15);
    expect([beta.map(({ estimate }) => estimate), beta.map(({ stdError }) => stdError)]).toBeNear(
      [expected.beta, expected.beta_se],
      1e-4,
    );
    expect([lambdaOf(result, "ols").estimate, result.summary.bindingSlope]).toBeNear(
      [expected.ols, expected.tau_slope],
      1e-6,
    );
    expect(rowWhere(result.tables.binding, { lambda: 0 }).binding).toBeNear(expected.tau["0"], 1e-9);
    expect(result.tests.map(({ statistic }) => statistic)).toBeNear([expected.moran, expected.moran_centred], 1e-4);
  });

  it("qml, its impacts and 2sls equal R's spatialreg", async () => {
    const result = await job("test spatial-lag", boston, {
      ...listed,
      estimator: "qml,2sls",
      errorRule: "second-order",
    });
    expectLambda(result, "qml", [peer.qml, peer.qml_se]);
    expectLambda(result, "2sls", [peer.tsls, peer.tsls_se_hc0]);
    expectLambda(await job("fit spatial-lag", boston, { ...listed, estimator: "2sls", instruments: "w2x" }), "2sls", [
      peer.tsls_W2,
      peer.tsls_W2_se_hc0,
    ]);
    const { direct, indirect, total } = rowWhere(result.tables.impacts, { term: "log(LSTAT)" });
    expect([result.summary.logLik, direct, indirect, total]).toBeNear(
      [peer.loglik, ...Object.values(peer.qml_impacts_log_LSTAT)],
      1e-6,
    );
    expect(result.tests[0].statistic).toBeNear(expected.moran_second_order_neighbours, 1e-4);
  });

  it("the pure autoregression binds zero to zero", async () => {
    const result = await job("fit spatial-lag", boston, { ...listed, formula: "I(log(CMEDV) - mean(log(CMEDV))) ~ 0" });
    expectLambda(result, "cuii", [expected.pure_sar_demeaned_y.cuii, expected.pure_sar_demeaned_y.se]);
    expect(rowWhere(result.tables.binding, { lambda: 0 }).binding).toBe(0);
  });
});

describe("Boston with built weights", () => {
  const onMap = { formula, coordinates: "LON,LAT", distance: "haversine" };

  it.each([
    ["exp_spectral", { ...onMap, neighbourRule: "exponential", scaling: "spectral" }, []],
    ["band_row", { ...onMap, neighbourRule: "band(2.5)" }, ["islands"]],
    ["tax_row", { formula, coordinates: "TAX", neighbourRule: "inverse-attribute" }, []],
  ])("%s", async (key, options, codes) => {
    const result = await job("fit spatial-lag", boston, options);
    expectLambda(result, "cuii", [built[key].cuii, built[key].cuii_se]);
    expect(warningCodes(result).filter((code) => code !== "several-roots")).toEqual(codes);
  });

  it("says when there is no root, and gives no standard error", async () => {
    const result = await job("fit spatial-lag", boston, { ...onMap, neighbourRule: "inverse-distance" });
    expect(result.summary.leastSquaresLambda).toBeNear(built.geo_row.ols, 1e-6);
    expect([lambdaOf(result, "cuii").stdError, result.intervals, warningCodes(result)]).toEqual([
      null,
      [],
      ["no-root"],
    ]);
  });
});

describe("on a small map", () => {
  const stream = new Stream(3);
  const draw = () => Array.from({ length: 60 }, () => drawNormal(stream));
  const [u, v, a, e] = [draw(), draw(), draw(), draw()];
  const data = {
    u,
    v,
    a,
    y: a.map((x, i) => 2 * x + u[i] + e[i] * (1 + Math.abs(v[i]))),
    g: a.map((_, i) => `g${i % 12}`),
  };
  const options = {
    formula: "y ~ a",
    neighbourRule: "nearest(4)",
    coordinates: "u,v",
    estimator: "cuii,qml,mqml,2sls,rgmm",
  };
  const lambdas = async (table, changes) =>
    (await job("fit spatial-lag", table, { ...options, ...changes })).estimates
      .filter(({ term }) => term === "lambda")
      .map(({ estimate, stdError }) => [estimate, stdError]);

  it("lambda does not depend on the units of y, the order of the rows or how the regressors are combined", async () => {
    const reversed = Object.fromEntries(Object.entries(data).map(([name, values]) => [name, values.toReversed()]));
    expect(await lambdas(reversed, { formula: "I(1e6 * y) ~ I(a + 100)" })).toBeNear(await lambdas(data), 1e-5);
  });

  it("weights s times as large give lambda / s", async () => {
    const [scaled, raw] = [await lambdas(data), await lambdas(data, { scaling: "none" })];
    expect(raw.flat().map((value) => 4 * value)).toBeNear(scaled, 1e-5);
  });

  it.each([{ neighbourRule: "groups", coordinates: "g" }, { neighbourRule: "circulant(2)" }])(
    "%j gives every unit the same feedback, so qml is consistent",
    async (rule) => {
      expect(
        (await job("fit spatial-lag", data, { ...options, ...rule, estimator: "qml" })).summary.qmlInconsistency,
      ).toBeNear(0, 0, 1e-13);
    },
  );

  it("replicates, which interpolate, agree with the exact fit", async () => {
    const { estimators, observed } = await prepare(spatial.models[0], data, options);
    for (const name of ["cuii", "qml", "mqml"]) {
      const quick = new Float64Array(3);
      estimators[name].estimate(observed, quick);
      expect(quick).toBeNear((await estimators[name].fit(observed, createContext())).estimate, 0, 1e-6);
    }
  });

  it("the wild bootstrap shows the bias of least squares that cuii removes", async () => {
    const { tables } = await job("fit spatial-lag", data, {
      ...options,
      formula: "y ~ 1",
      estimator: "ols,cuii",
      accuracy: 400,
    });
    const [ols, cuii] = tables.accuracy;
    expect(Math.abs(ols.bias)).toBeGreaterThan(Math.abs(cuii.bias) + 3 * ols.biasMcError);
  });

  it("a lagged regressor's total impact is (beta + theta) / (1 - lambda)", async () => {
    const { estimates, tables } = await job("fit spatial-lag", data, {
      ...options,
      estimator: "2sls",
      instruments: "w2x",
      lagged: "a",
    });
    const [lambda, , beta, theta] = estimates.map(({ estimate }) => estimate);
    expect(tables.impacts[0].total).toBeNear((beta + theta) / (1 - lambda), 1e-9);
  });

  it("the moment estimators do not depend on the response's origin", async () => {
    const lambdas = async (response) => {
      const changes = { formula: `${response} ~ a`, estimator: "2sls,rgmm,cugmm" };
      const { estimates } = await job("fit spatial-lag", data, { ...options, ...changes });
      return estimates
        .filter(({ term }) => term === "lambda")
        .flatMap(({ estimate, stdError }) => [estimate, stdError]);
    };
    expect(await lambdas("I(y + 1e6)")).toBeNear(await lambdas("y"), 1e-5);
  });

  it("names what it cannot do", async () => {
    const fit = (changes, table = data) => job("fit spatial-lag", table, { ...options, ...changes });
    await expect(fit({ formula: "y ~ 1", estimator: "2sls" })).rejects.toThrow("no instruments");
    await expect(fit({ formula: "y ~ g", neighbourRule: "groups", coordinates: "g" })).rejects.toThrow(
      "groups of equal size",
    );
    await expect(fit({ formula: `y ~ I(a == ${a[4]})`, estimator: "mqml" })).rejects.toThrow("row 5 has leverage 1");
    expect(warningCodes(await fit({ estimator: "qml" }, { ...data, a: a.with(2, null) }))).toEqual([
      "rows-dropped",
      "links-dropped",
    ]);
  });
});
