import { defineModel, option } from "@smalln/core";

export const whiteNoiseOptions = {
  column: option.text({
    help: 'The series as it should be white noise, so after any differencing: "diff(diff(log(x)), 4)".',
    placeholder: "COLUMN",
  }),
  period: option.integer({ help: "The rows in one round of seasons, 3 or more. Leave it out for no seasons." }),
  against: option.choice(["ar", "ma"], {
    help: "The alternative: a product of autoregressive or of moving-average factors with real roots.",
    default: "ar",
    usedWith: ["tests", "--estimator least-squares", "simulation"],
  }),
  order: option.numbers({
    help: "The alternative's numbers of regular and seasonal roots. The default is 2,2; more give the same GET.",
    placeholder: "K,KS",
    min: 0,
    max: 12,
    whole: true,
    usedWith: ["tests", "--estimator least-squares", "simulation"],
  }),
  mean: option.number({ help: "The mean, when it is known. By default it is estimated." }),
  lr: option.flag({ help: "Also fit the alternative, and add the likelihood ratio test.", usedWith: ["tests"] }),
  scheme: option.text({
    help: "What --bootstrap draws from: parametric (the default) is the normal law, and residual the observations.",
    placeholder: "SCHEME",
    usedWith: ["--bootstrap"],
  }),
  ljungBoxLags: option.integer({
    help: "Lags of the Ljung-Box test and of the table of autocorrelations.",
    min: 1,
    usedWith: ["tests"],
  }),
};

export const whiteNoise = defineModel({
  name: "white-noise",
  summary: "Tests that a series is white noise, against regular and seasonal serial correlation.",
  options: whiteNoiseOptions,
  offers: {
    abilities: ["estimator", "simulator", "tests"],
    estimators: {
      moments: "The mean and variance of white noise.",
      "least-squares": "The alternative, with real roots.",
    },
  },
  examples: [
    'test white-noise d.csv --column "diff(diff(log(x)), 4)" --period 4',
    'test white-noise d.csv --column "diff(x)" --against ma --lr --bootstrap 9999',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareWhiteNoise(table, options),
});
