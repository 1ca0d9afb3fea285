export { coxSnellEstimator } from "../cox-snell.js";
export { genericBias, genericTerms } from "./engine.js";
export { biasOf, type Cumulants, expansionTerms } from "./expansion.js";
