// How regression models read responses, expressions and their parameters, for models in other packages.
export { binomial } from "./mean-dispersion/families/binomial.js";
export { readResponse, responseVariables } from "./mean-dispersion/response.js";
export {
  checkStart,
  columnsOf,
  irregularityOf,
  type NonlinearTerms,
  nonlinearTerms,
  refuseNonFinite,
  refuseUnusedStart,
} from "./nonlinear-predictor.js";
