export { type Output, outputs, type World } from "./after-bootstrap/outputs.js";
export { countRows, type Groups, groupsOf } from "./groups.js";
export { type Jackknife, type JackknifeOptions, jackknife } from "./jackknife.js";
export { ofExpression } from "./statistics/expression.js";
export { ofIndices, ofSamples, ofWeights } from "./statistics/functions.js";
export type { Statistic } from "./statistics/statistic.js";
