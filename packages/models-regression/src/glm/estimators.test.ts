import { samplerAt } from "@smalln/core";
import { Stream } from "@smalln/rng";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, prepare, reference, rowWhere, smalln, warningCodes } from "#fixtures";
import plugin from "../index.js";
import { glm } from "./model.js";

const job = jobsOf(plugin);
const known = reference("iterative-bootstrap");
const pluck = ({ estimates }, key = "estimate") => estimates.map((row) => row[key]);
const STAMP = { formula: "participation ~ tenancy + suppl_income + log(1 + income)", family: "binomial" };
const stamp = (options) => job("fit glm", fixture("food-stamp"), { ...STAMP, ...options });
const endometrial = (options) =>
  job("fit glm", fixture("endometrial"), { formula: "HG ~ NV + PI + EH", family: "binomial", ...options });
const interlocks = (options) =>
  job("fit glm", fixture("interlocks"), { formula: "interlocks ~ .", family: "negative-binomial", ...options });
const CORRECTED = { estimator: "iterative-bootstrap", slope: "none" };

/** Both sides are simulated, so they agree to `factor` times the auxiliary's Monte Carlo error. */
function expectSimulated(ours, { value, auxiliary_sd: sd, H_ref: theirs }, simulations, factor) {
  for (const [j, expected] of value.entries())
    expect(ours[j]).toBeNear(expected, 0, factor * sd[j] * Math.sqrt(1 / simulations + 1 / theirs));
}

describe("firth, robust and pseudo-values", () => {
  it.each(reference("glm-estimators").fits.map((fit) => [Object.values(fit.options).join(", "), fit]))(
    "%s equals R",
    async (_, { data, options, estimate, stdError }) => {
      const result = await job("fit glm", fixture(data), options);
      expect(pluck(result)).toBeNear(estimate, 0, 1e-7);
      expect(pluck(result, "stdError")).toBeNear(stdError, 1e-6);
    },
  );

  it.each([
    ["mle", { estimator: "ml" }],
    ["mle", { estimator: "pseudo-ml", pseudo: 0 }],
    ["mle", { estimator: "robust", huber: 1e6, leveragePower: 0 }],
    ["firth", { estimator: "firth" }],
    ["mle_pseudo", { estimator: "pseudo-ml" }],
    ["robust", { estimator: "robust" }],
    ["robust_pseudo", { estimator: "pseudo-robust" }],
    ["robust_with_weights_1_minus_h_squared", { estimator: "robust", leveragePower: 2 }],
  ])("gives the food stamp %s with %j", async (name, options) => {
    const result = await stamp(options);
    expect(pluck(result)).toBeNear(known.food_stamp[name].value, 0, 1e-6);
    expect(result.summary).toMatchObject({ events: 24, eventsPerVariable: 8, separation: "none" });
  });

  it("names the separated column, whether or not the estimate exists", async () => {
    const result = await endometrial({ estimator: "pseudo-ml" });
    expect(pluck(result)).toBeNear(known.endometrial.mle_pseudo.value, 0, 1e-6);
    expect(rowWhere(result.warnings, { code: "separation" }).message).toMatch(/estimate of NV \(to \+infinity\)/);
    await expect(endometrial({ estimator: "robust" })).rejects.toThrow(/no finite robust estimate of NV/);
    await expect(endometrial({ estimator: "pseudo-ml", pseudo: 0 })).rejects.toThrow(/no finite .* of NV/);
    await expect(endometrial({ pseudo: 0.5 })).rejects.toThrow(/--pseudo must be/);
  });

  it("profiles the penalised likelihood of separated data as R's optim does", async () => {
    const { intervals } = await endometrial({ estimator: "firth", ci: "penalised-profile" });
    const limits = [1.082537, 7.20928, 0.609724, 7.854632, -0.124459, 0.040455, -4.365183, -1.232721];
    expect(intervals.flatMap(({ low, high }) => [low, high])).toBeNear(limits, 0, 1e-5);
  });

  it("tests with the robust fit's own errors", async () => {
    const result = await job("test glm", fixture("food-stamp"), { ...STAMP, estimator: "robust", null: "tenancy" });
    const { estimate, stdError } = rowWhere(result.estimates, { term: "tenancy" });
    expect(rowWhere(result.tests, { test: "wald (robust)" }).statistic).toBeNear((estimate / stdError) ** 2, 1e-10);
  });

  it("adds a half to each cell of a saturated table", async () => {
    const data = { g: ["a", "b"], yes: [0, 7], no: [5, 0] };
    const twice = Object.fromEntries(Object.entries(data).map(([name, values]) => [name, [...values, ...values]]));
    const result = await job("fit glm", twice, {
      formula: "cbind(yes, no) ~ 0 + g",
      family: "binomial",
      estimator: "firth",
    });
    expect(pluck(result)).toBeNear([Math.log(0.5 / 10.5), Math.log(14.5 / 0.5)], 1e-9);
  });

  it("exists for every sample, changes sign with the coding, and ignores units", async () => {
    const x = [-2.1, -1.3, -0.6, -0.2, 0.1, 0.5, 0.9, 1.4, 2.2, 3];
    const options = { formula: "y ~ x", family: "binomial" };
    const y = x.map((_, i) => i % 2);
    const plain = await prepare(glm, { x, y }, options);
    const scaled = await prepare(glm, { x: x.map((value) => 1e6 * value), y }, options);
    const samples = fc.array(fc.integer({ min: 0, max: 1 }), { minLength: x.length, maxLength: x.length });
    fc.assert(
      fc.property(samples, fc.constantFrom("firth", "pseudo-ml", "pseudo-robust"), (sample, name) => {
        const [first, second] = [new Float64Array(2), new Float64Array(2)];
        expect(plain.estimators[name].estimate(Float64Array.from(sample), first)).toBeUndefined();
        scaled.estimators[name].estimate(
          Float64Array.from(sample, (value) => 1 - value),
          second,
        );
        expect([-second[0], -1e6 * second[1]]).toBeNear(first, 0, 1e-7);
      }),
    );
  });

  it.each(["firth", "pseudo-ml", "pseudo-robust"])("refits %s as if afresh, whatever came before", async (name) => {
    const [problem, other] = await Promise.all([0, 1].map(() => prepare(glm, fixture("food-stamp"), STAMP)));
    const start = Float64Array.from(known.food_stamp.mle.value);
    const [y, warm, cold] = [problem.observed.slice(), start.slice(), start.slice()];
    for (let k = 0; k < 10; k++) {
      samplerAt(problem.simulator, start)(new Stream(k), y);
      expect(problem.estimators[name].estimate(y, warm, start)).toBeUndefined();
      problem.estimators[name].estimate(y, cold);
      expect(warm).toBeNear(cold, 0, 1e-5);
    }
    other.estimators[name].estimate(y, cold, start);
    expect(cold).toEqual(warm);
  });

  it("refuses to drop a row that alone determines a coefficient", async () => {
    const data = { y: [0, 1, 0, 1, 1], g: ["a", "a", "a", "a", "b"] };
    await expect(job("fit glm", data, { formula: "y ~ g", family: "binomial", estimator: "robust" })).rejects.toThrow(
      /row 5 has leverage 1/,
    );
  });
});

describe("the iterative bootstrap of a logistic regression", () => {
  it.each([
    ["jie_mle_ps", [], 6],
    ["jie_rob_ps", ["pseudo-robust"], 8],
  ])("gives %s", async (name, auxiliary, factor) => {
    const result = await stamp({ ...CORRECTED, auxiliary, simulations: 500 });
    expectSimulated(pluck(result), known.food_stamp[name], 500, factor);
    expect(result.warnings).toEqual([]);
  });

  it("warns that one step leaves pseudo-values biased", async () => {
    expect(warningCodes(await stamp({ ...CORRECTED, iterations: 1 }))).toEqual(["not-converged"]);
  });

  it("warns when there are no events", async () => {
    const options = { formula: "y ~ 1", family: "binomial", ...CORRECTED, simulations: 50 };
    expect(warningCodes(await job("fit glm", { y: new Array(20).fill(0) }, options))).toContain("separation");
  });

  it("runs from the command on separated data", () => {
    const line = ["fit", "glm", "endometrial.csv", "--formula", "HG ~ NV + PI + EH", "--family", "binomial"];
    const { status, stdout, stderr } = smalln([...line, "--estimator", "firth,iterative-bootstrap", "--threads", "1"]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/NV +2\.9293 +1\.5508[\s\S]*failedFits = 0/);
    expect(stderr).toMatch(/hardly responds to NV/);
    expect(stderr).toMatch(/quasi-complete separation/);
  });
});

describe("the negative binomial", () => {
  it("estimates theta by likelihood and by moments", async () => {
    expect(pluck(await interlocks({ estimator: "ml-theta" }))).toBeNear(known.interlocks.mle.value, 0, 1e-6);
    expect((await interlocks({ estimator: "moments" })).summary.theta).toBeNear(4.252133216858, 1e-8);
  });

  it.each([
    ["jie_mle", "ml-theta"],
    ["jie_mle_p", "moments-theta"],
  ])("gives %s", async (name, auxiliary) => {
    const result = await interlocks({ ...CORRECTED, auxiliary, simulations: 100, slope: "score" });
    expectSimulated([...pluck(result).slice(0, -1), result.summary.theta], known.interlocks[name], 100, 5);
    const [{ estimate: theta, stdError }] = result.tables.corrected;
    expect(result.estimates.at(-1).stdError).toBeNear(stdError / theta ** 2, 1e-6);
  });

  it("says when the counts are underdispersed", async () => {
    const data = { ...columnsOf(fixture("budworms")), y: [4, 5, 4, 5, 5, 4] };
    const options = { formula: "y ~ 1", family: "negative-binomial", ...CORRECTED, simulations: 20 };
    expect(warningCodes(await job("fit glm", data, options))).toEqual(["not-converged", "poisson-limit"]);
    await expect(job("fit glm", data, { ...options, auxiliary: "ml-theta" })).rejects.toThrow(/theta is infinite/);
  });
});
