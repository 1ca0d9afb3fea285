import { defineModel, option } from "@smalln/core";
import { fitting, ljungBoxLags, observationOptions, offers, oneSeries } from "../latent/options.js";

export const localLevelOptions = {
  ...oneSeries,
  ...observationOptions,
  ...fitting,
  ljungBoxLags,
  drift: option.flag({ help: "Give the level a constant change for each row." }),
  lr: option.flag({
    help: "In the test of the model itself, also fit the alternative and add the likelihood ratio.",
    usedWith: [["tests", "no --null"]],
  }),
  information: option.choice(["expected", "outer-product"], {
    help: "The covariance of the scores in that test.",
    default: "expected",
    usedWith: [["tests", "no --null"]],
  }),
  tabulate: option.numbers({
    help: "Simulate that test's critical values at these values of var.irregular / (var.irregular + var.level).",
    min: 0,
    max: 1,
    default: [],
    usedWith: [["tests", "no --null"]],
  }),
  replicates: option.integer({
    help: "Number of replicates, for whatever simulates.",
    min: 1,
    usedWith: ["--tabulate"],
  }),
};

export const localLevel = defineModel({
  name: "local-level",
  summary: "A random walk observed with noise: the model behind exponential smoothing.",
  options: localLevelOptions,
  offers: {
    abilities: [...offers.abilities, "tests"],
    estimators: { ...offers.estimators, whittle: "Whittle's likelihood of the differences' periodogram." },
  },
  examples: [
    "fit local-level d.csv --column x --horizon 10",
    "test local-level d.csv --column x",
    'test local-level d.csv --column x --null "var.level = 0" --bootstrap 999',
    "filter local-level d.csv --column count --family poisson",
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareLocalLevel(table, options),
});
