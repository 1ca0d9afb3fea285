// For sibling packages. Nothing here is public API: it may change in any release.
export { fittedOf, modelExperiment } from "./experiments/model.js";
export { statisticExperiment } from "./experiments/statistic.js";
export { checkReplicates, intervalNames, MODEL_REPLICATES, STATISTIC_REPLICATES } from "./plan.js";
export { bootstrapOf, keptReplicates } from "./result.js";
