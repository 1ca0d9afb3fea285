export { effectiveSampleSize } from "./bayes/effective-size.js";
export { type Chain, type MetropolisOptions, metropolis } from "./bayes/metropolis.js";
export { type Prior, type PriorFamily, parseNamedPrior, priorFromMoments, priors } from "./bayes/priors.js";
export { countRule } from "./count-rule.js";
export { chiSquareMixture } from "./distributions/chi-square-mixture.js";
export { beta, betaPrime, chiSquare, fisher, gamma, student } from "./distributions/continuous.js";
export { binomial, type CountDistribution, negativeBinomial, poisson } from "./distributions/discrete.js";
export type { Distribution } from "./distributions/distribution.js";
export { normal } from "./distributions/normal.js";
export { weightedChiSquare } from "./distributions/weighted-chi-square.js";
export { ComputationError, InputError, isSmallnError, type SmallnError, type Warning } from "./errors.js";
export { compileExpression, constantOf } from "./expression/compile.js";
export { differentiate } from "./expression/differentiate.js";
export { scalarConstants } from "./expression/functions.js";
export { type Jet, JetTape, type Order } from "./expression/jet.js";
export { type ParseOptions, parseExpression, parseExpressions } from "./expression/parse.js";
export { expandShifts, type Shifted } from "./expression/shifts.js";
export { parseAssignments, parseBounds, parseSpecification, type Specifiable } from "./expression/specification.js";
export { childrenOf, type Expression, formatExpression, mapChildren, namesIn } from "./expression/syntax.js";
export { Fourier } from "./fourier.js";
export { type Bandwidths, type ConditionalDistribution, KernelSmoother, type Regressors } from "./kernel-smoother.js";
export { type LongRunOptions, longRunCovariance, neweyWestLags } from "./long-run-covariance.js";
export { centreColumns, columnMeans, mean, sampleCovariance, variance } from "./moments.js";
export { BfgsMinimiser, type BfgsOptions, type Criterion } from "./optimise/bfgs.js";
export type { Bounds, SearchStatus } from "./optimise/box.js";
export { findMinimum } from "./optimise/brent.js";
export { withDifferences } from "./optimise/differences.js";
export {
  gradientOf,
  type JacobianOptions,
  jacobianOf,
  NumericalJacobian,
  type VectorFunction,
} from "./optimise/jacobian.js";
export {
  LevenbergMarquardt,
  type LevenbergMarquardtOptions,
  type ResidualSystem,
} from "./optimise/levenberg-marquardt.js";
export { NelderMead, type NelderMeadOptions } from "./optimise/nelder-mead.js";
export { NewtonMaximiser, type NewtonOptions, type NewtonStatus, type Objective } from "./optimise/newton.js";
export { type EstimatingEquations, ScoringSolver } from "./optimise/scoring.js";
export { doubleExponentialRule, gaussLegendreRule, integrate, integrateAll, type Rule } from "./quadrature.js";
export { firstWhere, searchSorted, sortedQuantile } from "./quantile.js";
export { gaussianRankCorrelation } from "./rank-correlation.js";
export { findRoot } from "./roots.js";
export { digamma, LOG_SQRT_TWO_PI, logBeta, logGamma, polygamma } from "./special/gamma.js";
export { suggest } from "./suggest.js";
