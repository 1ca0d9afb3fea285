import { option } from "@smalln/core";

// Options that mean the same in every model of several series.

export const columns = option.list({
  help: "The series: columns, or expressions such as log(x).",
  placeholder: "COLUMN,...",
  required: true,
});
export const seasons = option.integer({ help: "Add centred dummies for this many seasons in a year.", min: 2 });
export const dummies = option.list({
  help: "Dummies or other exogenous columns, which enter every equation freely.",
  placeholder: "COLUMN,...",
  default: [],
});
export const maxLags = option.integer({
  help: "Compare lag orders up to this one in the table lag-choice.",
  min: 1,
  usedWith: ["diagnostics"],
});
export const scheme = option.text({
  help: "The errors of bootstrap tests and bands: residual (the default) resamples rows of residuals, wild gives them random signs, and parametric is Gaussian.",
  placeholder: "SCHEME",
  usedWith: ["--bootstrap", ["--bands", "diagnostics"], ["tests", "simulation"]],
});
export const horizon = option.integer({
  help: "Forecast this many rows ahead.",
  min: 0,
  max: 1000,
  usedWith: ["diagnostics"],
});
export const impulses = option.integer({
  help: "Add impulse responses and variance decompositions for this many steps.",
  min: 1,
  max: 1000,
  usedWith: ["diagnostics"],
});
export const bands = option.integer({
  help: "Add bootstrap bands from this many replicates to the impulse responses.",
  placeholder: "B",
  min: 39,
  usedWith: ["diagnostics"],
});
export const predict = option.table({
  help: "The values of --dummies at the dates to forecast.",
  usedWith: ["diagnostics"],
});
