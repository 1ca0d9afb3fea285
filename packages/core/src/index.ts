export type { Table } from "@smalln/data";
export type { Matrix } from "@smalln/linalg";
export type { Jet, Order } from "@smalln/numerics";
export { ComputationError, InputError, isSmallnError, type SmallnError, type Warning } from "@smalln/numerics";
export type { Stream } from "@smalln/rng";
export type {
  BartlettTerms,
  ClassicalStatistic,
  Correction,
  CorrectionForm,
  NestedFits,
} from "./abilities/correction.js";
export type {
  Density,
  KnownMoments,
  Points,
  Predictor,
  SkovgaardTerms,
  Support,
  UnitMoments,
} from "./abilities/density.js";
export { errorLaw } from "./abilities/error-law.js";
export { type Estimator, type Fit, fitWith, termsOf } from "./abilities/estimator.js";
export type { IntervalMethod, IntervalRequest, Limits, Target } from "./abilities/interval.js";
export { limitsOf, restingOn } from "./abilities/interval.js";
export type { Likelihood, LogLikelihood, NullSpace, Restriction } from "./abilities/likelihood.js";
export type { Binding, Coordinates, Matching } from "./abilities/matching.js";
export { type Resampling, type Residuals, schemeAmong } from "./abilities/resampling.js";
export { type Sampler, type Simulator, samplerAt, simulatorFromSampler } from "./abilities/simulator.js";
export type {
  Filter,
  FilterRequest,
  ObservationLaw,
  StartKind,
  StateSpaceForm,
  StateSpaceSystem,
  Varying,
} from "./abilities/state-space.js";
export type { Analysis, BootstrapStatistic, HypothesisTest, Repeatable } from "./abilities/test.js";
export { expressionDensity, type LogDensityDefinition, parseLogDensity } from "./density/expression-density.js";
export { inspectDensity } from "./density/information.js";
export { ChainRule, fromLogDensity } from "./density/likelihood.js";
export { expressionPredictor, linearPredictor } from "./density/predictors.js";
export { checkSupport, type DensityRegression, densityRegression } from "./density/regression.js";
export { FINEST_LEVEL, UnitRule } from "./density/unit-rule.js";
export { parseDerived } from "./derived.js";
export {
  covarianceTable,
  type EstimateRow,
  type Findings,
  type IntervalRow,
  mergeFindings,
  orNull,
  type TableRow,
  type TestRow,
  trust,
  type Value,
} from "./findings.js";
export {
  type Condition,
  flagOf,
  type Option,
  option,
  parseOptions,
  type Schema,
  type TextFile,
  type Values,
} from "./options.js";
export type { Awaitable, Failure } from "./outcome.js";
export { boundedParameters, parseStart } from "./parameters.js";
export type { Mark, Plot } from "./plot.js";
export {
  type CorrectionDefinition,
  defineCorrection,
  defineEstimator,
  defineFilter,
  defineInterval,
  defineModel,
  definePlugin,
  defineTests,
  type EstimatorDefinition,
  type EstimatorLookup,
  type Extension,
  type FilterDefinition,
  type IntervalDefinition,
  type ModelDefinition,
  type Plugin,
  type TestsDefinition,
} from "./plugin.js";
export {
  type Ability,
  abilitiesOf,
  missingAbility,
  type Parameter,
  type Problem,
  type SampleColumns,
} from "./problem.js";
export { type Extensions, Registry } from "./registry.js";
export { type Context, type ContextOptions, createContext } from "./replicates/context.js";
export { type MultiStart, type MultiStartResult, multiStart, type SearchEnd } from "./replicates/multi-start.js";
export type { Replicates, Task } from "./replicates/replicate.js";
export type { Control, Executor, Progress, Runner } from "./replicates/runner.js";
export type { Infinite, Job, Result, TestResult } from "./result.js";
