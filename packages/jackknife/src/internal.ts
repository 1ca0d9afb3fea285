// For sibling packages. Nothing here is public API: it may change in any release.
export { type Choice, chooseAmong } from "./after-bootstrap/choice.js";
export { Projection } from "./after-bootstrap/delta.js";
export {
  afterBootstrap,
  choiceFindings,
  type Jab,
  type JabOptions,
  type Replicated,
  runsOf,
} from "./after-bootstrap/findings.js";
export { studentise } from "./after-bootstrap/outputs.js";
export { drawnResamples, type Resamples, reweightedResamples } from "./after-bootstrap/resamples.js";
export { writtenOutputs } from "./after-bootstrap/written-output.js";
export { bcaLevel, bcaLevelSlope, Empirical, type QuantileRule } from "./empirical.js";
export { oneGroup, sequence } from "./groups.js";
export {
  acceleration,
  deletedValues,
  everyDeletedValue,
  type InfluenceType,
  indispensable,
  influenceValues,
  influenceVariance,
  jackknifeInfluence,
  lacksDerivatives,
  ROUNDING,
  rowsWithout,
  weightDerivatives,
} from "./influence.js";
export { jackknifeOf } from "./jackknife.js";
export { type Arguments, readArguments } from "./statistics/arguments.js";
export type { Data, DataStatistic, Returned } from "./statistics/functions.js";
export { type Fitted, ofModel, refitter } from "./statistics/model.js";
export { estimateOf, onResample, type Series } from "./statistics/statistic.js";
export { type Design, inRandomGroups, type Units, unitsOf } from "./units.js";
