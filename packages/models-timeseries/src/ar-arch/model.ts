import { defineModel, option } from "@smalln/core";
import { GCOV_HELP, gcovOptions } from "../gcov/options.js";

export const arArchOptions = {
  column: option.text({
    help: "The series, with mean zero: a column, or an expression such as diff(log(x)).",
    placeholder: "COLUMN",
    required: true,
  }),
  order: option.numbers({
    help: "The orders of the autoregression and of the variance.",
    placeholder: "P,Q",
    whole: true,
    min: 0,
    default: [1, 1],
  }),
  ...gcovOptions,
};

export const arArch = defineModel({
  name: "ar-arch",
  summary: "Autoregression with ARCH errors, with no law assumed for the errors.",
  options: arArchOptions,
  offers: { abilities: ["estimator", "simulator", "resampling", "tests"], estimators: { gcov: GCOV_HELP } },
  examples: ['fit ar-arch d.csv --column "diff(log(x))" --lags 3 --transforms "u, abs(u)"'],
  // The usual placeholder is positive, which would make u and abs(u) one transform.
  placeholder: (n, { column }) => ({ [column]: Array.from({ length: n }, (_, t) => Math.sin(t * t)) }),
  prepare: async (table, options) => (await import("./prepare.js")).prepareArArch(table, options),
});
