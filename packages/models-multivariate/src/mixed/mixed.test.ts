import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, reference, rowWhere, smalln, temporaryFile, warningCodes } from "#fixtures";
import {
  closeTo,
  deltaOf,
  estimatesOf,
  expectPublished,
  likelihoodRatios,
} from "../../../../test-fixtures/corrected-tests.js";
import plugin from "../index.js";

const job = jobsOf(plugin);
const { published, lme4, nlme } = reference("multivariate-normal");
const long = columnsOf(fixture("plasma-phosphate-long"));
const rowsWhere = (keep, data = long) =>
  Object.fromEntries(Object.entries(data).map(([name, values]) => [name, values.filter((_, i) => keep(i))]));
const unbalanced = rowsWhere((i) => i % 7 !== 2);
unbalanced.site = unbalanced.subject.map((subject) => Math.floor((subject - 1) / 3));
const formula = "phosphate ~ time + obese + (1 + time | subject)";
const intercepts = "phosphate ~ time + obese + (1 | subject)";

describe("mixed", () => {
  it("gives the corrected tests of the phosphate study", async () => {
    const result = await job("test mixed", long, { formula, null: "obese" });
    const { estimate, se_expected: errors } = published.phosphate;
    expectPublished(result, published.phosphate);
    expect(deltaOf(result)).toBeCloseTo(3.5 / 33, 9);
    expect(result.tables["variance-components"].map((row) => row.estimate)).toEqual(closeTo(estimate.slice(3, 6), 6));
    expect(result.tables["variance-components"].map((row) => row.stdError)).toEqual(closeTo(errors.slice(3, 6), 6));
  });

  it("gives the same tests however G is written", async () => {
    const statistics = async (options) =>
      (await job("test mixed", unbalanced, { formula, null: "obese, time = -0.3", ...options })).tests.map(
        (row) => row.statistic,
      );
    const expected = closeTo(await statistics({}), 6);
    expect(await statistics({ unconstrained: true })).toEqual(expected);
    expect(
      await statistics({ randomCovariance: "exp(2*a), exp(a)*b, b^2 + c^2", start: "a = 0, b = 0, c = 0.1" }),
    ).toEqual(expected);
  });

  it.each(lme4.fits)(
    "equals lme4 for $formula",
    async ({ formula, rows, logLik, fixed, stdErrors, residual, singular }) => {
      const result = await job(
        "fit mixed",
        rowsWhere((i) => i < rows, unbalanced),
        { formula },
      );
      const leading = result.estimates.slice(0, fixed.length);
      expect(result.summary.logLik).toBeCloseTo(logLik, 5);
      expect(leading.map((row) => row.estimate)).toEqual(closeTo(fixed, 4));
      expect(leading.map((row) => row.stdError)).toEqual(closeTo(stdErrors, 4));
      expect(estimatesOf(result).at(-1)).toBeCloseTo(residual, 4);
      expect(warningCodes(result).includes("singular-fit")).toBe(singular);
    },
  );

  it("has lme4's predicted effects and profile interval", async () => {
    const { tables } = await job("fit mixed", unbalanced, { formula: lme4.fits[1].formula });
    expect(tables["random-effects"].slice(0, 2).map((row) => row.effect)).toEqual(closeTo(lme4.firstEffects, 5));
    const { intervals } = await job("fit mixed", unbalanced, { formula: intercepts, ci: "profile", terms: "obese" });
    expect([intervals[0].low, intervals[0].high]).toEqual(closeTo(lme4.profile, 4));
  });

  it("equals nlme with a nonlinear fixed part", async () => {
    const options = { formula: "phosphate ~ a + b * exp(-k * time) + (1 | subject)", start: "a = 3, b = 1, k = 1.5" };
    const result = await job("fit mixed", unbalanced, options);
    expect(result.summary.logLik).toBeCloseTo(nlme.logLik, 4);
    expect(estimatesOf(result).slice(0, 3)).toEqual(closeTo(nlme.fixed, 2));
  });

  it("has corrected intervals near the exact one of a balanced design", async () => {
    const { estimates, intervals } = await job("fit mixed", long, {
      formula: intercepts,
      ci: "profile-bartlett,r-star",
      terms: "obese",
    });
    // The subjects' means follow a linear model, whose t quantile on 31 degrees of freedom is 2.039513.
    const half = 2.039513 * estimates[2].stdError * Math.sqrt(33 / 31);
    for (const { low, high } of intervals)
      expect([low, high]).toEqual(closeTo([estimates[2].estimate - half, estimates[2].estimate + half], 2));
    expect(intervals).toHaveLength(2);
  });

  it("removes the known bias of the residual variance", async () => {
    const result = await job("fit mixed", long, { formula: intercepts, estimator: "cox-snell" });
    const { ml, bias } = rowWhere(result.tables.bias, { term: "var.residual" });
    // One slope is fitted to the 33 x 5 contrasts within subjects.
    expect(bias).toBeCloseTo(-ml / 165, 9);
  });

  it("does not depend on units or origins", async () => {
    const expected = closeTo(likelihoodRatios(await job("test mixed", unbalanced, { formula, null: "obese" })), 4);
    const property = fc.asyncProperty(
      fc.integer({ min: -6, max: 6 }),
      fc.integer({ min: -20, max: 20 }),
      async (power, shift) => {
        const moved = {
          ...unbalanced,
          phosphate: unbalanced.phosphate.map((y) => (y + 100 * shift) * 10 ** power),
          time: unbalanced.time.map((t) => (t + shift) / 10 ** power),
        };
        expect(likelihoodRatios(await job("test mixed", moved, { formula, null: "obese" }))).toEqual(expected);
      },
    );
    await fc.assert(property, { numRuns: 4, seed: 1 });
  });

  it("names a variance on its bound, and corrects nothing", async () => {
    const data = { g: [1, 1, 2, 2, 3, 3, 4, 4], x: [0, 1, 0, 1, 0, 1, 0, 1], y: [1, 5, 4, 2.1, 0, 6.2, 3, 3.1] };
    const result = await job("test mixed", data, { formula: "y ~ x + (1 | g)", null: "x" });
    expect(rowWhere(result.warnings, { code: "singular-fit" }).message).toContain("var.g");
    expect(result.tests.every((row) => row.correction === "none")).toBe(true);
    const free = await job("fit mixed", data, { formula: "y ~ x + (1 | g)", unconstrained: true });
    expect(warningCodes(free)).toContain("negative-variance");
  });

  it("names the group whose covariance an indefinite G makes singular", async () => {
    // The last group has the widest x and no slope to speak of, so its variance along x can be taken to 0.
    const x = [-1, 0, 1, -1, 0, 1, -1, 0, 1, -4, 0, 4];
    const y = [0.3, 1.1, 0.2, 2.4, 1.3, 2.5, -0.9, 0.2, -1, 1.5, 0.6, 1.5];
    const data = { x, y, g: x.map((_, i) => Math.floor(i / 3)) };
    await expect(job("fit mixed", data, { formula: "y ~ x + (1 + x | g)", unconstrained: true })).rejects.toThrow(
      /row 10 becomes singular/,
    );
  });

  it("recommends only the bootstrap for a variance of zero", async () => {
    const few = rowsWhere((i) => i < 36);
    const options = { formula: "phosphate ~ time + (1 | subject)", null: "var.subject = 0" };
    const recommended = async (more) =>
      (await job("test mixed", few, { ...options, ...more })).tests.filter((row) => row.recommended);
    expect(await recommended({})).toEqual([]);
    expect(await recommended({ bootstrap: 19 })).toMatchObject([{ correction: "bootstrap" }]);
  });

  it.each([
    [24, [6, 6, 6, 6]],
    [75, [...new Array(12).fill(6), 3]],
  ])("simulates %i rows as whole subjects, each with a name of its own", async (n, sizes) => {
    const few = rowsWhere((i) => i < 60);
    const { tables } = await job("simulate mixed", few, { formula: "phosphate ~ time + (1 | subject)", n });
    const subjects = tables.data.map(({ subject }) => subject);
    expect([...new Set(subjects)].map((name) => subjects.filter((other) => other === name).length)).toEqual(sizes);
  });

  it("deletes and draws whole subjects", async () => {
    const few = rowsWhere((i) => i < 60);
    const options = { formula: "phosphate ~ 1 + (1 | subject)", terms: "(Intercept)" };
    const fit = await job("fit mixed", few, options);
    const jackknife = await job("jackknife mixed", few, options);
    // The estimate is the mean of the 10 subjects' means.
    expect(jackknife.estimates[0].stdError).toBeCloseTo(fit.estimates[0].stdError * Math.sqrt(10 / 9), 6);
    const bootstrap = await job("bootstrap mixed", few, { ...options, replicates: 199, ci: "percentile" });
    expect(bootstrap.estimates[0].stdError / fit.estimates[0].stdError).toBeCloseTo(1, 0.5);
  });

  it.each([
    ["phosphate ~ time", /no random term/],
    ["phosphate ~ time + (1 | subject:time)", /cannot tell var.residual/],
    ["phosphate ~ time + (1 | subject) + (time | subject)", /cannot tell cor.subject.time/],
    ["phosphate ~ time + (1 | subject) + (1 | subject)", /two parameters/],
    ["obese ~ time + (1 | subject)", /var.residual falls to 0/],
    ["time ~ I(2 * time) + (1 | subject)", /exactly/],
  ])("refuses %s", (formula, message) => expect(job("fit mixed", long, { formula })).rejects.toThrow(message));

  it("runs from the command", () => {
    const lines = long.subject.map((subject, i) => [long.phosphate[i], long.time[i], long.obese[i], subject].join());
    const file = temporaryFile("d.csv", ["y,a,b,subject", ...lines].join("\n"));
    const { status, stdout } = smalln([
      "test",
      "mixed",
      file,
      "--formula",
      "y ~ a + b + (1 | subject)",
      "--null",
      "a, b",
    ]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/bartlett \(divided\).*report/);
  });
});
