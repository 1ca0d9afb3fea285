import { defineModel, option } from "@smalln/core";

export const cointegratingRegressionOptions = {
  formula: option.text({
    help: 'The long-run relation among integrated series, such as "m ~ y + i".',
    placeholder: "FORMULA",
    required: true,
  }),
  hacLags: option.integer({
    help: "The last lag of the Bartlett kernel in the long-run covariances. The default is 4 (n/100)^(2/9).",
    min: 0,
    usedWith: ["--estimator fm-ols", "tests"],
  }),
  scheme: option.text({
    help: "How the errors and the regressors' changes are resampled: sieve(order), the default for tests; residual-stationary(length), the default for intervals; residual-moving; residual-non-overlapping.",
    placeholder: "SCHEME",
    usedWith: ["--bootstrap", ["tests", "simulation"]],
  }),
};

export const cointegratingRegression = defineModel({
  name: "cointegrating-regression",
  summary:
    "One long-run relation with autocorrelated errors: fully modified least squares, with block and sieve bootstraps.",
  options: cointegratingRegressionOptions,
  offers: {
    abilities: ["estimator", "resampling", "tests"],
    estimators: {
      "fm-ols": "Least squares corrected for serial correlation and endogeneity (Phillips and Hansen 1990).",
      ols: "Least squares, which is consistent but has no valid standard errors here.",
    },
  },
  examples: [
    'fit cointegrating-regression d.csv --formula "m ~ y + i" --ci studentised --scheme sieve',
    'test cointegrating-regression d.csv --formula "m ~ y + i" --null "y = 1" --bootstrap 999',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareCointegratingRegression(table, options),
});
