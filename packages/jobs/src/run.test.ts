import { readFileSync } from "node:fs";
import { defineCorrection, defineEstimator, defineModel, definePlugin, simulatorFromSampler } from "@smalln/core";
import { expect, it } from "vitest";
import { jobsOf, rowWhere, warningCodes } from "#fixtures";
import { createRegistry } from "./index.js";
import { VERSION } from "./version.js";

const data = { y: [1, 2, 6] };
const modelWith = (abilities) =>
  definePlugin({
    name: "toy",
    models: [
      defineModel({
        name: "toy",
        summary: "",
        options: {},
        prepare: (table) => ({ n: 3, parameters: [{ name: "m" }], observed: table.columns[0].values, ...abilities }),
      }),
    ],
  });
const likelihood = {
  logLik: ([m], y) => y.reduce((sum, value) => sum - (value - m) ** 2 / 2, 0),
  starts: () => [Float64Array.of(0)],
};

it("stamps results with the package's version", () => {
  expect(VERSION).toBe(JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8")).version);
});

it("names a missing ability and lists the others", async () => {
  await expect(jobsOf(modelWith({ likelihood }))("test toy", data, { null: "m", bootstrap: 99 })).rejects.toThrow(
    "--bootstrap needs a model with a simulator. This one has an estimator, a likelihood.",
  );
});

it("lets one plugin add an estimator and a correction to another's model", async () => {
  const extra = definePlugin({
    name: "extra",
    estimators: [
      defineEstimator({
        name: "first",
        summary: "",
        model: "toy",
        create: () => ({ estimate: (y, out) => void out.fill(y[0]) }),
      }),
    ],
    corrections: [
      defineCorrection({
        name: "halved",
        summary: "",
        model: "toy",
        create:
          () =>
          ({ hypothesis, df, statistics }) => ({
            tests: [{ hypothesis, test: "lr", correction: "halved", df, statistic: statistics.lr / 2, pValue: 0.5 }],
          }),
      }),
    ],
  });
  const { estimates, tests } = await jobsOf(modelWith({ likelihood }), extra)("test toy", data, {
    null: "m",
    estimator: "ml, first",
  });
  expect(estimates.map(({ estimate }) => estimate)).toBeNear([3, 1], 1e-9);
  expect(rowWhere(tests, { correction: "halved" }).statistic).toBeNear(13.5, 1e-9);
});

it("refuses two models of one name, and a plugin for another contract", () => {
  expect(() => createRegistry(modelWith({}), { ...modelWith({}), name: "other" })).toThrow(
    'plugin "other" defines the model "toy", which "toy" already defines',
  );
  expect(() => createRegistry({ ...modelWith({}), contract: 99 })).toThrow('plugin "toy" is written for contract 99');
});

it("gives one-sided limits at several levels, and spells out infinity", async () => {
  const { intervals } = await jobsOf(modelWith({ likelihood }))("fit toy", data, {
    side: "upper",
    level: [0.5, 0.975],
  });
  expect(intervals.map(({ low }) => low)).toEqual(["-Infinity", "-Infinity"]);
  expect(intervals.map(({ high }) => high)).toBeNear([3, 3 + 1.959963984540054 / Math.sqrt(3)], 1e-7);
});

it("never returns NaN, and says what was undefined", async () => {
  const result = await jobsOf(modelWith({ estimators: { bad: { estimate: (_, out) => void out.fill(Number.NaN) } } }))(
    "fit toy",
    data,
  );
  expect([result.estimates[0].estimate, warningCodes(result)]).toEqual([null, ["undefined-value"]]);
  expect(JSON.parse(JSON.stringify(result))).toEqual(result);
});

it("reports progress and stops when aborted", async () => {
  const controller = new AbortController();
  const describe = async (_, context) =>
    context.replicate({ label: "endless", count: 1e6, width: 0, run: () => new Promise(setImmediate) });
  const job = jobsOf(modelWith({ likelihood, describe }))(
    "fit toy",
    data,
    {},
    { signal: controller.signal, onProgress: ({ label }) => controller.abort(new Error(label)) },
  );
  await expect(job).rejects.toThrow("endless");
});

it("warns of an option that nothing read", async () => {
  const job = jobsOf(modelWith({ likelihood }));
  const { warnings } = await job("test toy", data, { null: "m", damping: 0.5, scheme: "moving", replicates: 99 });
  expect(warnings.map(({ message }) => message)).toEqual([
    "--damping had no effect. It belongs to --estimator iterative-bootstrap, which this job did not use.",
    "--scheme had no effect. It belongs to the bootstrap intervals, which this job did not use.",
    "--replicates had no effect. Bootstrap tests take their number from --bootstrap.",
  ]);
  const simulator = simulatorFromSampler(([m], stream, y) => y.set(y.map(() => m + stream.uniform())));
  const options = { ci: "percentile", scheme: "parametric", replicates: 999 };
  expect(warningCodes(await jobsOf(modelWith({ likelihood, simulator }))("fit toy", data, options))).toEqual([]);
});
