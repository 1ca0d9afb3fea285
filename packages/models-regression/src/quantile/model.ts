import { defineModel, option } from "@smalln/core";
import { formula, predict } from "../options.js";
import { tau } from "./options.js";

export const quantileOptions = {
  formula,
  tau,
  se: option.choice(["nid", "iid", "kernel"], {
    help: "Standard errors: nid and kernel let the spread vary with the terms; iid does not, and needs fewer rows.",
    default: "nid",
    usedWith: ["standard errors"],
  }),
  weights: option.text({ help: "A positive weight for each row's loss.", placeholder: "COLUMN" }),
  predict,
};

export const quantile = defineModel({
  name: "quantile",
  summary: "Linear quantile regression, solved exactly, with Wald and rank-score tests.",
  options: quantileOptions,
  offers: {
    abilities: ["estimator", "simulator", "resampling", "tests"],
    estimators: { quantile: "The exact minimum of the check loss." },
    intervals: { rank: "Inverts the rank-score test, so it needs no estimate of the error density." },
  },
  examples: [
    'fit quantile d.csv --formula "y ~ a + b" --tau 0.5',
    'test quantile d.csv --formula "y ~ a + b" --tau 0.9 --null b --bootstrap 9999',
    'test quantile d.csv --formula "y ~ a" --tau 0.25,0.75 --null "q25.a = q75.a"',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareQuantile(table, options),
});
