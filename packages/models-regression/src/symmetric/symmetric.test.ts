import { drawStudent, Stream } from "@smalln/rng";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { columnsOf, external, fixture, hasExternal, jobsOf, reference, rowWhere, warningCodes } from "#fixtures";
import regression from "../index.js";

const job = jobsOf(regression);
const { paper, independent } = reference("symmetric-regression");
const crime = columnsOf(fixture("us-crime"));
const formula = "log(y) ~ M + Ed + Po1 + U2 + Ineq + Prob";
const FORMS = { mul: "multiplied", div: "divided", exp: "exponential", monotone: "monotone" };
const statisticsOf = ({ tests }) => tests.map(({ statistic }) => statistic);

function pick(tests, key) {
  const [test, form] = key.split("_");
  return rowWhere(tests, form ? { test, form: FORMS[form] } : { test, correction: "none" });
}

describe.skipIf(!hasExternal).each([
  ["cheese", "cheddar-cohesiveness", "cohe", ["fat", "xangum", "sodcase"], { log: true }],
  ["orange", "orange-emulsion", "emulsion", ["arabicgum", "xanthangum", "orangeoil"], { family: "student(3)" }],
])("Medeiros and Ferrari's %s data", (name, file, response, [a, b, c], family) => {
  const options = { formula: `${response} ~ (${a} + ${b} + ${c})^2`, ...family };
  const hypothesisOf = (key) =>
    key.slice(3).replace(/b\d/g, (term) => ({ b4: `${a}:${b}`, b5: `${a}:${c}`, b6: `${b}:${c}` })[term]);

  it.each(Object.keys(independent[name]).filter((key) => key.startsWith("H0")))("%s", async (key) => {
    const { estimates, tests, summary, tables } = await job("test symmetric", external(file), {
      ...options,
      null: hypothesisOf(key),
    });
    const expected = independent[name][key];
    for (const [statistic, value] of Object.entries(paper[name][key] ?? {}))
      expect(pick(tests, statistic).statistic).toBeNear(value, 0, 1.5e-4);
    for (const [statistic, value] of Object.entries(expected.statistics))
      expect(pick(tests, statistic).statistic).toBeNear(value, 1e-6);
    for (const [statistic, value] of Object.entries(expected.p_values))
      expect(pick(tests, statistic).pValue).toBeNear(value, 1e-6);
    expect(estimates.map(({ estimate }) => estimate)).toBeNear(expected.estimate, 1e-6);
    expect(estimates.map(({ stdError }) => stdError)).toBeNear(expected.se, 1e-6);
    expect(tables.restricted.map(({ estimate }) => estimate)).toBeNear(expected.restricted, 1e-6, 1e-12);
    expect([summary.logLik, summary.aicc]).toBeNear([expected.loglik, expected.aicc], 1e-6);
  });

  it("ranks families by AICc", async () => {
    const { tables, summary } = await job("fit symmetric", external(file), {
      ...options,
      compare: "normal, student(3:5), logistic2",
    });
    const names = ["normal", "student(3)", "student(4)", "student(5)", "logistic2"];
    expect(names.map((family) => rowWhere(tables.ranking, { family }).aicc)).toBeNear(
      Object.values(independent[name].aicc),
      1e-6,
    );
    if (family.log) expect(summary.aiccOriginalScale).toBeNear(-140.18, 0, 0.005);
  });

  if (name !== "orange") return;

  it("has the paper's bootstrap p-values", async () => {
    const { tests } = await job("test symmetric", external(file), {
      ...options,
      null: hypothesisOf("H0 b4,b5,b6"),
      bootstrap: 5000,
    });
    expect(tests.filter(({ correction }) => correction === "bootstrap").map(({ pValue }) => pValue)).toBeNear(
      [0.1838, 0.228, 0.5868, 0.3466],
      0,
      0.03,
    );
  });
});

describe("symmetric regression", () => {
  it.each([
    ["student(4)", [0.01023007242, 0.1684732159, 6.052232552, 4.858935385]],
    ["logistic2", [0.01005050234, 0.1179947355, 6.597646465, 4.936883401]],
  ])("%s equals R's survreg", async (family, [coefficient, scale, logLik, lr]) => {
    const { estimates, summary, tests } = await job("test symmetric", crime, { formula, family, null: "U2" });
    expect([estimates[4].estimate, estimates[7].estimate, summary.logLik, pick(tests, "lr").statistic]).toBeNear(
      [coefficient, scale, logLik, lr],
      1e-7,
    );
  });

  it("has survreg's standard errors from the observed information, and none at a kink", async () => {
    const fit = (family) => job("fit symmetric", crime, { formula: "log(y) ~ Ed + Po1", family });
    const { estimates, tables } = await fit("student(4)");
    expect(tables["standard-errors"].map(({ expected, observed }) => [expected, observed])).toBeNear(
      [0.382872043569, 0.004194238122, 0.001941515653, 0.035041324193].map((se, j) => [estimates[j].stdError, se]),
      1e-7,
    );
    // The expected information on the coefficients is (nu + 1) / (nu + 3) X'X / scale^2.
    expect(rowWhere(tables.information, { first: "Ed", second: "(Intercept)" }).expected).toBeNear(
      ((5 / 7) * crime.Ed.reduce((sum, value) => sum + value)) / estimates[3].estimate ** 2,
      1e-9,
    );
    expect((await fit("laplace")).tables.information).toBeUndefined();
  });

  it("the Laplace score statistic does not depend on the response's origin", async () => {
    const options = { family: "laplace", null: "U2" };
    const near = await job("test symmetric", crime, { ...options, formula });
    const far = await job("test symmetric", crime, {
      ...options,
      formula: formula.replace("log(y)", "I(log(y) + 1e6)"),
    });
    expect(pick(far.tests, "score").statistic).toBeNear(pick(near.tests, "score").statistic, 1e-5);
  });

  it("the Laplace fit is R's median regression, with bootstrap tests but no correction", async () => {
    const result = await job("test symmetric", crime, {
      formula,
      family: "power-exponential(1)",
      null: "U2",
      bootstrap: 199,
    });
    expect(result.estimates.slice(0, 7).map(({ estimate }) => estimate)).toBeNear(
      [0.777660543, 0.0113839382, 0.0175823633, 0.0120210949, 0.00869206577, 0.00730063938, -4.51995678],
      1e-5,
    );
    expect(warningCodes(result)).toEqual(["no-correction"]);
    expect(rowWhere(result.tests, { test: "lr", correction: "bootstrap" }).replicates).toBe(199);
  });

  it.each([
    [{ family: "student(1)" }, { family: "cauchy" }],
    [{ family: "power-exponential(0)" }, { family: "normal" }],
    [{ generator: "-2.5 * log(4 + z^2)" }, { family: "student(4)" }],
    [{ formula: formula.replace("log(y)", "y"), log: true }, {}],
    [{ null: "U2 = 0.01" }, { formula: `${formula} + offset(0.01 * U2)` }],
    [
      { null: "U2 = M", family: "logistic1" },
      { formula: formula.replace("M +", "I(M + U2) +"), family: "logistic1" },
    ],
  ])("%j equals %j", async (first, second) => {
    const [one, other] = await Promise.all(
      [first, second].map((options) =>
        job("test symmetric", crime, { skovgaard: true, formula, null: "U2", ...options }),
      ),
    );
    expect(statisticsOf(one)).toBeNear(statisticsOf(other), 1e-7);
  });

  it("no statistic depends on the units or origin of y or of a covariate", async () => {
    const run = async (data) =>
      statisticsOf(
        await job("test symmetric", data, { formula: "y ~ Ed + Po1 + U2", family: "student(4)", null: "U2" }),
      );
    const expected = await run(crime);
    await fc.assert(
      fc.asyncProperty(
        fc.integer({ min: -12, max: 12 }),
        fc.integer({ min: -12, max: 12 }),
        fc.constantFrom(0, 1e6),
        async (i, j, shift) => {
          const data = {
            ...crime,
            y: crime.y.map((y) => (y + shift) * 10 ** i),
            U2: crime.U2.map((x) => (x + shift) * 10 ** j),
          };
          expect(await run(data)).toBeNear(expected, 1e-7);
        },
      ),
      { numRuns: 25 },
    );
  });

  it("with normal errors and a known scale all statistics are equal and need no correction", async () => {
    const result = await job("test symmetric", crime, { formula, scale: 0.2, null: "U2, M" });
    const exact = await job("test linear", crime, { formula, null: "U2, M" });
    const expected = (2 * rowWhere(exact.tests, { test: "f" }).statistic * exact.estimates[7].estimate ** 2) / 0.04;
    for (const statistic of statisticsOf(result)) expect(statistic).toBeNear(expected, 1e-9);
  });

  it("with a known scale the Bartlett factor is the simulated mean of LR", async () => {
    const stream = new Stream(2);
    const data = {
      x: Array.from({ length: 14 }, () => stream.uniform()),
      y: Array.from({ length: 14 }, () => drawStudent(stream, 3)),
    };
    const { tests } = await job("test symmetric", data, {
      formula: "y ~ x",
      family: "student(3)",
      scale: 1,
      null: "(Intercept), x",
      bootstrap: 40_000,
    });
    const factor = (row) => pick(tests, "lr").statistic / row.statistic;
    // The simulated factor has standard error 0.005, and the correction is ten times that.
    expect(factor(pick(tests, "lr_div"))).toBeGreaterThan(1.04);
    expect(factor(rowWhere(tests, { correction: "bootstrap-bartlett" }))).toBeNear(
      factor(pick(tests, "lr_div")),
      0,
      0.016,
    );
  });

  it("fits the scale by maximum likelihood when every coefficient is tested", async () => {
    const y = [-1.2, 0.3, 0.8, 2.5, -0.4, 6, 1.1];
    const { tables } = await job(
      "test symmetric",
      { y },
      { formula: "y ~ 1", family: "student(3)", null: "(Intercept) = 0.5" },
    );
    const scale = tables.restricted[1].estimate;
    expect(y.reduce((sum, value) => sum + 4 / (1 + 3 / ((value - 0.5) / scale) ** 2), 0)).toBeNear(y.length, 1e-9);
  });

  it.each([
    "cauchy",
    "logistic1",
    "logistic2",
    "power-exponential(-0.9)",
    "power-exponential(0.3)",
    "power-exponential(0.7)",
    "slash(2)",
    "contaminated-normal(0.1, 3)",
  ])("%s fits every bootstrap sample, even under a far-off hypothesis", async (family) => {
    const result = await job("test symmetric", crime, { formula, family, null: "U2 = 50", bootstrap: 199 });
    expect(rowWhere(result.tests, { test: "lr", correction: "bootstrap" })).toMatchObject({
      replicates: 199,
      pValue: 0.005,
    });
  });

  it("gives weights, medians, and an envelope that covers a well-fitting model", async () => {
    const options = { formula: "y ~ Ed + Po1 + Ineq", family: "student(4)", log: true, envelope: 199, predict: crime };
    const { tables, estimates, summary } = await job("fit symmetric", crime, options);
    const [first] = tables.residuals;
    expect(first.weight).toBeNear(5 / (4 + (first.residual / estimates[4].estimate) ** 2), 1e-12);
    expect(first.median * Math.exp(first.residual)).toBeNear(crime.y[0], 1e-12);
    expect(tables.predictions.map(({ median }) => median)).toBeNear(
      tables.residuals.map(({ median }) => median),
      1e-12,
    );
    expect(tables.envelope[23].median).toBeNear(0, 0, 0.05);
    expect(summary.outsideEnvelope).toBeLessThan(8);
  });

  it("finds the higher of two maxima, and says that there are two", async () => {
    const y = [-0.1, 0, 0.1, 0.05, 10, 10.2, 50];
    const result = await job("fit symmetric", { y }, { formula: "y ~ 1", family: "cauchy", scale: 0.3 });
    expect(result.estimates[0].estimate).toBeNear(0.05, 0, 0.05);
    expect(warningCodes(result)).toContain("several-optima");
  });

  it("refuses a likelihood without a maximum", async () => {
    await expect(
      job("fit symmetric", fixture("longley"), { formula: "y ~ .", family: "student(0.5)" }),
    ).rejects.toMatchObject({ code: "unbounded-likelihood" });
    for (const tied of [0, 3]) {
      const y = [...new Array(8).fill(tied), 1, 7];
      await expect(job("fit symmetric", { y }, { formula: "y ~ 1", family: "student(2)" })).rejects.toThrow(
        "scale collapses",
      );
    }
  });

  it("names a response that has no log, and says when AICc is undefined", async () => {
    await expect(job("fit symmetric", { y: [1, 2, 0, 4] }, { formula: "y ~ 1", log: true })).rejects.toThrow(
      "row 3: y is 0",
    );
    const result = await job("fit symmetric", { y: [1, 2, 4] }, { formula: "y ~ 1" });
    expect([result.summary.aicc, warningCodes(result)]).toEqual([null, ["aicc-undefined"]]);
  });
});
