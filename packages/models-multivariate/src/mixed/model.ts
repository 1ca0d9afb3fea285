import { defineModel, option } from "@smalln/core";
import { bounds, offers } from "../gaussian/options.js";

export const mixedOptions = {
  formula: option.text({
    help: 'The model in lme4\'s notation, such as "y ~ a + x + (1 + x | subject)".',
    placeholder: "FORMULA",
    required: true,
  }),
  unconstrained: option.flag({
    help: "Keep only the responses' covariance positive definite, and not that of the random effects. No fit is then singular.",
  }),
  randomCovariance: option.list({
    help: 'The covariance of the first random term in parameters of --start: its lower triangle row by row, such as "v, 0, v/4".',
    placeholder: "EXPRESSION,...",
    default: [],
  }),
  start: option.text({
    help: "The parameters of a nonlinear fixed part, or of --random-covariance, and their starting values.",
    placeholder: "NAME=X,...",
  }),
  bounds,
};

export const mixed = defineModel({
  name: "mixed",
  summary: "Normal mixed models by maximum likelihood, with Bartlett's and Skovgaard's corrections (Melo et al. 2024).",
  options: mixedOptions,
  offers,
  examples: [
    'test mixed d.csv --formula "y ~ a + b + (1 | subject)" --null "a, b"',
    'fit mixed d.csv --formula "y ~ a + x + (1 + x | subject)" --ci r-star --terms a',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareMixed(table, options),
});
