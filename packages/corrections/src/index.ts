export { type BartlettFactor, bartlettFactor, bartlettTypeFactor, correctStatistic } from "./bartlett-factor.js";
export { type ChiSquareTest, correctedTests } from "./bartlett-tests.js";
