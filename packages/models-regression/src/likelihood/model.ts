import { defineModel, option } from "@smalln/core";
import { bounds } from "../options.js";

export const likelihoodOptions = {
  response: option.text({ help: "The column that the density is for.", placeholder: "COLUMN", required: true }),
  logDensity: option.text({
    help: 'One observation\'s log-density, in the response, other columns and the parameters. Definitions may come first: "mu = exp(a + b*x), y*log(mu) - mu - lfactorial(y)".',
    placeholder: "EXPRESSION",
    required: true,
  }),
  support: option.text({
    help: "Where the response lies: real, positive, unit, interval(from, to), count, binary or integers(from, to). A limit may be a column.",
    placeholder: "SUPPORT",
    default: "real",
  }),
  start: option.text({
    help: 'The parameters and their starting values, such as "a=0, b=0".',
    placeholder: "NAME=X,...",
    required: true,
  }),
  bounds,
};

export const likelihood = defineModel({
  name: "likelihood",
  summary: "Any model of independent observations, from its log-density, with all the analytic corrections.",
  options: likelihoodOptions,
  offers: { abilities: ["estimator", "likelihood", "density", "simulator", "resampling"] },
  examples: [
    'test likelihood d.csv --response y --support positive --log-density "-(a + b*x) - y*exp(-(a + b*x))" --start "a=0, b=0" --null b',
    'fit likelihood d.csv --response y --support binary --log-density "y*(a + b*x) - log1p(exp(a + b*x))" --start "a=0, b=0" --derive "ld50 = -a/b" --ci r-star',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareLikelihood(table, options),
});
