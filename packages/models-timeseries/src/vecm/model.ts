import { defineModel, option } from "@smalln/core";
import {
  bands,
  columns,
  dummies,
  horizon,
  impulses,
  maxLags,
  predict,
  scheme,
  seasons,
} from "../autoregression/options.js";

export const vecmOptions = {
  columns,
  lags: option.integer({
    help: "The order of the autoregression in levels; the differences get one fewer.",
    min: 1,
    default: 2,
  }),
  deterministic: option.choice(["none", "restricted-constant", "constant", "restricted-trend", "trend"], {
    help: "Johansen's cases 1 to 5. A restricted term enters the long-run relations only.",
    default: "constant",
  }),
  seasons,
  dummies,
  rank: option.numbers({
    help: "The number of long-run relations. With several, the first is fitted and --null is tested under each.",
    placeholder: "R",
    whole: true,
    min: 0,
    default: [],
  }),
  restrict: option.text({
    help: 'Impose equations on the fit: "beta.x = 0" for every vector, "beta1.x = 1" for one, "alpha.x = 0" for weak exogeneity, "alpha1.x = 0" or "beta1.x = beta2.x". Tests of --null do not impose them.',
    placeholder: "EQUATIONS",
  }),
  scheme,
  maxLags,
  horizon,
  impulses,
  bands,
  predict,
  transitory: option.list({
    help: "The series that order the transitory shocks, one for each relation. The default is the last ones.",
    placeholder: "COLUMN,...",
    default: [],
    usedWith: ["diagnostics"],
  }),
  loadings: option.table({
    help: "Known loadings of the common trends, up to a triangular factor: a row for each series, a column for each trend.",
    usedWith: ["diagnostics"],
  }),
};

export const vecm = defineModel({
  name: "vecm",
  summary: "Cointegrated VAR: rank tests, tests of the long-run relations, common trends and impulse responses.",
  options: vecmOptions,
  offers: {
    abilities: ["estimator", "simulator", "resampling", "tests"],
    estimators: { ml: "Johansen's maximum likelihood." },
  },
  examples: [
    "test vecm d.csv --columns m,y,i --lags 2 --deterministic constant --seasons 4",
    'test vecm d.csv --columns m,y,i --rank 1 --null "beta.m + beta.y = 0" --bootstrap 9999',
    'fit vecm d.csv --columns m,y,i --rank 1 --restrict "beta.m = 1, beta.y = -1" --impulses 20 --bands 999',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareVecm(table, options),
});
