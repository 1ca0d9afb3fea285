// Optimal transport filters and solvers. They have their own entry point, so that the Kalman filter need not load them.
export { type Auxiliary, type AuxiliaryOptions, auxiliaryVar, suppliedAuxiliary } from "./transport/auxiliary.js";
export { minimiseTransportLoss } from "./transport/estimate/search.js";
export {
  type ConditionalMoments,
  type TransportResult,
  transportFilter,
  varyingTransportFilter,
} from "./transport/linear.js";
export { transportMap } from "./transport/map.js";
export {
  type AuxiliaryLaw,
  type FiniteStateModel,
  finiteStateTransportFilter,
  normalLaw,
  type ParticleModel,
  type ParticleOptions,
  type ParticleResult,
  particleTransportFilter,
} from "./transport/particles/filter.js";
export { barycentre, type Cloud, type Plan } from "./transport/plans/cloud.js";
export { exactPlan } from "./transport/plans/exact.js";
export { type SinkhornOptions, sinkhorn } from "./transport/plans/sinkhorn.js";
export { type TransportModel, transportProblem } from "./transport/problem.js";
