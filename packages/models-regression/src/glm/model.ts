import { defineModel, option } from "@smalln/core";
import { meanOptions, weights } from "../mean-dispersion/options.js";

export const glmOptions = {
  ...meanOptions,
  family: option.text({
    help: "binomial (link logit), poisson (log), gamma (inverse), negative-binomial (log), or negative-binomial(theta) with theta known.",
    placeholder: "FAMILY",
    required: true,
  }),
  weights,
  pseudo: option.number({
    help: "How far pseudo-ml and pseudo-robust move each 0 towards 1, and each 1 towards 0.",
    min: 0,
    below: 0.5,
    default: 0.05,
    usedWith: ["--estimator pseudo-ml|pseudo-robust"],
  }),
  huber: option.number({
    help: "The Pearson residual beyond which a robust fit clips.",
    above: 0,
    default: 1.345,
    usedWith: ["--estimator robust|pseudo-robust"],
  }),
  leveragePower: option.number({
    help: "A robust fit weights each row by 1 - leverage to this power; 0 for no weights.",
    min: 0,
    default: 0.5,
    usedWith: ["--estimator robust|pseudo-robust"],
  }),
  mislabel: option.number({
    help: "In simulated 0/1 samples, this share of rows swap responses: the likeliest with the least likely. For simulate and --from-option.",
    placeholder: "SHARE",
    min: 0,
    max: 1,
  }),
};

export const glm = defineModel({
  name: "glm",
  summary: "Logistic, Poisson, gamma and negative binomial regression, as in R's glm and glm.nb, with corrected tests.",
  options: glmOptions,
  offers: {
    abilities: ["estimator", "likelihood", "density", "simulator", "resampling", "bartlett"],
    estimators: {
      ml: "Maximum likelihood, with R's standard errors.",
      firth: "Binomial and Poisson: Firth's bias reduction, which is finite under separation too.",
      robust: "Binomial and Poisson: Cantoni and Ronchetti's estimator, which resists outliers.",
      "pseudo-ml": "Binomial: maximum likelihood on pseudo-values, which the iterative bootstrap corrects by default.",
      "pseudo-robust": "Binomial: the robust estimator on pseudo-values, as an --auxiliary.",
      moments: "Negative binomial: the Poisson fit and a moment estimate of the dispersion, as an --auxiliary.",
      "ml-theta": "Negative binomial: an --auxiliary that corrects the bias of theta, and not that of 1 / theta.",
      "moments-theta": "Negative binomial: the same for moments.",
    },
    intervals: { "penalised-profile": "The profile of Firth's penalised likelihood, for the logit and log links." },
  },
  examples: [
    'fit glm d.csv --formula "y ~ a + b" --family binomial',
    'fit glm d.csv --formula "y ~ a + b" --family binomial --estimator firth,robust,iterative-bootstrap',
    'test glm d.csv --formula "cbind(dead, alive) ~ log(dose) + sex" --family binomial --link probit --null sex',
    'test glm d.csv --formula "cases ~ g + offset(log(years))" --family negative-binomial --null g --bootstrap 9999',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareGlm(table, options),
});
