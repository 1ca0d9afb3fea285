import { toText } from "@smalln/report";
import { expect, it } from "vitest";
import { fixture, jobsOf, rowWhere } from "#fixtures";
import { toSvgs } from "../../../packages/report/src/plots/figure.js";
import { builtIns } from "../src/built-ins.js";
import { cases } from "./catalogue/cases.js";
import { rows, series, tails } from "./catalogue/samples.js";

const job = jobsOf(...builtIns);
const logistic = { formula: "binary ~ x", family: "binomial" };
const other = { estimator: "iterative-bootstrap", simulations: 10 };

it.each([
  ["glm", "profile", "ml", rows, logistic],
  ["glm", "r-star", "ml", rows, logistic],
  ["glm", "penalised-profile", "firth", rows, logistic],
  ["sur", "cornish-fisher", "fgls", rows, { formula: ["y ~ x", "z ~ noisy"], rho: "none" }],
  ["quantile", "rank", "quantile", rows, { formula: "y ~ x" }],
  ["uniform", "exact", "ml", rows, { column: "east" }],
  ["unit-root", "m-out-of-n", "ols", series, { column: "ar", replicates: 99 }],
  ["arma", "el", "whittle", series, { column: "ar", order: "1,0" }],
])("%s --ci %s rests on %s, and says so, whichever estimator is asked for", async (model, ci, own, data, options) => {
  const expected = await job(`fit ${model}`, data, { ...options, ci, estimator: own });
  const result = await job(`fit ${model}`, data, { ...options, ci, ...other });
  expect(result.intervals).toEqual(expected.intervals);
  expect(result.intervals[0].estimator).toBe(own);
  expect(toText(result)).toContain("Estimates (iterative-bootstrap)\n");
  expect(toText(result)).toMatch(new RegExp(` ${own} +${ci} `));
});

it("gives a profile once beside several estimators", async () => {
  const alone = await job("fit glm", rows, { ...logistic, ci: "profile" });
  const both = await job("fit glm", rows, { ...logistic, ci: "profile", estimator: "firth,ml" });
  expect(both.intervals).toEqual(alone.intervals);
  expect(both.tables.profile).toEqual(alone.tables.profile);
  expect(both.plots.map(({ name }) => name).filter((name) => name.startsWith("profile"))).toEqual(["profile-ml"]);
});

it("says whose each row of a stacked table is, and plots each estimator's rows alone", async () => {
  const options = { formula: "r ~ xray", family: "binomial", ci: "percentile", replicates: 39 };
  const fit = (estimator: string) => job("fit glm", fixture("nodal-involvement"), { ...options, estimator });
  const [alone, both] = [await fit("firth"), await fit("firth,ml")];
  const plot = both.plots.find(({ estimator }) => estimator === "firth");
  const { table } = plot.marks[0];
  expect(both.featured).not.toContain(table);
  expect(new Set(both.tables[table].map(({ estimator }) => estimator))).toEqual(new Set(["firth", "ml"]));
  const drawn = toSvgs(both).get(plot.name).replaceAll(" (firth)", "");
  expect(drawn).toBe(toSvgs(alone).get(plot.name.replace("-firth", "")));
});

it.each([
  ["lomax", "weighted", "shape", tails, { column: "lomax" }],
  ["var", "gcov", "phi1", series, { columns: "ar", order: 1, starts: 0 }],
  ["dsge", "minimum-distance", "rho", cases.dsge.data, cases.dsge.options],
])("test %s --estimator %s includes a test that rests on it", async (model, estimator, term, data, options) => {
  const { estimates, tests } = await job(`test ${model}`, data, { ...options, estimator, null: `${term} = 0.5` });
  const { estimate, stdError } = rowWhere(estimates, { term });
  expect(rowWhere(tests, { test: `wald (${estimator})` }).statistic).toBeNear(((estimate - 0.5) / stdError) ** 2, 1e-9);
});

it("says what a model's option needs, when nothing in the job reads it", async () => {
  const unused = async (command: string, options: object) => {
    const { warnings } = await job(command, fixture("nodal-involvement"), {
      formula: "r ~ acid",
      family: "binomial",
      ...options,
    });
    return warnings.filter(({ code }) => code === "unused-option").map(({ message }) => message);
  };
  expect(await unused("fit glm", { huber: 2 })).toEqual([
    "--huber had no effect. It needs --estimator robust or pseudo-robust.",
  ]);
  expect(await unused("fit glm", { huber: 2, estimator: "ml,robust" })).toEqual([]);
  expect(await unused("jackknife glm", { envelope: 19 })).toEqual([expect.stringMatching(/^--envelope had no effect/)]);
});
