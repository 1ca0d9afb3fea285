export {
  type EstimationStep,
  type Identification,
  identificationOf,
  multiStepSensitivity,
} from "./distance/inference.js";
export { type DistanceFit, type DistanceOptions, MinimumDistance } from "./distance/minimum-distance.js";
export type { DistanceModel, Weight } from "./distance/search.js";
export { hacCovariance } from "./distance/weights.js";
export { type ImplicitDraws, type ImplicitOptions, implicitBootstrap, type MatchOutcome } from "./implicit/draws.js";
export { implicitIntervals } from "./implicit/intervals.js";
export { type IndirectEstimator, type IndirectOptions, indirectEstimator } from "./indirect.js";
export {
  type IterativeEstimator,
  type IterativeFit,
  type IterativeOptions,
  iterativeBootstrap,
} from "./iterative/estimator.js";
export { type Draws, type NoiseSource, type SimulatedModel, Simulations } from "./simulations.js";
export { separateCoordinates } from "./space.js";
