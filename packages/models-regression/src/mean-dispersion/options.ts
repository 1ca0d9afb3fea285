import { option } from "@smalln/core";
import { envelope, formula, predict, start } from "../options.js";

/** The options of every model of a family's mean. */
export const meanOptions = {
  formula,
  link: option.text({
    help: 'The mean\'s link: log, logit, probit, cloglog, cauchit, identity, inverse, sqrt, power(k), shifted-log(m), or an expression in mu, such as "log(mu/(10 - mu))". The default depends on the family.',
    placeholder: "LINK",
  }),
  start,
  compare: option.list({
    help: 'Rank these families or formulas by AIC as well. "negative-binomial(1:4:0.5)" is a grid, which traces a constant\'s profile likelihood.',
    placeholder: "FAMILY,...",
    default: [],
    usedWith: ["diagnostics"],
  }),
  envelope,
  predict,
};

export const dispersionOptions = {
  dispersion: option.text({
    help: 'A formula for the second parameter, phi, which grows as the variance falls. With --start it may be nonlinear too. The default is a constant, "~ 1".',
    placeholder: "FORMULA",
  }),
  dispersionLink: option.text({
    help: "The link of phi: log (the default), another name as for --link, or an expression in phi.",
    placeholder: "LINK",
  }),
};

export const weights = option.text({
  help: "Prior weights: how many responses each row is the mean of. For a share, its number of trials.",
  placeholder: "COLUMN",
});
