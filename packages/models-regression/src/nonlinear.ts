// Reading --start, --bounds and expressions in parameters and columns, for the models of other packages.
export { boundedParameters } from "./bounds.js";
export {
  checkStart,
  columnsOf,
  irregularityOf,
  type NonlinearTerms,
  nonlinearTerms,
  parseStart,
  refuseNonFinite,
  refuseUnusedStart,
} from "./nonlinear-predictor.js";
