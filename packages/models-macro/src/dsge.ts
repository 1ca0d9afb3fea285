// DSGE models for direct use. They have their own entry point, apart from the plugin.
export { type DsgeModel, type Estimated, type StructuralDefinition, structuralModel } from "./dsge/description.js";
export type { Moments } from "./dsge/dynamics.js";
export { type DsgeOptions, dsgeProblem } from "./dsge/problem.js";
export { type DecisionRules, solveDsge } from "./dsge/solution.js";
export { DsgeSolver } from "./dsge/solver.js";
export { type ModOptions, readMod } from "./mod/read.js";
export {
  type MatchedFit,
  type MatchingEstimator,
  type MatchingOptions,
  varMatching,
} from "./var-matching/estimator.js";
export type { MatchedModel } from "./var-matching/matcher.js";
