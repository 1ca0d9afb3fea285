import { defineModel, option } from "@smalln/core";
import { meanOptions } from "../mean-dispersion/options.js";

const part = (help: string) => option.text({ help, placeholder: "EXPRESSION" });

export const powerSeriesOptions = {
  ...meanOptions,
  family: option.text({
    help: "poisson (the default), binomial(m), negative-binomial(nu), generalized-poisson(phi), consul(phi), generalized-negative-binomial(phi, nu) or delta-binomial(phi, m). A phi or nu that is left out is estimated.",
    placeholder: "FAMILY",
  }),
  logG: part(
    "In place of --family, your own mass a(y) g(mu)^y / f(mu), with mean mu: log g. It may hold a positive phi to estimate.",
  ),
  logF: part("log f(mu) of your own family."),
  logA: part("log a(y) of your own family."),
  minCount: option.integer({ help: "The least count of your own family. The default is 0.", min: 0 }),
  maxCount: option.integer({ help: "The greatest count of your own family, if it has one.", min: 1 }),
};

export const powerSeries = defineModel({
  name: "power-series",
  summary:
    "Count regression with seven power series laws, or your own, and a linear or nonlinear predictor (Lozano Forero et al.).",
  options: powerSeriesOptions,
  offers: { abilities: ["estimator", "likelihood", "density", "simulator", "resampling", "bartlett"] },
  examples: [
    'test power-series d.csv --formula "y ~ g + x" --family "generalized-negative-binomial(phi=1, nu=2)" --null g',
    'fit power-series d.csv --formula "y ~ x" --family generalized-poisson --compare "poisson, negative-binomial"',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).preparePowerSeries(table, options),
});
