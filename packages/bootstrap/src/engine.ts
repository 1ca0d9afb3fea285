// The parts that the verbs are built from. Users need only the main entry.
export { fittedOf, modelExperiment } from "./experiments/model.js";
export { statisticExperiment } from "./experiments/statistic.js";
export { checkReplicates, intervalNames, MODEL_REPLICATES, STATISTIC_REPLICATES } from "./plan.js";
export { bootstrapOf } from "./result.js";
export { parseScheme, refuseGaps } from "./schemes/scheme.js";
