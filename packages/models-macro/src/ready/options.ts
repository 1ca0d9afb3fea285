// What the models that ship with their own equations, bounds and priors share.
import { option } from "@smalln/core";

export const fitting = {
  fix: option.text({ help: 'Hold parameters at these values, as in "a = 0, b = 1".', placeholder: "NAME=X,..." }),
  start: option.text({ help: "Starting values for some or all parameters.", placeholder: "NAME=X,..." }),
  starts: option.integer({ help: "How many starting points to try.", min: 1, max: 1000, default: 3 }),
};

export const offers = {
  abilities: ["estimator", "likelihood", "simulator", "resampling", "state-space"],
  estimators: { ml: "Exact maximum likelihood, without the priors. The default estimator is transport." },
} as const;
