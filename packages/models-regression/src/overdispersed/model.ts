import { defineModel, option } from "@smalln/core";
import { dispersionOptions, meanOptions, weights } from "../mean-dispersion/options.js";

export const overdispersedOptions = {
  ...meanOptions,
  family: option.text({
    help: "double-poisson (the default), double-binomial or random-walk; for comparison also gamma, beta-prime, poisson or binomial.",
    placeholder: "FAMILY",
  }),
  ...dispersionOptions,
  weights,
  psi: option.text({
    help: "In place of --family, your own: psi(mu, phi) in the log-density (y - mu) dpsi/dmu + phi T(y) + psi + log A(y).",
    placeholder: "EXPRESSION",
  }),
  sufficient: option.text({
    help: "T(y), which phi multiplies. It goes with --psi, or replaces the T of a double family.",
    placeholder: "EXPRESSION",
  }),
  logA: option.text({
    help: "log A(y), with --psi. Simulation, quantile residuals and a true AIC need it.",
    placeholder: "EXPRESSION",
  }),
  support: option.choice(["positive", "real", "unit", "count"], {
    help: "Where the response of a --psi family lies. The default is positive.",
  }),
};

export const overdispersed = defineModel({
  name: "overdispersed",
  summary:
    "Over- or underdispersed counts, shares and positive responses, with a formula for the dispersion (dos Santos 2024).",
  options: overdispersedOptions,
  offers: {
    abilities: ["estimator", "likelihood", "simulator", "resampling", "tests", "bartlett"],
    estimators: {
      ml: "Maximum likelihood.",
      "cox-reid": "The dispersion from the modified profile likelihood, which allows for the estimated means.",
      "cox-snell": "Maximum likelihood less its bias of order 1/n.",
    },
  },
  examples: [
    'test overdispersed d.csv --formula "y ~ g" --dispersion "~ x" --family double-poisson --null g',
    'test overdispersed d.csv --formula "cbind(dead, alive) ~ dose" --family double-binomial --null "dispersion.(Intercept)"',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareOverdispersed(table, options),
});
