// The formulas behind the stochastic-volatility model, for screening many series and for filters and samplers.
export {
  type Ar1Method,
  ar1Binding,
  ar1Score,
  closedFormMatrices,
  fitAr1,
  invertAr1Binding,
} from "./stochastic-volatility/closed-form.js";
export { logMomentCovariance } from "./stochastic-volatility/log-moments.js";
export { completeLogDensity } from "./stochastic-volatility/process.js";
