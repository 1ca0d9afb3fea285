import { expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, rowWhere, smalln, warningCodes } from "#fixtures";
import timeseries from "../index.js";

const job = jobsOf(timeseries);
const parity = columnsOf(fixture("uk-ppp-uip"));
const british = { columns: "p1,p2,e12,i1,i2", seasons: 4, dummies: "doilp0,doilp1", rank: 2 };
const SHAPES = "beta1.p1 = 1, beta1.p2 = -1, beta1.i2, beta2.p1, beta2.p2, beta2.i1 + beta2.i2 = 0";
const SEPARATE = `${SHAPES}, beta2.i1 = 1`;
const ADJUSTMENT = `${SEPARATE}, beta1.e12 = -1, alpha2.p1, alpha1.i1`;
const ACROSS = `${SEPARATE}, beta1.e12 + 10*beta2.e12 = 0`;
const fit = (restrict) => job("fit vecm", parity, { ...british, restrict });
const test = (hypothesis, data = parity) => job("test vecm", data, { ...british, null: hypothesis });
const values = ({ estimates }, field) => estimates.map((row) => row[field]);
/** gretl's standard errors count the degrees of freedom of one equation, as 47 of the 60 dates. */
const GRETL_FACTOR = Math.sqrt(60 / 47);

// gretl 2022c stops once a sweep gains less than about 1e-5, so its statistics are a little above the maximum's.
it.each([
  [ADJUSTMENT, 7.57323638, 6],
  [ACROSS, 3.54185331, 4],
  ["alpha1.p1, alpha1.p2, alpha1.e12", 0.03822219, 2],
])("has gretl's test of %s", async (hypothesis, statistic, df) => {
  const [row] = (await test(hypothesis)).tests;
  expect(row.df).toBe(df);
  expect(statistic - row.statistic).toBeNear(5e-5, 0, 5e-5);
});

it("has gretl's estimates and standard errors", async () => {
  const { estimates } = await fit(ADJUSTMENT);
  const of = (term) => {
    const { estimate, stdError } = rowWhere(estimates, { term });
    return [estimate, stdError * GRETL_FACTOR];
  };
  expect(["beta1.i1", "beta2.e12", "alpha1.p1", "alpha2.i2"].map(of)).toBeNear(
    [
      [-4.5129, 0.64665],
      [-0.031192, 0.030538],
      [-0.055375, 0.014112],
      [0.37087, 0.11505],
    ],
    0.01,
  );
  expect([of("alpha2.p1"), of("alpha1.i1")].flat()).toEqual([0, 0, 0, 0]);
});

it("is the fit by switching when a link only sets a scale", async () => {
  const [linked, separate] = [await fit(`${SHAPES}, beta2.i1 = beta1.p1`), await fit(SEPARATE)];
  expect(linked.summary.aic).toBeNear(separate.summary.aic, 1e-10);
  for (const field of ["estimate", "stdError"])
    expect(values(linked, field)).toBeNear(values(separate, field), 1e-3, 1e-9);
});

it("reads the same zero in each vector's alpha as weak exogeneity", async () => {
  const result = await test(["alpha1.p2, alpha2.p2", "alpha.p2"]);
  expect(result.tests[0].statistic).toBe(result.tests[1].statistic);
  expect(warningCodes(result)).not.toContain("not-identified");
});

it.each([1e-8, 1e8])("does not depend on a series in units of %d", async (unit) => {
  const hypothesis = `${SEPARATE}, alpha2.p1, alpha1.e12`;
  const moved = { ...parity, e12: parity.e12.map((value) => (value + 100) * unit) };
  expect((await test(hypothesis, moved)).tests[0].statistic).toBeNear(
    (await test(hypothesis)).tests[0].statistic,
    1e-7,
  );
});

it("is bootstrapped from the command", () => {
  const options = Object.entries({ ...british, null: ADJUSTMENT, bootstrap: 19, format: "json" });
  const { stdout } = smalln([
    "test",
    "vecm",
    "uk-ppp-uip.csv",
    ...options.flatMap(([key, value]) => [`--${key}`, `${value}`]),
  ]);
  expect(rowWhere(JSON.parse(stdout).tests, { correction: "bootstrap" })).toMatchObject({ df: 6, replicates: 19 });
});
