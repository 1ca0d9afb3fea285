import { option } from "@smalln/core";

/** The interval methods, each with its line of help. */
export const intervalMethods = {
  percentile: "Bootstrap: quantiles of the replicates.",
  basic: "Bootstrap: the quantiles reflected about the estimate.",
  normal: "Bootstrap: the bias-corrected estimate plus and minus a multiple of the bootstrap standard error.",
  studentised: "Bootstrap-t: quantiles of the studentised estimate.",
  symmetric: "Bootstrap-t with the same distance to both limits.",
  bc: "Bootstrap percentiles corrected for median bias.",
  bca: "Bootstrap percentiles corrected for median bias and skewness.",
  abc: "BCa from derivatives, without simulation, for a smooth --statistic.",
  calibrated: "Bootstrap percentiles at a level tuned by a second round of bootstrapping.",
  projected: "Bootstrap percentiles with the Monte Carlo error of their linear part reduced.",
} as const;

export type IntervalName = keyof typeof intervalMethods;

/** Options of the `bootstrap` verb, and of bootstrap intervals in `fit`. */
export const bootstrapOptions = {
  scheme: option.text({
    help: "How to resample. Rows: ordinary, balanced, exact, m-out-of-n(m, rate), permutation. Series: stationary(length), moving, circular, non-overlapping, sieve(order). Models: parametric, residual, residual-stationary and the other blocks, wild, wild-mammen, wild-normal, wild-webb.",
    placeholder: "SCHEME",
  }),
  leverage: option.choice(["hc2", "hc3"], { help: "Inflate residuals for their leverage before resampling them." }),
  studentise: option.choice(["jackknife", "delta", "nested"], {
    help: "Where each replicate's standard error comes from, in place of the model's or --std-error.",
  }),
  innerReplicates: option.integer({
    help: "Replicates of a nested bootstrap. The default is 50, or 199 for calibrated intervals.",
    min: 2,
    usedWith: ["--studentise nested", "--ci calibrated|studentised|symmetric", "--null"],
  }),
  ciScale: option.choice(["log", "logit", "atanh", "sqrt"], {
    help: "Work out normal, basic and bootstrap-t intervals on this scale, and transform them back.",
    usedWith: ["--ci normal|basic|studentised|symmetric"],
  }),
  quantileRule: option.choice(["rank", "linear"], {
    help: "Read bootstrap quantiles at rank (B + 1) p, as R's boot does, or interpolate as SciPy does.",
    default: "rank",
  }),
  failures: option.choice(["drop", "error"], {
    help: "What a failed bootstrap replicate does: it is counted and left out, or it stops the run.",
    default: "drop",
  }),
};
