import { defineModel, option } from "@smalln/core";

export const surOptions = {
  formula: option.repeated({
    help: 'An equation, such as "y1 ~ x1". Repeat it for each equation, or give one with --by.',
    placeholder: "FORMULA",
    required: true,
  }),
  by: option.text({ help: "For long data: one equation for each level of this column.", placeholder: "COLUMN" }),
  time: option.text({
    help: "Order the rows by this numeric column, and check that the dates are common and evenly spaced.",
    placeholder: "COLUMN",
  }),
  rho: option.list({
    help: "The estimator of each equation's AR(1) coefficient: ls, dw, gl, pw or ml; none; or its known values.",
    placeholder: "NAME",
    default: ["ls"],
  }),
  sigma: option.choice(["ul", "rl", "gl", "ig", "ml"], {
    help: "The estimator of the errors' covariance: from residuals on all regressors (ul), on each equation's own (rl), or after one, several or all GLS steps.",
    default: "rl",
  }),
  glsSteps: option.integer({
    help: "The number of GLS steps of --sigma ig.",
    min: 1,
    default: 2,
    usedWith: ["--sigma ig"],
  }),
  diagonal: option.flag({ help: "Take the equations' errors to be uncorrelated." }),
  knownSigma: option.numbers({ help: "The errors' covariance, row by row, if it is known up to a factor." }),
  expansion: option.choice(["corrected", "printed"], {
    help: "The formulas of the size correction. The printed ones reproduce the publication, errors included.",
    default: "corrected",
    usedWith: ["diagnostics", "tests", "--ci cornish-fisher"],
  }),
  oneSided: option.choice(["greater", "less"], {
    help: "For a single equation, test against its left side being greater, or less.",
    usedWith: ["tests"],
  }),
};

export const sur = defineModel({
  name: "sur",
  summary: "Seemingly unrelated regressions with AR(1) errors, and size-corrected tests (Symeonides et al. 2017).",
  options: surOptions,
  offers: {
    abilities: ["estimator", "simulator", "resampling", "tests"],
    estimators: { fgls: "Feasible generalised least squares (Parks 1967; Zellner 1962 with --rho none)." },
    intervals: { "cornish-fisher": "The t interval with the size-corrected critical value." },
  },
  examples: [
    'test sur d.csv --formula "y1 ~ x1" --formula "y2 ~ x2" --rho ls --sigma rl --null "y1.x1 = y2.x2"',
    'fit sur d.csv --formula "invest ~ value + capital" --by firm --time year --ci cornish-fisher',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareSur(table, options),
});
