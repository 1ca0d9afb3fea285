import { defineModel, option } from "@smalln/core";
import { envelope, formula, predict } from "../options.js";

export const symmetricOptions = {
  formula,
  family: option.text({
    help: "The errors' law: normal (the default), cauchy, student(nu), logistic1, logistic2, power-exponential(k), contaminated-normal(share, sd) or slash(nu).",
    placeholder: "FAMILY",
  }),
  generator: option.text({
    help: 'In place of --family, any symmetric log-density in z, up to a constant, such as "-sqrt(1 + z^2)".',
    placeholder: "EXPRESSION",
  }),
  log: option.flag({ help: "Model the log of a positive response, so that exp(prediction) is its median." }),
  scale: option.number({ help: "The errors' scale, if it is known.", above: 0 }),
  compare: option.list({
    help: 'Rank these families by AICc as well. "student(2:8)" is a grid, as is "power-exponential(-0.4:0.4:0.1)".',
    placeholder: "FAMILY,...",
    default: [],
  }),
  envelope,
  predict,
};

export const symmetric = defineModel({
  name: "symmetric",
  summary:
    "Regression with heavy- or light-tailed symmetric errors, or log-symmetric ones (Medeiros and Ferrari 2017).",
  options: symmetricOptions,
  offers: { abilities: ["estimator", "likelihood", "simulator", "resampling", "bartlett"] },
  examples: [
    'test symmetric d.csv --formula "y ~ a + b" --family "student(4)" --null b --bootstrap 9999',
    'fit symmetric d.csv --formula "y ~ a + b" --log --compare "logistic2, student(2:8)"',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareSymmetric(table, options),
});
