import { mean, variance } from "@smalln/numerics";
import { expect, it } from "vitest";
import { column, fixture, jobsOf, rowWhere } from "#fixtures";
import plugin from "../index.js";

const job = jobsOf(plugin);
const nile = fixture("nile");
const volume = [...column(nile, "volume")];
const known = { column: "volume", fix: "var.irregular = 15099, var.level = 1469.1" };
const drawn = (table: Record<string, unknown>[], row: number, name: string) =>
  Float64Array.from(
    table.filter((cells) => cells.row === row && Object.values(cells).includes(name)),
    ({ value }) => Number(value),
  );

it("draws paths with the smoothed moments of statsmodels", async () => {
  const gappy = volume.map((value, t) => ((t >= 20 && t < 40) || (t >= 60 && t < 80) ? null : value));
  const { tables } = await job("filter local-level", { volume: gappy }, { ...known, paths: 400 });
  const [level, filled] = [drawn(tables["state-paths"], 30, "level"), drawn(tables["imputed-paths"], 30, "volume")];
  expect(tables["imputed-paths"]).toHaveLength(400 * 40);
  // Three standard errors of 400 draws: 15 for the mean, and 21% for a variance.
  expect(Math.abs(mean(level) - 903.421103)).toBeLessThan(15);
  expect(Math.abs(variance(level) / 9715.005902 - 1)).toBeLessThan(0.21);
  expect(Math.abs(variance(filled) / (9715.005902 + 15099) - 1)).toBeLessThan(0.21);
});

it("mirrors antithetic paths about the smoothed values", async () => {
  const { tables } = await job("filter local-level", nile, { ...known, paths: 2, antithetic: true });
  expect(mean(drawn(tables["state-paths"], 50, "level"))).toBeCloseTo(834.763259, 5);
  expect(mean(drawn(tables["disturbance-paths"], 43, "irregular.volume"))).toBeCloseTo(-343.453269, 5);
  expect(mean(drawn(tables["disturbance-paths"], 28, "level"))).toBeCloseTo(-48.655132, 5);
  await expect(job("filter local-level", nile, { ...known, antithetic: true })).rejects.toThrow(/--paths/);
  await expect(job("filter local-level", nile, { ...known, paths: 1e5 })).rejects.toThrow(/at most 6666/);
});

it("lists the covariances, gains and likelihood terms, and their steady state", async () => {
  const { tables } = await job("filter local-level", nile, { ...known, matrices: true, horizon: 10 });
  const at = (row: number, matrix: string) => rowWhere(tables.matrices, { row, matrix }).value;
  const steady = tables["steady-state"].map(({ value }) => value);
  // statsmodels' values. The rest follow from them: P H / F, P + H, P / F, and the lag-one form of Shumway and Stoffer.
  const [P, H, smoothed] = [5501.257942, 15099, 2326.75687];
  expect(steady).toBeNear([P, (P * H) / (P + H), P + H, P / (P + H)], 1e-8);
  expect(["predicted", "filtered", "innovation", "gain"].map((matrix) => at(100, matrix))).toBeNear(steady, 1e-8);
  expect([at(50, "smoothed"), at(49, "lag-one"), at(110, "forecast")]).toBeNear(
    [smoothed, (smoothed * H) / (P + H), 33822.157942],
    1e-8,
  );
  expect(at(1, "predicted")).toBeNull();
  expect(tables["likelihood-terms"].reduce((sum, { logLik }) => sum + Number(logLik), 0)).toBeCloseTo(-633.464564, 5);
});

it("gives the properties of an AR(1) in closed form", async () => {
  const options = { column: "volume", order: "1,0", firstState: "zero", starts: 1, properties: 2 };
  const { tables, summary } = await job("test arma", nile, { ...options, versus: "state-space" });
  const [rho, s2] = ["ar1", "sigma2"].map((term) => Number(rowWhere(tables["compared-estimate"], { term }).estimate));
  const gamma = s2 / (1 - rho ** 2);
  const y = volume.map((value) => value - 919.35);
  // A moves the prediction of y[t] by the prediction of y[t-1].
  const score = y.reduce((sum, value, t) => (t < 2 ? sum : sum + ((value - rho * y[t - 1]) * rho * y[t - 2]) / s2), 0);
  const [A, K, C, covariance] = tables["innovations-form"];
  const information = (entry: string) =>
    rowWhere(tables["innovations-information"], { entry, with: entry }).information;
  const pairs = [
    [tables.autocovariances[2].autocovariance, gamma * rho ** 2],
    [tables["spectral-density"][60].real, s2 / (1 + rho ** 2)],
    [A.value, rho],
    [Number(K.value) * Number(C.value), rho],
    [covariance.value, s2],
    [A.score, score],
    [information("A[1,1]"), (rho ** 2 * gamma) / s2],
    [information("covariance[1,1]"), 0.5 / s2 ** 2],
  ];
  for (const [found, exact] of pairs) expect(Number(found) / Number(exact)).toBeCloseTo(1, 5);
  expect(summary.minimalOrder).toBe(1);
  await expect(job("test arma", nile, options)).rejects.toThrow(/--versus/);
});
