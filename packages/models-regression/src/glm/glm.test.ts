import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, prepare, reference, rowWhere, smalln, warningCodes } from "#fixtures";
import plugin from "../index.js";
import { glm } from "./model.js";

const job = jobsOf(plugin);
const pluck = (rows, key, count = rows.length) => rows.slice(0, count).map((row) => row[key]);

function withWeights(name) {
  const table = fixture(name);
  const cycle = (values) => Array.from({ length: table.rowCount }, (_, i) => values[i % values.length]);
  return { ...columnsOf(table), w: cycle([1, 2, 3, 0, 1]), v: cycle([0.5, 1, 2.25]) };
}

describe("glm equals R", () => {
  it.each(reference("glm").map((entry) => [Object.values(entry.options).join(", "), entry]))("%s", async (_, r) => {
    const data = withWeights(r.data);
    const predict = Object.fromEntries(Object.entries(data).map(([name, values]) => [name, values.slice(0, 3)]));
    const { estimates, summary, tables } = await job("fit glm", data, { ...r.options, predict });
    const p = r.terms.length;
    // R stops on the change in deviance, which leaves about seven digits of a fit by Fisher scoring.
    const near = (ours, theirs) => expect(ours).toBeNear(theirs, 2e-6, 1e-7);
    expect(pluck(estimates, "term", p)).toEqual(r.terms);
    near(pluck(estimates, "estimate", p), r.estimate);
    near(pluck(estimates, "stdError", p), r.stdError);
    for (const key of ["deviance", "nullDeviance", "dfResidual", "aic", "theta", "thetaStdError"])
      if (key in r) near(summary[key], r[key]);
    if (r.shape) near(estimates[p].estimate, r.shape);
    near(pluck(tables.residuals, "pearson", 5), r.pearson);
    near(pluck(tables.residuals, "deviance", 5), r.residuals);
    near(pluck(tables.residuals, "leverage", 5), r.leverage);
    near(pluck(tables.predictions, "predicted"), r.predicted);
    near(pluck(tables.predictions, "stdError"), r.predictedError);
  });

  it("reads a two-level factor, whose second level is the success", async () => {
    const data = columnsOf(fixture("nodal-involvement"));
    const options = { formula: "r ~ aged + stage + xray + acid", family: "binomial" };
    const result = await job("fit glm", { ...data, r: data.r.map((r) => (r ? "yes" : "no")) }, options);
    expect(pluck(result.estimates, "estimate")).toBeNear(reference("glm")[0].estimate, 1e-7);
    expect(result.summary.success).toBe("yes");
  });
});

describe("separation", () => {
  const x = [1, 2, 3, 4, 5, 6, 7, 8];

  it.each(["logit", "probit", "cloglog", "cauchit"])("is named under the %s link", async (link) => {
    const fit = (data, formula) => job("fit glm", data, { formula, family: "binomial", link });
    await expect(fit(fixture("endometrial"), "HG ~ .")).rejects.toThrow(
      /quasi-complete separation.*no finite estimate of NV \(to \+infinity\)\./,
    );
    await expect(fit({ x, y: [1, 1, 1, 0, 0, 0, 0, 0] }, "y ~ x")).rejects.toThrow(
      /^complete separation.*x \(to -infinity\)/,
    );
  });

  it("is found exactly when the two outcomes do not overlap", async () => {
    const point = fc.tuple(fc.integer({ min: -6, max: 6 }), fc.boolean());
    const samples = fc
      .array(point, { minLength: 4, maxLength: 9 })
      .filter((rows) => rows.some(([v]) => v !== rows[0][0]));
    await fc.assert(
      fc.asyncProperty(samples, fc.constantFrom(1e-6, 1, 1e6), async (rows, unit) => {
        const side = (outcome) => rows.filter(([, y]) => y === outcome).map(([v]) => v);
        const apart = [true, false].some((y) => Math.max(...side(y)) <= Math.min(...side(!y)));
        const data = { x: rows.map(([v]) => (v + 100) * unit), y: rows.map(([, y]) => Number(y)) };
        const problem = await prepare(glm, data, { formula: "y ~ x", family: "binomial" });
        const failure = problem.estimators.ml.estimate(problem.observed, new Float64Array(2));
        expect(failure ?? "finite").toMatch(apart ? /separation/ : /^finite$/);
      }),
      { numRuns: 300 },
    );
  });

  it("is not claimed for a finite fit with probabilities that round to 0 and 1", async () => {
    const data = { x: [-900, ...x, 900], y: [0, 0, 0, 1, 0, 1, 0, 1, 1, 1] };
    const all = await job("test glm", data, { formula: "y ~ x", family: "binomial", null: "x = 0.5" });
    const inner = await job(
      "test glm",
      { x, y: data.y.slice(1, -1) },
      { formula: "y ~ x", family: "binomial", null: "x = 0.5" },
    );
    expect(pluck(all.tests, "statistic")).toBeNear(pluck(inner.tests, "statistic"), 1e-6);
  });

  it("names a group of zero counts", async () => {
    const data = { g: ["a", "a", "b", "b", "c", "c"], y: [3, 5, 0, 0, 2, 9] };
    for (const family of ["poisson", "negative-binomial"])
      await expect(job("fit glm", data, { formula: "y ~ g", family })).rejects.toThrow(
        /rows 3, 4.*of gb \(to -infinity\)\./,
      );
  });

  it("does not stop the bootstrap, whose likelihood ratio has a limit there", async () => {
    // Under the hypothesis a quarter of all samples are separated. The exact p-value is a sum over the 25 tables.
    const long = { g: ["a", "b", "a", "b"], s: [1, 2, 0, 1], f: [1, 0, 2, 1] };
    const result = await job("test glm", long, {
      formula: "cbind(s, f) ~ g",
      family: "binomial",
      null: "g",
      bootstrap: 1999,
    });
    const entropy = (k, n) => (k === 0 || k === n ? 0 : k * Math.log(k / n) + (n - k) * Math.log(1 - k / n));
    const ratio = (a, b) => 2 * (entropy(a, 4) + entropy(b, 4) - entropy(a + b, 8));
    const ways = [1, 4, 6, 4, 1];
    const exact = ways.flatMap((u, a) => ways.map((v, b) => (ratio(a, b) > ratio(1, 3) - 1e-9 ? (u * v) / 256 : 0)));
    const row = rowWhere(result.tests, { test: "lr", correction: "bootstrap" });
    expect(row.replicates).toBe(1999);
    expect(row.pValue).toBeNear(
      exact.reduce((sum, p) => sum + p),
      0,
      3 * row.mcError,
    );
  });
});

describe("limits and bad input", () => {
  const even = { x: [1, 2, 3, 4, 5, 6], y: [4, 5, 5, 6, 6, 7] };

  it("reports the Poisson limit of the negative binomial", async () => {
    const [limit, poisson] = await Promise.all(
      ["negative-binomial", "poisson"].map((family) => job("fit glm", even, { formula: "y ~ x", family })),
    );
    expect(limit.summary.theta).toBe("Infinity");
    expect(warningCodes(limit)).toContain("poisson-limit");
    expect(pluck(limit.estimates, "stdError", 2)).toBeNear(pluck(poisson.estimates, "stdError"), 1e-8);
  });

  it("fits a gamma model whose least-squares start has a negative mean", async () => {
    const data = { x: [1, 2, 3, 4, 5, 6], y: [0.01, 2, 1, 4, 3, 5] };
    const { estimates } = await job("fit glm", data, { formula: "y ~ x", family: "gamma" });
    // From R's glm.
    expect(estimates.slice(0, 2).map(({ estimate }) => estimate)).toBeNear([1.121081, -0.1592034], 1e-6);
  });

  it("fits counts in the hundreds of millions", async () => {
    const data = { x: even.x, y: [3e8, 1e8, 7e8, 4e8, 9e8, 5e8] };
    const fit = (family) => job("fit glm", data, { formula: "y ~ x", family, link: "log" });
    // Such counts are gamma variates, to within their Poisson noise.
    const [counts, gamma] = [await fit("negative-binomial"), await fit("gamma")];
    expect(counts.summary.theta).toBeNear(gamma.estimates[2].estimate, 1e-5);
    expect(counts.estimates[2].stdError).toBeNear(gamma.estimates[2].stdError / counts.summary.theta ** 2, 1e-4);
    expect(warningCodes(await fit("poisson"))).toContain("overdispersion");
  });

  it.each([
    [{ y: [0, 1, 2, 0, 1, 1] }, { family: "binomial" }, /row 3: y is 2, but a binomial response/],
    [{ y: ["a", "b", "c", "a", "b", "c"] }, { family: "binomial" }, /3 level/],
    [{ y: [1, 2, 2.5, 0, 1, 1] }, { family: "poisson" }, /row 3: y is 2.5.*whole numbers/],
    [{ y: [1, 2, 3, 0, 1, 1] }, { family: "gamma" }, /row 4: y is 0.*above 0/],
    [{}, { family: "poisson", weights: "x - 2" }, /row 1.*cannot be negative/],
    [{}, { family: "poisson", formula: "y ~ offset(log(x - 1))" }, /row 1: log\(x - 1\) is not a finite/],
    [{}, { family: "binomial", formula: "cbind(y, 6 - y) ~ x" }, /row 6: 6 - y is -1/],
    [{}, { family: "quasipoisson" }, /double-poisson/],
    [{}, { family: "poisson", link: "sin(mu)" }, /must rise or fall/],
    [{ y: [0, 0, 0, 3, 8, 14] }, { family: "poisson", link: "identity" }, /row 1 has run into 0/],
    [{ y: [2, 4, 6, 8, 10, 12] }, { family: "gamma", link: "identity" }, /variance falls to zero/],
  ])("refuses %j with %j", async (change, options, message) => {
    await expect(job("fit glm", { ...even, ...change }, { formula: "y ~ x", ...options })).rejects.toThrow(message);
  });
});

it("writes a simulated sample back into the columns that the formula reads", async () => {
  const data = { x: [1, 2, 3], s: [1, 2, 3], f: [4, 3, 2], k: ["no", "yes", "no"] };
  const written = async (response, y) =>
    (await prepare(glm, data, { formula: `${response} ~ x`, family: "binomial" })).columns?.(Float64Array.from(y))
      .values;
  expect(await written("cbind(s, f)", [0, 5, 1])).toEqual({ s: Float64Array.of(0, 5, 1), f: Float64Array.of(5, 0, 4) });
  expect(await written("cbind(s, 5 - s)", [0, 5, 1])).toEqual({ s: Float64Array.of(0, 5, 1) });
  expect(await written("k", [1, 1, 0])).toEqual({ k: ["yes", "yes", "no"] });
  expect(await written("I(s > 1)", [1, 1, 0])).toBeUndefined();
});

it("runs from the command", () => {
  const args = ["--formula", "r ~ xray + acid", "--family", "binomial", "--null", "acid", "--format", "json"];
  const { tests } = JSON.parse(smalln(["test", "glm", "nodal-involvement.csv", ...args]).stdout);
  // R: anova(glm(r ~ xray, binomial), glm(r ~ xray + acid, binomial))
  expect(rowWhere(tests, { test: "lr", correction: "none" }).statistic).toBeNear(6.140706763, 1e-7);
});
