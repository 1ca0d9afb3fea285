import { samplerAt } from "@smalln/core";
import { beta, chiSquare, formatExpression, gamma, parseExpression, student } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  columnsOf,
  fixture,
  goodnessOfFit,
  jobsOf,
  prepare,
  rowWhere,
  smalln,
  temporaryFile,
  warningCodes,
} from "#fixtures";
import regression from "../index.js";
import { indexFormOf } from "./index-form.js";
import { likelihood } from "./model.js";

const job = jobsOf(regression);
const puromycin = fixture("puromycin");
const limitsOf = ({ intervals }, term, method) => {
  const { low, high } = rowWhere(intervals, { term, method });
  return [low, high];
};
const statisticsOf = ({ tests }) => tests.map(({ statistic }) => statistic);

const { dose: x, dead: y, total: m } = columnsOf(fixture("budworms"));
const budworms = { x, y, m };
const binomial = (eta, start) => ({
  response: "y",
  support: "integers(0, m)",
  logDensity: `eta = ${eta}, lchoose(m, y) + y*eta - m*log1p(exp(eta))`,
  start,
});
const logit = binomial("a + b*x", "a=0, b=0");

const lifetimes = { t: [0.4, 2.1, 0.9, 3.3, 1.3] };
const exponential = { response: "t", support: "positive", logDensity: "log(rate) - rate*t", start: "rate=1" };
const ALL = "profile, profile-bartlett, r-star";

describe("a typed likelihood", () => {
  it("equals R's glm, with its score test and the profile of a function", async () => {
    const result = await job("test likelihood", budworms, {
      ...logit,
      null: "b",
      derive: "ld50 = -a/b",
      ci: "profile",
    });
    const { estimates, summary, tests } = result;
    expect(estimates.slice(0, 2).map(({ estimate, stdError }) => [estimate, stdError])).toBeNear(
      [-2.818554967, 0.5479868168, 1.258949424, 0.2120654941],
      1e-5,
    );
    expect(summary.logLik).toBeNear(-8.11397565, 1e-8);
    expect(["lr", "score"].map((test) => rowWhere(tests, { test }).statistic)).toBeNear([69.256609, 57.20007995], 1e-6);
    // R: uniroot on the deviance of glm(cbind(y, m - y) ~ 0 + I(x - ld50), binomial).
    expect(limitsOf(result, "ld50", "profile")).toBeNear([1.827086099, 2.643004626], 1e-8);
    expect(result.warnings).toEqual([]);
  });

  it("gives every test of the built-in Student-t regression", async () => {
    const typed = await job("test likelihood", puromycin, {
      response: "rate",
      logDensity: "-log(s) - 2.5*log(4 + ((rate - a - b*conc - c*treated)/s)^2)",
      start: "a=100, b=0, c=0, s=40",
      null: "c",
    });
    const builtIn = await job("test symmetric", puromycin, {
      formula: "rate ~ conc + treated",
      family: "student(4)",
      null: "treated",
      skovgaard: true,
    });
    for (const { test, correction, form, statistic } of builtIn.tests.filter(({ form }) => form !== "monotone"))
      expect(rowWhere(typed.tests, { test, correction, form }).statistic).toBeNear(statistic, 1e-7);
    const advice = rowWhere(typed.warnings, { code: "constant-omitted" }).message;
    expect(typed.summary.logLik + Number(/add (\S+)/.exec(advice)[1])).toBeNear(builtIn.summary.logLik, 1e-6);
  });

  it("does not depend on a covariate's origin, or on how the density is written", async () => {
    const test = (options, data) => job("test likelihood", data, { ...options, null: "b = 1" });
    const expected = statisticsOf(await test(logit, budworms));
    const apart = { ...logit, logDensity: "lchoose(m, y) + y*a + y*b*x - m*log1p(exp(a)*exp(b*x))" };
    expect(statisticsOf(await test(apart, budworms))).toBeNear(expected, 1e-7);
    await fc.assert(
      fc.asyncProperty(fc.integer({ min: -1e6, max: 1e6 }), async (shift) => {
        const shifted = { ...budworms, x: budworms.x.map((x) => x + shift) };
        expect(statisticsOf(await test(logit, shifted))).toBeNear(expected, 1e-6);
      }),
      { numRuns: 5 },
    );
  });

  it.each([
    ["-(a + b*x) - y*exp(-(a + b*x))", ["a + b * x"]],
    ["-log(s) - (y - a - b*x)^2 / (2*s^2)", ["s", "a + b * x"]],
    ["-log(s) - abs(y - a*exp(b*x)) / s", ["s", "a * exp(b * x)"]],
    ["y*a + y*b*x - exp(a + b*x)", ["a", "b"]],
  ])("finds the predictors of %s", (source, expected) => {
    const { predictors } = indexFormOf(parseExpression(source), ["a", "b", "s"]);
    expect([...predictors.values()].map(formatExpression)).toEqual(expected);
  });

  it("runs from the command", () => {
    const { rate, conc } = columnsOf(puromycin);
    const path = temporaryFile("d.csv", `y,x\n${rate.map((y, i) => `${y},${conc[i]}`).join("\n")}\n`);
    const { stdout, status } = smalln([
      ...["test", "likelihood", path, "--response", "y", "--support", "positive", "--start", "a=0, b=0", "--null", "b"],
      ...["--log-density", "-(a + b*x) - y*exp(-(a + b*x))", "--format", "json"],
    ]);
    expect(status).toBe(0);
    // R: the fall in the deviance of glm(rate ~ conc, Gamma("log"), Puromycin).
    expect(rowWhere(JSON.parse(stdout).tests, { test: "lr" }).statistic).toBeNear(1.869935002, 1e-6);
  });
});

describe("corrected intervals and one-sided tests", () => {
  // Twice the rate times the total of five exponential lifetimes is chi-square on 10 degrees of freedom.
  const total = 8;
  const below = (rate) => chiSquare(10).cdf(2 * rate * total);

  it("r* holds each tail of an exponential rate, and the Bartlett interval their sum", async () => {
    const result = await job("fit likelihood", lifetimes, { ...exponential, ci: ALL });
    const tails = (method) => limitsOf(result, "rate", method).map((rate, k) => (k ? 1 - below(rate) : below(rate)));
    expect(tails("r-star")).toBeNear([0.025, 0.025], 0, 1e-4);
    const missed = (method) => tails(method)[0] + tails(method)[1];
    expect(missed("profile-bartlett")).toBeNear(0.05, 0, 2e-4);
    expect(missed("profile")).toBeGreaterThan(0.053);
  });

  it.each([
    ["greater", 0.3, "rate <= 0.3"],
    ["less", 1.2, "rate >= 1.2"],
  ])("the one-sided test against a %s rate is all but exact", async (oneSided, rate, hypothesis) => {
    const { tests } = await job("test likelihood", lifetimes, { ...exponential, null: `rate = ${rate}`, oneSided });
    const exact = oneSided === "greater" ? below(rate) : 1 - below(rate);
    expect(rowWhere(tests, { hypothesis, recommended: true }).pValue).toBeNear(exact, 0, 2e-4);
  });

  it("r* is close to Student's interval in a normal regression", async () => {
    const result = await job("fit linear", puromycin, {
      formula: "rate ~ conc + treated",
      ci: "wald, r-star, profile",
    });
    const [exact, adjusted, plain] = ["wald", "r-star", "profile"].map((method) => limitsOf(result, "conc", method)[0]);
    expect(Math.abs(adjusted - exact)).toBeLessThan(Math.abs(plain - exact) / 10);
  });

  it("a function of the parameters has the intervals that it has as a parameter", async () => {
    const derived = await job("fit likelihood", budworms, {
      ...logit,
      derive: ["ld50 = -a/b", "odds = exp(b)"],
      ci: ALL,
    });
    const direct = await job("fit likelihood", budworms, {
      ...binomial("log(odds)*(x - ld50)", "odds=2, ld50=2"),
      ci: ALL,
    });
    for (const term of ["ld50", "odds"])
      for (const method of ALL.split(", "))
        expect(limitsOf(derived, term, method)).toBeNear(limitsOf(direct, term, method), 1e-7);
  });

  it("so has one with a scale beside it", async () => {
    const options = { family: "student(4)", ci: ALL, terms: "ratio" };
    const derived = await job("fit symmetric", puromycin, {
      ...options,
      formula: "rate ~ conc",
      derive: "ratio = conc/(Intercept)",
    });
    const direct = await job("fit symmetric", puromycin, {
      ...options,
      formula: "rate ~ a*(1 + ratio*conc)",
      start: "a=90, ratio=1",
    });
    // The limits of r* and of the plain profile; the two models show different forms of the Bartlett correction.
    for (const method of ["profile", "r-star"])
      expect(limitsOf(derived, "ratio", method)).toBeNear(limitsOf(direct, "ratio", method), 1e-7);
  });

  it("an interval ends where its test rejects", async () => {
    const fit = await job("fit likelihood", budworms, { ...logit, ci: ALL, terms: "b" });
    for (const [method, correction] of [
      ["profile", "none"],
      ["profile-bartlett", "bartlett"],
      ["r-star", "skovgaard"],
    ]) {
      const { tests } = await job("test likelihood", budworms, {
        ...logit,
        null: `b = ${limitsOf(fit, "b", method)[1]}`,
      });
      expect(rowWhere(tests, { test: "lr", correction }).pValue).toBeNear(0.05, 1e-6);
    }
  });

  it("a ratio whose denominator may be zero has no limit", async () => {
    const flat = { ...budworms, y: [3, 4, 3, 5, 4, 6] };
    const result = await job("fit likelihood", flat, { ...logit, derive: "ld50 = -a/b", ci: "profile", terms: "ld50" });
    expect(limitsOf(result, "ld50", "profile")[1]).toBe("Infinity");
    expect(warningCodes(result)).toContain("unbounded-interval");
  });

  it("a limit stops at a bound", async () => {
    const options = { response: "t", logDensity: "-(t - mu)^2/18", start: "mu=1", bounds: "mu >= 0", ci: "profile" };
    const limits = limitsOf(await job("fit likelihood", lifetimes, options), "mu", "profile");
    expect(limits).toBeNear([0, 1.6 + (1.959963985 * 3) / Math.sqrt(5)], 1e-8);
  });
});

it("the Cox-Snell estimator removes the known biases", async () => {
  const rate = await job("fit likelihood", lifetimes, { ...exponential, estimator: "cox-snell" });
  expect(rate.estimates[0].estimate).toBeNear(4 / 8, 1e-9);
  // The maximum likelihood scale of a normal regression has the bias -scale (2p + 1) / (4n).
  const { tables } = await job("fit linear", puromycin, { formula: "rate ~ conc", estimator: "cox-snell" });
  expect(tables.bias.map(({ ml, bias }) => bias / ml)).toBeNear([0, 0, -5 / 92], 0, 1e-9);
});

describe("the derived sampler", () => {
  it.each([
    ["positive", "(a - 1)*log(y) - y - lgamma(a)", 0.4, gamma(0.4).cdf],
    ["positive", "(a - 1)*log(y) - y - lgamma(a)", 2000, gamma(2000).cdf],
    ["unit", "(a - 1)*log(y) - 0.5*log(1 - y) - lbeta(a, 0.5)", 3, beta(3, 0.5).cdf],
    ["real", "-log(1 + (y - a)^2)", 1e5, (y) => student(1).cdf(y - 1e5)],
    ["real", "-abs(y - a)", 0, (y) => (y < 0 ? Math.exp(y) / 2 : 1 - Math.exp(-y) / 2)],
    ["interval(2, Inf)", "log(a) + a*log(2) - (a + 1)*log(y)", 1.5, (y) => 1 - (2 / y) ** 1.5],
  ])("draws on %s from %s", async (support, logDensity, a, cdf) => {
    const data = { y: support.includes("2") ? [3, 4] : [0.3, 0.6] };
    const { simulator } = await prepare(likelihood, data, { response: "y", support, logDensity, start: "a=1" });
    const [draw, stream, y] = [samplerAt(simulator, Float64Array.of(a)), new Stream(1), new Float64Array(2)];
    expect(goodnessOfFit(() => draw(stream, y) ?? y[0], cdf, 20_000)).toBeGreaterThan(0.001);
  });

  it("finds both parts of a zero-inflated count", async () => {
    const logDensity = "log((y == 0)*0.3 + 0.7*exp(y*log(mu) - mu - lfactorial(y)))";
    const { simulator } = await prepare(
      likelihood,
      { y: [0, 290, 310] },
      { response: "y", support: "count", logDensity, start: "mu=280" },
    );
    const y = new Float64Array(3);
    simulator.simulate(Float64Array.of(300), Float64Array.of(0.65, 0.2999, 0.3 + 0.7 * 0.975), y);
    // R: qpois(c(0.5, 0.975), 300)
    expect([...y]).toEqual([300, 0, 334]);
  });

  it("sums a long tail whole when odd counts are favoured", async () => {
    const logDensity = "y*log(q) + log(1 - q^2) + log(1 + y %% 2) - log(1 + 2*q)";
    const options = { response: "y", support: "count", logDensity, start: "q=0.99" };
    const [{ estimate: q, stdError }] = (await job("fit likelihood", { y: [3, 41, 180, 377] }, options)).estimates;
    // With the normalising sum f, the variance of y is q d/dq of q f' / f, and the information is that over q^2.
    const variance = (2 * q) / (1 + 2 * q) ** 2 + (4 * q * q) / (1 - q * q) ** 2;
    expect(stdError).toBeNear(q / Math.sqrt(4 * variance), 1e-8);
  });

  it("gives the exact bootstrap p-value of an exponential rate", async () => {
    const { tests } = await job("test likelihood", lifetimes, { ...exponential, null: "rate = 0.2", bootstrap: 999 });
    const { pValue, mcError } = rowWhere(tests, { test: "score", correction: "bootstrap" });
    // The score statistic is (5 - rate * total)^2 / 5.
    expect(pValue).toBeNear(gamma(5).cdf(1.6) + gamma(5).upperTail(8.4), 0, 3 * mcError);
  });
});

describe("what cannot be done", () => {
  it("a censored likelihood gets the plain tests alone", async () => {
    const data = { ...lifetimes, died: [1, 1, 1, 0, 1] };
    const options = { ...exponential, logDensity: "died*log(rate) - rate*t", null: "rate = 1" };
    const result = await job("test likelihood", data, options);
    expect(result.estimates[0].estimate).toBeNear(4 / 8, 1e-9);
    expect(result.tests.map(({ correction }) => correction)).toEqual(["none", "none", "none", "none"]);
    expect(rowWhere(result.warnings, { code: "not-a-density" }).message).toMatch(/^row 4/);
    await expect(job("test likelihood", data, { ...options, bootstrap: 99 })).rejects.toThrow(
      /needs a model with a simulator/,
    );
  });

  it("Laplace errors are fitted and bootstrapped, but not corrected", async () => {
    const typed = { response: "rate", logDensity: "-log(2*s) - abs(y - a - b*conc)/s", start: "a=0, b=0, s=1" };
    const result = await job("test likelihood", puromycin, { ...typed, null: "b", bootstrap: 19 });
    const builtIn = await job("test symmetric", puromycin, { formula: "rate ~ conc", family: "laplace", null: "conc" });
    expect(rowWhere(result.tests, { test: "lr", correction: "bootstrap" })).toMatchObject({ replicates: 19 });
    for (const test of ["wald", "lr"])
      expect(rowWhere(result.tests, { test }).statistic).toBeNear(rowWhere(builtIn.tests, { test }).statistic, 1e-4);
    expect(result.tests.some(({ correction }) => ["bartlett", "skovgaard"].includes(correction))).toBe(false);
    expect(rowWhere(result.warnings, { code: "no-correction" }).message).toMatch(/kink.*Use --bootstrap/);
  });

  it("a variance at its bound is named, and gets no correction", async () => {
    const options = {
      response: "t",
      logDensity: "-log(4 + v)/2 - (t - mu)^2/(2*(4 + v))",
      start: "mu=0, v=1",
      bounds: "v >= 0",
    };
    const result = await job("test likelihood", lifetimes, { ...options, null: "mu = 1.5" });
    expect(rowWhere(result.warnings, { code: "boundary" }).message).toMatch(/estimate of v lies on its bound/);
    expect(result.tests.every(({ correction }) => correction === "none")).toBe(true);
  });

  it.each([
    [
      lifetimes,
      { ...exponential, support: "count" },
      /row 1: t is 0.4, but this model needs a whole number at least 0/,
    ],
    [{ ...budworms, m: [20, 20, 8, 20, 20, 20] }, logit, /row 3: y is 9, .* at most 8/],
    [lifetimes, { ...exponential, start: "rate=-1" }, /row 1: the log-density is not finite at the starting values/],
    [lifetimes, { ...exponential, support: "interval(0, rate)" }, /depends on the parameter rate.*not regular/],
    [
      lifetimes,
      { ...exponential, logDensity: "-log(m) + log(t < m)", start: "m=9" },
      /not a regular density.*bootstrap/,
    ],
    [lifetimes, { ...exponential, support: "postive" }, /Did you mean "positive"/],
    [lifetimes, { ...exponential, logDensity: "log(rate) - rat*t" }, /"rat" is neither a column nor a parameter/],
    [{ ...budworms, y: [0, 0, 0, 20, 20, 20] }, logit, /no maximum.* a \(now .* b \(now/],
    [
      lifetimes,
      { response: "t", logDensity: "-log(4 + exp(l))/2 - (t - mu)^2/(8 + 2*exp(l))", start: "mu=0, l=0" },
      /rising as l \(now/,
    ],
    [lifetimes, { response: "t", logDensity: "-(t - a - b)^2", start: "a=0, b=0" }, /"b" is collinear with "a"/],
  ])("is said in words (%#)", (data, options, message) =>
    expect(job("fit likelihood", data, options)).rejects.toThrow(message),
  );

  it("a one-sided test takes one equation", () =>
    expect(job("test likelihood", budworms, { ...logit, null: "a, b", oneSided: "less" })).rejects.toThrow(
      /one equation/,
    ));
});
