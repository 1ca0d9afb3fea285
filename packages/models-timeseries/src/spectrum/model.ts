import { defineModel, option } from "@smalln/core";
import { spectralEstimators, spectralIntervals, spectralOptions } from "../spectral/options.js";

const assignments = "NAME=X,...";

export const spectrumOptions = {
  column: option.text({ help: 'The series: a column, or an expression such as "diff(x)".', placeholder: "COLUMN" }),
  shape: option.text({
    help: "The spectrum up to a factor, as an expression in the parameters and the frequency w, from 0 to pi.",
    placeholder: "EXPRESSION",
    required: true,
  }),
  start: option.text({ help: "The parameters, with starting values.", placeholder: assignments, required: true }),
  bounds: option.text({
    help: 'Limits for the parameters of --start, such as "phi > -1, phi < 1".',
    placeholder: "LIMITS",
  }),
  fix: option.text({ help: 'Hold parameters at these values, as in "sigma2 = 1".', placeholder: assignments }),
  ...spectralOptions,
};

export const spectrum = defineModel({
  name: "spectrum",
  summary: "A stationary series with a spectrum of your own, by Whittle's and the empirical likelihood.",
  options: spectrumOptions,
  offers: { abilities: ["estimator", "simulator"], estimators: spectralEstimators, intervals: spectralIntervals },
  examples: [
    'fit spectrum d.csv --column x --shape "exp(2*b*cos(w))" --start "b = 0" --ci el,el-bartlett',
    'test spectrum d.csv --column x --shape "exp(2*b*cos(w))" --start "b = 0" --null "b = 0.3"',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareSpectrum(table, options),
});
