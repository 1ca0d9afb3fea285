// Least squares for a vector autoregression. The transport filter needs it, and so do the models in the layer above.
export {
  fitVar,
  gaussianLogLik,
  refuseDependence,
  type Var,
  type VarDynamics,
  type VarFit,
  VarLeastSquares,
  type VarOptions,
} from "./var/fit.js";
export { type LagChoice, type LagCriterion, selectLags } from "./var/lag-choice.js";
