export {
  type Identification,
  identificationOf,
} from "./distance/inference.js";
export { type DistanceFit, type DistanceOptions, MinimumDistance } from "./distance/minimum-distance.js";
export { type MomentConditions, momentEstimator, momentInfluence } from "./distance/moments.js";
export {
  type Auxiliary,
  type MultiStepEstimator,
  type MultiStepFit,
  type MultiStepOptions,
  multiStepEstimator,
  type Stage,
  type Step,
} from "./distance/multi-step.js";
export type { DistanceModel, Weight } from "./distance/search.js";
export { jointStep, type SimulatedBlock, simulatedSteps } from "./distance/steps.js";
export { hacCovariance, weightFromTable } from "./distance/weights.js";
export { type ImplicitDraws, type ImplicitOptions, implicitBootstrap, type MatchOutcome } from "./implicit/draws.js";
export { type IndirectEstimator, type IndirectOptions, indirectEstimator } from "./indirect.js";
export { type Inversion, invertBinding } from "./invert-binding.js";
export {
  type IterativeEstimator,
  type IterativeFit,
  type IterativeOptions,
  iterativeBootstrap,
} from "./iterative/estimator.js";
export type { Draws, NoiseSource, SimulatedModel } from "./simulations.js";
export { separateCoordinates } from "./space.js";
