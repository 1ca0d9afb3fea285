// The vector autoregression that every model shares. It has its own entry point, apart from the plugin.
export { varResiduals, varSampler } from "./autoregression/bootstrap.js";
export { fitVar, type VarFit, VarLeastSquares, type VarOptions } from "./autoregression/fit.js";
export {
  covarianceOfCovariance,
  covarianceParameters,
  readCovariance,
  writeCovariance,
} from "./autoregression/gaussian.js";
export { type LagChoice, type LagCriterion, selectLags } from "./autoregression/lag-choice.js";
export { companionMatrix, companionRoots, simulateVar, type Var, type VarDynamics } from "./autoregression/process.js";
export {
  forecastVar,
  impulseResponses,
  movingAverage,
  varianceDecomposition,
} from "./autoregression/responses.js";
