import { option } from "@smalln/core";

const auxiliary = option.list({
  help: "The estimator whose values simulated samples must reproduce. The iterative bootstrap compares any further ones with it.",
  placeholder: "NAME",
  default: [],
});
const simulations = option.integer({
  help: "Simulated samples behind each evaluation: 200 for the iterative bootstrap, 100 for indirect inference.",
  placeholder: "H",
  min: 1,
});

const route = option.choice(["equations", "direct"], {
  help: "Match the auxiliary's estimating equations (fast; the default of --ci implicit), or refit it at every trial value.",
});

export const iterativeOptions = {
  auxiliary,
  simulations,
  damping: option.number({ help: "The share of each step to take.", above: 0, max: 1, default: 1 }),
  dampingDecay: option.number({ help: "Divide the damping of step k by k to this power.", min: 0, max: 1, default: 0 }),
  acceleration: option.integer({
    help: "Earlier iterates used by Anderson acceleration; 0 for none.",
    min: 0,
    default: 3,
  }),
  tolerance: option.number({ help: "The residual, in standard deviations, at which to stop.", above: 0 }),
  maxIterations: option.integer({
    help: "Steps before the minimum-distance form takes over. The default is 100.",
    min: 1,
  }),
  iterations: option.integer({
    help: "Take exactly this many plain steps; 1 is the ordinary bootstrap bias correction.",
    min: 1,
  }),
  stages: option.integer({
    help: "2 corrects the corrected estimator again, at H times the cost.",
    min: 1,
    max: 2,
    default: 1,
  }),
  slope: option.choice(["differences", "score", "none"], {
    help: "How standard errors get the binding function's slope. score needs no refits, but H far above the number of parameters.",
    default: "differences",
  }),
};

export const indirectOptions = {
  auxiliary,
  simulations,
  route,
  weight: option.choice(["optimal", "iterated", "continuous", "diagonal", "identity"], {
    help: "How the auxiliary estimates are weighted. The default is optimal.",
  }),
  weightMatrix: option.table({ help: "A weight matrix of your own, with one column for each auxiliary estimate." }),
  seReplicates: option.integer({
    help: "Simulated samples behind the auxiliary estimates' covariance. The default is 500, or 30 for each estimate.",
    placeholder: "B",
    min: 2,
    usedWith: [["no --hac", "no --hac-lags"]],
  }),
  hac: option.flag({
    help: "Take the auxiliary estimates' covariance from the data, by the Bartlett kernel, and not from the model.",
  }),
  hacLags: option.integer({ help: "The Bartlett kernel's last lag. It implies --hac.", min: 0 }),
  starts: option.integer({ help: "Number of starting points. The default is 3, or 12 if those find no root.", min: 1 }),
};

export const implicitOptions = {
  auxiliary,
  replicates: option.integer({ help: "Number of draws. The default is 1999.", min: 1 }),
  route,
};
