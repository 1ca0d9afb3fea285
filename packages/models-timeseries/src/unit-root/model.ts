import { defineModel, option } from "@smalln/core";

export const unitRootOptions = {
  column: option.text({ help: "The series.", placeholder: "COLUMN", required: true }),
  deterministic: option.choice(["none", "constant", "trend"], {
    help: "What the series returns to when it has no unit root: zero, a constant or a linear trend.",
    default: "constant",
  }),
  lags: option.integer({ help: "Lagged differences in the regression.", min: 0, default: 0 }),
  subsample: option.integer({
    help: "The length m of the series that --ci m-out-of-n simulates. The default is n^(2/3).",
    placeholder: "M",
    min: 3,
    usedWith: ["--ci m-out-of-n"],
  }),
  replicates: option.integer({
    help: "Number of replicates, for whatever simulates.",
    min: 1,
    usedWith: ["--ci m-out-of-n"],
  }),
};

export const unitRoot = defineModel({
  name: "unit-root",
  summary: "Dickey-Fuller tests by the bootstrap, and an interval for the autoregressive root that holds near 1.",
  options: unitRootOptions,
  offers: {
    abilities: ["estimator", "simulator", "resampling", "tests"],
    estimators: { ols: "Least squares." },
    intervals: { "m-out-of-n": "Bootstrap-t on shorter series, consistent whether or not the root is 1." },
  },
  examples: [
    'test unit-root d.csv --column "log(x)" --deterministic trend --lags 2',
    "fit unit-root d.csv --column x --ci m-out-of-n",
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareUnitRoot(table, options),
});
