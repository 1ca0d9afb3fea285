export {
  countRows,
  groupsOf,
  type Output,
  ofIndices,
  ofSamples,
  ofWeights,
  outputs,
  type Statistic,
} from "@smalln/jackknife";
export { type BootstrapOptions, bootstrap, chooseEstimator } from "./bootstrap.js";
export { fewClusterWarnings } from "./experiments/rows.js";
export { schemeSampler } from "./experiments/statistic.js";
export type { Bootstrap } from "./result.js";
export { type BlockType, blockDraw } from "./schemes/blocks.js";
export { type IndexDraw, ordinaryDraw, permutationDraw, stratifiedDraw } from "./schemes/indices.js";
export { type Recursion, sieveSampler } from "./schemes/recursive.js";
export {
  type ResidualOptions,
  residualSampler,
  signPatterns,
  type WildOptions,
  wildSampler,
} from "./schemes/residuals.js";
export { parseScheme, refuseGaps, type Scheme } from "./schemes/scheme.js";
export { type BootstrapTestRequest, bootstrapPValue, bootstrapTests } from "./tests.js";
