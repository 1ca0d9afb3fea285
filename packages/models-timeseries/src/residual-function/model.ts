import { defineModel, option } from "@smalln/core";
import { GCOV_HELP, gcovOptions } from "../gcov/options.js";

export const residualOptions = {
  residual: option.list({
    help: 'The residual, or several, in columns and parameters, with lag(x, k), lead(x, k) and diff(x): "y - a*lag(y)".',
    placeholder: "EXPRESSION,...",
    required: true,
  }),
  start: option.text({
    help: 'The parameters with starting values, such as "a = 0.5". Without any, the series are tested as they are.',
    placeholder: "NAME=X,...",
  }),
  bounds: option.text({
    help: 'Limits for the parameters of --start, such as "b >= 0, a <= 1".',
    placeholder: "LIMITS",
  }),
  stationary: option.repeated({
    help: 'The coefficients "a, b" of a polynomial 1 - a z - b z^2 whose roots must lie outside the unit circle. Repeat it for others.',
    placeholder: "EXPRESSION,...",
    default: [],
  }),
  ...gcovOptions,
};

export const residualFunction = defineModel({
  name: "gcov",
  summary: "Your own dynamic model, written as residuals that are independent over time; or a portmanteau test.",
  options: residualOptions,
  offers: { abilities: ["estimator", "simulator", "resampling", "tests"], estimators: { gcov: GCOV_HELP } },
  examples: [
    'fit gcov d.csv --residual "(y - a*lag(y))/sqrt(1 + b*lag(y)^2)" --start "a=0, b=1" --bounds "b >= 0"',
    'test gcov d.csv --residual "x, y" --transforms "u, u^2" --lags 5',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareResidualFunction(table, options),
});
