import { describe, expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, reference, rowWhere, smalln, warningCodes } from "#fixtures";
import plugin from "../index.js";

const job = jobsOf(plugin);
const values = reference("overdispersion-beta-prime");
const pluck = (rows, key) => rows.map((row) => row[key]);
const statistic = ({ tests }, test, correction, form) =>
  rowWhere(tests, { test, correction, ...(form && { form }) }).statistic;

const [weevil, bodyfat] = [fixture("weevil-progeny"), fixture("bodyfat-dxa")];
const byExtract = 'relevel(extract, "control")';
const poissonNull = { null: "dispersion.(Intercept)" };
const ships = {
  formula: "incidents ~ type + factor(year) + factor(period) + offset(log(service))",
  dispersion: "~ log(service)",
  dispersionLink: "identity",
  null: "dispersion.log(service)",
};
const fat = { formula: "DEXfat ~ hipcirc + anthro3a + kneebreadth", dispersion: "~ anthro3c" };
/** The reference lists the weevil groups as control, leaf, branch and seed. */
const WEEVIL_ORDER = [0, 2, 1, 3, 4];

const CASES = {
  bodyfat_model1_gamma2: ["beta-prime", bodyfat, { ...fat, null: "dispersion.anthro3c" }],
  bodyfat_model1_beta4: ["beta-prime", bodyfat, { ...fat, null: "kneebreadth" }],
  bodyfat_model2_gamma2: [
    "beta-prime",
    bodyfat,
    { ...fat, formula: "DEXfat ~ hipcirc + anthro3a", null: "dispersion.anthro3c" },
  ],
  bodyfat_random_walk_nonlinear: [
    "overdispersed",
    bodyfat,
    {
      family: "random-walk",
      formula: "DEXfat ~ b1 + exp(b2 * (hipcirc - 100) / 100) + b3 * (anthro3a - 4) + b4 * (kneebreadth - 9)",
      dispersion: "~ g1 + exp(g2 * (anthro3c - 4))",
      start: "b1 = 2, b2 = 1, b3 = 0, b4 = 0, g1 = 5, g2 = 1",
      null: "b4",
    },
  ],
  weevil: ["overdispersed", weevil, { formula: `progeny ~ ${byExtract}`, ...poissonNull }, WEEVIL_ORDER],
  ships_standard: ["overdispersed", fixture("ship-damage"), ships],
  ships_thesis: ["overdispersed", fixture("ship-damage"), { ...ships, sufficient: "-(y + 1) * log(y + 1)" }],
  double_binomial_arithmetic: [
    "overdispersed",
    weevil,
    { formula: `cbind(progeny, 50 - progeny) ~ ${byExtract}`, family: "double-binomial", ...poissonNull },
    WEEVIL_ORDER,
  ],
};

describe("dos Santos (2024)", () => {
  it.each(Object.keys(CASES))("%s", async (name) => {
    const [model, data, options, order] = CASES[name];
    const result = await job(`test ${model}`, data, options);
    const { independent, paper = {} } = values[name];
    const arranged = (list) => order?.map((j) => list[j]) ?? list;
    expect(pluck(result.estimates, "estimate")).toBeNear(arranged(independent.theta), 1e-6, 1e-7);
    expect(pluck(result.estimates, "stdError")).toBeNear(arranged(independent.se), 1e-6);
    expect(pluck(result.tables.restricted, "estimate")).toBeNear(arranged(independent.theta0), 1e-6, 1e-7);
    if (independent.loglik) expect(result.summary.logLik).toBeNear(independent.loglik, 1e-8);
    const ours = {
      LR: ["lr", "none"],
      b1: ["lr", "bartlett", "divided"],
      b2: ["lr", "bartlett", "exponential"],
      b3: ["lr", "bartlett", "multiplied"],
      skovgaard: ["lr", "skovgaard", "subtracted"],
      skovgaard_alt: ["lr", "skovgaard", "squared"],
      cox_reid: ["cox-reid", "none"],
      cox_reid_corrected: ["cox-reid", "bartlett"],
      cox_reid_plugin: ["cox-reid-plug-in", "none"],
      cox_reid_plugin_corrected: ["cox-reid-plug-in", "bartlett"],
    };
    for (const [key, where] of Object.entries(ours).filter(([key]) => key in independent)) {
      expect(statistic(result, ...where), key).toBeNear(independent[key], 1e-6, 1e-6);
      // The printed Skovgaard statistic of the ships, 5.5246, is not reproduced: see the method's page.
      if (key in paper && !(name === "ships_thesis" && key === "skovgaard"))
        expect(statistic(result, ...where), key).toBeNear(paper[key], 0, 2e-4);
    }
  });

  it("compares the beta prime with the gamma, and the double Poisson with the Poisson", async () => {
    const { paper, "peer: VGAM 1.1.7": vgam } = values.bodyfat_model3;
    const options = { formula: "DEXfat ~ hipcirc + anthro3a" };
    const { tables } = await job("fit beta-prime", bodyfat, { ...options, compare: "gamma" });
    expect(tables.ranking.map(({ aic, bic }) => [aic, bic])).toBeNear(
      [paper.beta_prime, paper.gamma].map(({ AIC, BIC }) => [AIC, BIC]),
      0,
      2e-4,
    );
    const gamma = await job("fit overdispersed", bodyfat, { ...options, family: "gamma" });
    expect(pluck(gamma.estimates, "estimate")).toBeNear(vgam.gamma2.theta, 1e-5);
    expect(pluck(gamma.estimates, "stdError")).toBeNear(paper.gamma.se, 0, 1e-4);
    const counts = await job("fit overdispersed", weevil, { formula: "progeny ~ extract", compare: "poisson" });
    expect(pluck(counts.tables.ranking, "aic")).toBeNear(
      [values.weevil.paper.AIC, values.weevil.paper.AIC_poisson],
      0,
      1e-3,
    );
  });

  it("the beta prime without covariates is VGAM's", async () => {
    const { shape1, shape2, loglik } = values.bodyfat_model3["peer: VGAM 1.1.7"].betaprime_intercept_only;
    const { estimates, summary } = await job("fit beta-prime", bodyfat, { formula: "DEXfat ~ 1" });
    const [mu, phi] = pluck(estimates, "estimate").map(Math.exp);
    expect([mu * (1 + phi), phi + 2, summary.logLik]).toBeNear([shape1, shape2, loglik], 1e-6);
  });
});

describe("the double Poisson with one phi", () => {
  const formula = "progeny ~ extract";

  it("has the Poisson means, phi = n / deviance, a Cox-Reid phi of (n - p) / deviance, and c_m = 1 / (3n)", async () => {
    const poisson = await job("fit glm", weevil, { formula, family: "poisson" });
    const { deviance } = poisson.summary;
    const result = await job("test overdispersed", weevil, { formula, estimator: "ml, cox-reid", ...poissonNull });
    for (const [estimator, count] of [
      ["ml", 40],
      ["cox-reid", 36],
    ]) {
      const rows = result.estimates.filter((row) => row.estimator === estimator);
      expect(pluck(rows, "estimate")).toBeNear(
        [...pluck(poisson.estimates, "estimate"), Math.log(count / deviance)],
        1e-6,
      );
      expect(rows[4].stdError).toBeNear(Math.sqrt(2 / count), 1e-4);
    }
    expect(rowWhere(result.tables.corrections, { test: "cox-reid" }).excess).toBeNear(1 / 120, 1e-9);
  });

  it("has the biases -1 / (2 n mu phi) of a log mean and (p + 1) / n of log phi", async () => {
    const { bias } = (
      await job("fit overdispersed", weevil, { formula: "progeny ~ 0 + extract", estimator: "cox-snell" })
    ).tables;
    const means = bias.slice(0, 4).map(({ ml }) => -1 / (20 * Math.exp(ml + bias[4].ml)));
    expect(pluck(bias, "bias")).toBeNear([...means, 5 / 40], 1e-8);
  });

  it("fits counts too large to tabulate, with the tests of small ones", async () => {
    const { progeny, extract } = columnsOf(weevil);
    const test = (data) => job("test overdispersed", data, { formula, null: "extract" });
    const [small, large] = [await test(weevil), await test({ extract, progeny: progeny.map((y) => y * 1e7) })];
    expect(statistic(large, "lr", "bartlett")).toBeNear(statistic(small, "lr", "bartlett"), 1e-6);
    expect(warningCodes(large)).toContain("no-residuals");
  });

  it("warns that a group of small counts is not normalised", async () => {
    const result = await job("fit overdispersed", { y: [0, 0, 0, 0, 0, 7, 0, 1] }, { formula: "y ~ 1" });
    expect(warningCodes(result)).toContain("not-normalised");
  });

  it("warns when leaving out the constant biases the dispersion, though the mass is near 1", async () => {
    // Exactly the binomial frequencies, so phi is 1 and the estimate's distance from it is all bias.
    const frequencies = (trials) => {
      const k = [...Array(2 ** trials).keys()].map((outcome) => outcome.toString(2).replaceAll("0", "").length);
      return { k, rest: k.map((successes) => trials - successes) };
    };
    const options = { formula: "cbind(k, rest) ~ 1", family: "double-binomial", ...poissonNull };
    const { warnings } = await job("test overdispersed", frequencies(6), options);
    expect(rowWhere(warnings, { code: "constant-bias" }).message).toMatch(/dispersion.\(Intercept\) by -\d/);
    const large = await job(
      "test overdispersed",
      { y: [40, 52, 61, 47, 55, 38] },
      { formula: "y ~ 1", ...poissonNull },
    );
    expect(warningCodes(large)).not.toContain("constant-bias");
  });
});

it("a Cox-Reid test of part of the dispersion is the difference of two tests of all of it", async () => {
  const options = { formula: "DEXfat ~ hipcirc", family: "gamma" };
  const test = (dispersion, hypothesis) =>
    job("test overdispersed", bodyfat, { ...options, dispersion, null: hypothesis });
  const [part, whole, rest] = [
    await test("~ anthro3c", "dispersion.anthro3c"),
    await test("~ anthro3c", "dispersion.(Intercept) = 3, dispersion.anthro3c"),
    await test("~ 1", "dispersion.(Intercept) = 3"),
  ].map((result) => statistic(result, "cox-reid", "none"));
  expect(part).toBeNear(whole - rest, 1e-7);
});

describe("a family of one's own", () => {
  const options = { ...fat, null: "dispersion.anthro3c" };
  const own = { psi: "phi * (log(phi / mu) - 1) - lgamma(phi)", sufficient: "log(y)" };

  it("gives the built-in gamma's answers from its psi and T", async () => {
    const built = await job("test overdispersed", bodyfat, { ...options, family: "gamma" });
    const typed = await job("test overdispersed", bodyfat, { ...options, ...own, logA: "-log(y)" });
    for (const { test, correction, form, statistic: value } of typed.tests)
      expect(value).toBeNear(statistic(built, test, correction, form), 1e-6);
    expect(typed.summary.aic).toBeNear(built.summary.aic, 1e-10);
    expect(pluck(typed.tables.residuals, "quantile")).toBeNear(pluck(built.tables.residuals, "quantile"), 0, 2e-3);
    expect(typed.warnings).toEqual(built.warnings);
  });

  it.each([
    { null: "dispersion.anthro3c" },
    { null: "kneebreadth = 0.1, hipcirc = 0.01" },
    { null: "kneebreadth, dispersion.anthro3c", link: "sqrt", dispersionLink: "sqrt" },
  ])("corrects the score and gradient from psi alone, as integrating the gamma density does: %j", async (more) => {
    const built = await job("test overdispersed", bodyfat, { ...options, ...more, family: "gamma" });
    const typed = await job("test overdispersed", bodyfat, { ...options, ...more, ...own });
    for (const test of ["score", "gradient"])
      expect(statistic(typed, test, "bartlett", "divided")).toBeNear(
        statistic(built, test, "bartlett", "divided"),
        1e-6,
      );
  });

  it("has the gamma's Cox-Snell estimate from psi alone", async () => {
    const fit = (family) => job("fit overdispersed", bodyfat, { ...fat, ...family, estimator: "cox-snell" });
    const [built, typed] = [await fit({ family: "gamma" }), await fit(own)];
    expect(pluck(typed.tables.bias, "bias")).toBeNear(pluck(built.tables.bias, "bias"), 1e-5);
  });

  it("tests without A(y), but cannot simulate", async () => {
    expect(warningCodes(await job("test overdispersed", bodyfat, { ...options, ...own }))).toContain("no-carrier");
    await expect(job("test overdispersed", bodyfat, { ...options, ...own, bootstrap: 19 })).rejects.toThrow(
      /simulator/,
    );
  });
});

describe("what has no estimate", () => {
  const g = ["a", "a", "a", "b", "b", "b"];

  it.each([
    ["beta-prime", { y: [1, 2, 0, 4, 5, 6] }, {}, /row 3: y is 0/],
    [
      "beta-prime",
      { y: [0.001, 900, 0.02, 5000, 1, 0.0001] },
      { formula: "y ~ 1" },
      /falls to its boundary, 0.*dispersion.\(Intercept\)/,
    ],
    ["overdispersed", { y: [4, 4, 4, 1, 9, 5] }, { dispersion: "~ g" }, /variance falls to zero in rows 1, 2, 3/],
    ["overdispersed", { y: [4, 7, 2, 0, 0, 0] }, {}, /no finite estimate of gb/],
    [
      "overdispersed",
      { y: [4, 7, 2, 1, 9, 5] },
      { formula: 'y ~ a + b * (g == "b")', link: "identity", start: "a = 1, b = -3" },
      /row 4: at the starting values the mean/,
    ],
    ["overdispersed", { y: [4, 7, 2, 1, 9, 5] }, { family: "poisson", dispersion: "~ g" }, /no dispersion to model/],
    ["overdispersed", { y: [4, 7, 2, 1, 9, 5] }, { compare: "gamma" }, /counts only with counts/],
  ])("%s refuses %j with %j", async (model, data, options, message) => {
    await expect(job(`fit ${model}`, { g, ...data }, { formula: "y ~ g", ...options })).rejects.toThrow(message);
  });
});

it("the bootstrap Bartlett factor agrees with the analytic one, and the envelope holds a true model's residuals", async () => {
  const head = Object.fromEntries(
    Object.entries(columnsOf(bodyfat)).map(([name, cells]) => [name, cells.slice(0, 30)]),
  );
  const options = { formula: "DEXfat ~ hipcirc + anthro3a", null: "hipcirc = 0.017, anthro3a = 0.4" };
  const result = await job("test beta-prime", head, { ...options, bootstrap: 600, envelope: 99 });
  const factor = statistic(result, "lr", "none") / statistic(result, "lr", "bootstrap-bartlett");
  // LR / 2 has a standard deviation of about its mean.
  expect(factor).toBeNear(1 + rowWhere(result.tables.corrections, { test: "lr" }).excess, 3 / Math.sqrt(600));
  const { envelope } = result.tables;
  expect(pluck(envelope, "median")).toBeNear(pluck(envelope, "quantile"), 0.08, 0.05);
  expect(envelope[0].residual).toBeGreaterThanOrEqual(0);
});

it.each([
  [
    "beta-prime",
    "bodyfat-dxa",
    ["DEXfat ~ log(hipcirc) + anthro3a", "--dispersion", "~ hipcirc", "--null", "anthro3a = 1, dispersion.hipcirc = 0"],
    2,
  ],
  [
    "overdispersed",
    "ship-damage",
    ["incidents ~ type", "--dispersion", "~ year", "--family", "double-poisson", "--null", "type"],
    4,
  ],
])("%s runs from the command", (model, data, args, df) => {
  const { tests } = JSON.parse(smalln(["test", model, `${data}.csv`, "--format", "json", "--formula", ...args]).stdout);
  const [plain, corrected] = ["none", "bartlett"].map((correction) => rowWhere(tests, { test: "lr", correction }));
  expect(corrected.df).toBe(df);
  expect(corrected.statistic).toBeLessThan(plain.statistic);
});

it("has NumPy's Skovgaard statistics for two restrictions on nonlinear predictors", async () => {
  const { covariates, samples } = reference("skovgaard-two-restrictions");
  const options = {
    family: "double-poisson",
    formula: "y ~ exp(b1 * x1) + b2 + b3 * x3 + b4 * x4",
    dispersion: "~ exp(g1 * s1) + g2",
    start: "b1 = 1, b2 = 1, b3 = 1, b4 = 1, g1 = 1, g2 = 0",
    null: "g1 = 1, g2 = 0",
  };
  for (const { y, statistics } of samples) {
    const result = await job("test overdispersed", { ...covariates, y }, options);
    const adjusted = ["squared", "subtracted"].map((form) => statistic(result, "lr", "skovgaard", form));
    expect([statistic(result, "lr", "none"), ...adjusted]).toBeNear(statistics, 1e-7);
  }
});
