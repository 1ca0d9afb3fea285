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
export type { ParticleOptions } from "./transport/particles/carrier.js";
export {
  type FiniteStateModel,
  finiteStateTransportFilter,
  type ParticleModel,
  type ParticleResult,
  particleTransportFilter,
} from "./transport/particles/filter.js";
export { type AuxiliaryLaw, normalLaw } from "./transport/particles/law.js";
export { barycentre, type Cloud, type Plan, transportCost } from "./transport/plans/cloud.js";
export { exactPlan } from "./transport/plans/exact.js";
export { type SinkhornOptions, type SinkhornPlan, sinkhorn } from "./transport/plans/sinkhorn.js";
export { type TransportModel, transportProblem } from "./transport/problem.js";
