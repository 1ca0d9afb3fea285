// How regression models read responses, expressions and their parameters, for models in other packages.
export { boundedParameters } from "./bounds.js";
export { binomial } from "./mean-dispersion/families/binomial.js";
export { readResponse, responseVariables } from "./mean-dispersion/response.js";
export {
  columnsOf,
  irregularityOf,
  nonlinearTerms,
  parseStart,
  refuseNonFinite,
  refuseUnusedStart,
} from "./nonlinear-predictor.js";
