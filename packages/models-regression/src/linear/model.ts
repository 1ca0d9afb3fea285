import { defineModel, option } from "@smalln/core";
import { envelope, formula, predict } from "../options.js";

export const linearOptions = {
  formula,
  robust: option.choice(["hc0", "hc1", "hc2", "hc3"], {
    help: "Standard errors and a test that allow for unequal error variances. hc3 is the safest in small samples.",
    usedWith: [["--estimator ols", "standard errors"], "tests"],
  }),
  cluster: option.text({
    help: "Allow any correlation within the groups of this column. --robust then picks CR0 to CR3; the default is CR1, as in Stata.",
    placeholder: "COLUMN",
  }),
  scheme: option.text({
    help: "The weights of a robust test's bootstrap: wild, wild-mammen, wild-normal or wild-webb. The default is wild, or wild-webb below 12 clusters.",
    placeholder: "SCHEME",
    usedWith: [
      ["--bootstrap", "--robust", "--scheme wild|wild-mammen|wild-normal|wild-webb"],
      ["--bootstrap", "--cluster", "--scheme wild|wild-mammen|wild-normal|wild-webb"],
    ],
  }),
  envelope,
  predict,
};

export const linear = defineModel({
  name: "linear",
  summary: "Least squares, with the exact t and F tests and heteroskedasticity- or cluster-robust errors.",
  options: linearOptions,
  offers: {
    abilities: ["estimator", "likelihood", "density", "simulator", "resampling", "tests", "bartlett"],
    estimators: { ols: "Least squares, with t intervals." },
  },
  examples: [
    'test linear d.csv --formula "y ~ ." --null "a = 0"',
    'fit linear d.csv --formula "y ~ a * g" --cluster school',
    'test linear d.csv --formula "y ~ a + b" --null b --cluster school --bootstrap 9999',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareLinear(table, options),
});
