// Formulas that a design matrix cannot express, for models in other packages: nonlinear right sides and binomial responses.
export { binomialResponse, binomialVariables } from "./binomial-response.js";
export {
  checkStart,
  columnsOf,
  irregularityOf,
  type NonlinearTerms,
  nonlinearPredictor,
  nonlinearTerms,
  refuseNonFinite,
  refuseUnusedStart,
  splitNonlinearFormula,
} from "./nonlinear-predictor.js";
