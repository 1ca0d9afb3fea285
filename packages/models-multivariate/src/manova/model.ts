import { defineModel, option } from "@smalln/core";

export const manovaOptions = {
  formula: option.text({
    help: 'Responses and factors, such as "cbind(y1, y2) ~ a * b". Numbers on the right are levels.',
    placeholder: "FORMULA",
    required: true,
  }),
  levelWeights: option.list({
    help: 'How a main effect averages over the other factors: equal, size, or weights by level such as "a = 1, 2, 1".',
    placeholder: "SCHEME",
    default: ["equal"],
    usedWith: ["diagnostics", "tests"],
  }),
  contrast: option.repeated({
    help: 'A hypothesis matrix on the cells, the last factor running fastest: "1, -1, 0, 0; 0, 0, 1, -1 = c(2, 3)".',
    placeholder: "ROWS",
    default: [],
    usedWith: ["tests"],
  }),
  pairwise: option.list({
    help: "Compare every pair of levels of these terms; a:b compares cells.",
    placeholder: "TERM,...",
    default: [],
    usedWith: ["tests"],
  }),
  adjust: option.choice(["holm", "bonferroni", "none"], {
    help: "The adjustment for several comparisons.",
    default: "holm",
    usedWith: [
      ["tests", "--pairwise"],
      ["tests", "--contrast"],
    ],
  }),
  family: option.text({
    help: "The errors' law in simulate, calibrate and --bootstrap: normal, student(df) or exponential.",
    placeholder: "LAW",
    usedWith: ["simulation", "--bootstrap"],
  }),
  sizes: option.text({
    help: "Read one row for each cell: its size in this column, its means, and var.Y with cov.Y.Z or sd.Y with cor.Y.Z.",
    placeholder: "COLUMN",
  }),
};

export const manova = defineModel({
  name: "manova",
  summary: "MANOVA with unequal cell covariances, by the modified Bartlett test (Zhang, Zhou, Guo and Liu).",
  options: manovaOptions,
  offers: {
    abilities: ["estimator", "simulator", "resampling", "tests"],
    estimators: { means: "The cell means, with t intervals from each cell's own variance." },
  },
  examples: [
    'test manova d.csv --formula "cbind(y1, y2) ~ a * b"',
    'test manova d.csv --formula "cbind(y1, y2) ~ a * b" --pairwise a --level-weights size',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareManova(table, options),
});
