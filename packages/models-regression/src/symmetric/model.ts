import { defineModel, option } from "@smalln/core";
import { bounds, envelope, formula, predict, start } from "../options.js";

export const symmetricOptions = {
  formula,
  start,
  bounds,
  family: option.text({
    help: "The errors' law: normal (the default), cauchy, student(nu), generalized-t(s, r), logistic1, logistic2, generalized-logistic(m), power-exponential(k), laplace, kotz(N, r), contaminated-normal(share, sd) or slash(nu).",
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
    usedWith: ["diagnostics"],
  }),
  envelope,
  predict,
};

export const symmetric = defineModel({
  name: "symmetric",
  summary: "Linear or nonlinear regression with heavy- or light-tailed symmetric errors, or log-symmetric ones.",
  options: symmetricOptions,
  offers: { abilities: ["estimator", "likelihood", "density", "simulator", "resampling", "bartlett"] },
  examples: [
    'test symmetric d.csv --formula "y ~ a + b" --family "student(4)" --null b --bootstrap 9999',
    'test symmetric d.csv --formula "rate ~ vm*conc/(k + conc)" --start "vm=200, k=0.05" --null "k = 0.06"',
    'fit symmetric d.csv --formula "y ~ a + b" --log --compare "logistic2, student(2:8)"',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareSymmetric(table, options),
});
