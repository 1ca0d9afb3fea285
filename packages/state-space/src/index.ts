export type { StartKind, StateSpaceSystem, Varying } from "@smalln/core";
export { checkSystem, type Observations, type SystemInput, stateSpace } from "./define.js";
export { KalmanLikelihood } from "./filter/likelihood.js";
export { continued, type Forecast, forecast, impulseResponses } from "./forecast.js";
export { type FilterResult, kalmanFilter, kalmanSmoother, logLikelihood, type SmootherResult } from "./kalman.js";
export { type SteadyState, steadyState } from "./riccati.js";
export { simulate } from "./simulate.js";
export type { Moments } from "./smooth/moments.js";
export { type SmoothedDraw, simulationSmoother } from "./smooth/simulation.js";
