// The vector autoregression that every model shares. It has its own entry point, apart from the plugin.

export {
  fitVar,
  type LagChoice,
  type LagCriterion,
  selectLags,
  type VarFit,
  VarLeastSquares,
  type VarOptions,
} from "@smalln/state-space/var";
export { varResiduals, varSampler } from "./autoregression/bootstrap.js";
export {
  covarianceOfCovariance,
  covarianceParameters,
  readCovariance,
  writeCovariance,
} from "./autoregression/gaussian.js";
export { companionMatrix, companionRoots, type Var, type VarDynamics } from "./autoregression/process.js";
export {
  forecastVar,
  impulseResponses,
  movingAverage,
  varianceDecomposition,
} from "./autoregression/responses.js";
