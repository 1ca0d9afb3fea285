export { type Hypothesis, parseHypothesis } from "./hypothesis.js";
export type { CovarianceKind } from "./likelihood/covariance.js";
export { informationCriteria, likelihoodEstimator, likelihoodSummary } from "./likelihood/estimator.js";
export { MaximumLikelihood } from "./likelihood/maximum.js";
export { type NullSpace, nullSpaceOf } from "./likelihood/null-space.js";
export { type LikelihoodModel, Surface } from "./likelihood/surface.js";
export { likelihoodTest } from "./likelihood/test.js";
export { adjustPValues } from "./multiplicity.js";
export { waldTest } from "./wald-test.js";
