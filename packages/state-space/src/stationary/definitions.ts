import { defineInterval, defineTests, InputError, option } from "@smalln/core";

export const properties = option.integer({
  help: "Add a stationary model's (A, B, C, D, Sigma) and innovations forms, spectral density, and autocovariances to this lag.",
  placeholder: "LAGS",
  min: 0,
  max: 1000,
});

const shared = {
  firstState: option.choice(["stationary", "zero"], {
    help: "The first state in --versus and --ci projection. stationary gives the exact likelihood; zero suits only series that began at their mean.",
    default: "stationary",
  }),
  demean: option.flag({ help: "Remove the sample means in --versus and --ci projection." }),
  starts: option.integer({
    help: "Starting points of the unrestricted state-space fit. The default is 10.",
    min: 1,
    max: 1000,
  }),
};

export const specification = defineTests({
  name: "specification",
  summary: "Bartlett-adjusted likelihood ratio tests of a stationary model against wider ones.",
  needs: ["state-space"],
  options: {
    versus: option.list({
      help: "Test a stationary model against all of its order (state-space) or a VAR (var(4)), or only --null within it (model).",
      default: [],
    }),
    properties,
    ...shared,
  },
  askedBy: ["versus", "properties"],
  async create(problem, hypotheses, options) {
    if (options.versus.length === 0)
      throw new InputError(
        "missing-option",
        "name a comparison to test against, as in --versus state-space. filter takes --properties alone.",
      );
    const { specificationTests } = await import("./tests.js");
    return specificationTests(problem, { ...options, hypotheses, initial: options.firstState });
  },
});

export const projection = defineInterval({
  name: "projection",
  summary: "Projections of a confidence set that holds without identification.",
  needs: ["state-space"],
  methods: {
    projection: "The range of each parameter over the models that the data do not reject. It needs no identification.",
    "projection-bartlett": "The same, with a Bartlett factor at each candidate.",
  },
  options: {
    ...shared,
    candidates: option.integer({
      help: "Random candidates for --ci projection. The default is 200.",
      min: 1,
      max: 1_000_000,
    }),
    setGrid: option.integer({ help: "Try a grid instead, with this many points for each parameter.", min: 2 }),
  },
  create: async (problem, options) =>
    (await import("./confidence-set.js")).projectionIntervals(problem, {
      ...options,
      grid: options.setGrid,
      initial: options.firstState,
    }),
});
