export { genericBias, genericTerms } from "./engine.js";
export { biasOf, type Cumulants, expansionTerms } from "./expansion.js";
