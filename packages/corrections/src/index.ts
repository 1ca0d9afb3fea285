export { type BartlettFactor, bartlettFactor } from "./bartlett-factor.js";
export { type ChiSquareTest, correctedTests } from "./bartlett-tests.js";
export { monotoneCornishFisher } from "./cornish-fisher.js";
export { type Expansion, referenceLaws } from "./edgeworth.js";
export { expansionTests, type Tail } from "./expansion-tests.js";
export { type TwoMomentCorrection, twoMomentCorrection } from "./two-moment.js";
