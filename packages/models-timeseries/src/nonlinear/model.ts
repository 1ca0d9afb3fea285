import { defineModel, option } from "@smalln/core";
import { particleOptions, transportOptions } from "@smalln/state-space/plugin";
import { columns, fitting } from "../latent/options.js";

const expressions = (help: string) => option.list({ help, placeholder: "EXPRESSION,...", required: true });

export const writtenOptions = {
  columns,
  start: option.text({
    help: 'The parameters to estimate, with starting values: "a = 0.1, b = 0.8".',
    placeholder: "NAME=X,...",
  }),
  fix: fitting.fix,
  bounds: option.text({
    help: 'Limits for the parameters of --start, such as "a >= 0, b <= 1".',
    placeholder: "LIMITS",
  }),
  ...transportOptions,
};

export const momentOptions = {
  mean: expressions("Each series' mean, in parameters, lags of the series y and its error e, and its variance h."),
  variance: expressions(
    "The variance, in parameters and lags of y, e and h. For several series, the lower triangle by rows.",
  ),
  ...writtenOptions,
};

export const particleModelOptions = {
  transition: expressions('An equation for each state, with standard normal shocks u, u1, u2: "x = rho*lag(x) + s*u".'),
  mean: expressions("Each series' mean, in the states and parameters."),
  variance: expressions("The variance of each series' normal noise, in the states and parameters."),
  origin: option.text({ help: "The states before the burn-in. The default is 0.", placeholder: "STATE=X,..." }),
  burnIn: option.integer({
    help: "Steps that the states take before the first row.",
    min: 0,
    max: 100_000,
    default: 100,
  }),
  ...writtenOptions,
  ...particleOptions,
};

export const chainOptions = {
  transition: expressions("The transition probabilities, row by row. A row holds those from one regime."),
  mean: expressions("The mean in each regime. For several series, regime by regime."),
  variance: expressions("The variance in each regime, in the same order."),
  ...writtenOptions,
  ...particleOptions,
};

const offers = {
  abilities: ["estimator", "simulator"],
  estimators: { transport: "Optimal transport: the parameters whose coupling is nearest to the data." },
} as const;

export const conditionalMoments = defineModel({
  name: "conditional-moments",
  summary: "Your own model whose mean and variance follow its past, such as GARCH, by optimal transport.",
  options: momentOptions,
  offers,
  examples: [
    'fit conditional-moments d.csv --columns ret --mean m --variance "w + a*lag(e)^2 + b*lag(h)" --start "m=0, w=0.02, a=0.1, b=0.8"',
  ],
  prepare: async (table, options) => (await import("./moments.js")).prepareMoments(table, options),
});

export const nonlinearStateSpace = defineModel({
  name: "nonlinear-state-space",
  summary: "Your own nonlinear state-space model, filtered and fitted by optimal transport with particles.",
  options: particleModelOptions,
  offers,
  examples: [
    'filter nonlinear-state-space d.csv --columns y --transition "x = r*lag(x) + 0.1*u" --mean "exp(x)" --variance 0.2 --fix "r = 0.8"',
  ],
  prepare: async (table, options) => (await import("./particles.js")).prepareParticles(table, options),
});

export const hiddenMarkov = defineModel({
  name: "hidden-markov",
  summary: "Normal series whose means and variances switch with a hidden Markov chain, by optimal transport.",
  options: chainOptions,
  offers,
  examples: [
    'filter hidden-markov d.csv --columns y --transition "0.9, 0.1, 0.2, 0.8" --mean "a, b" --variance "1, 1" --start "a=0, b=2"',
  ],
  prepare: async (table, options) => (await import("./chain.js")).prepareChain(table, options),
});
