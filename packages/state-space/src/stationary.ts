// Tests and confidence sets for stationary models. They have their own entry point, since they load eigenvalue routines.
export { type AffineModel, affineLoadings } from "./stationary/affine.js";
export { type Assumption, checkAssumptions } from "./stationary/assumptions.js";
export { familyFactor, nestedFactor, type SpectralFactor, unrestrictedFactor } from "./stationary/bartlett.js";
export { ConfidenceSet, type SearchOptions } from "./stationary/confidence-set.js";
export {
  fromAffine,
  fromDsge,
  fromDynamicFactors,
  fromStateSpace,
  fromVarma,
  type LaggedForm,
  laggedForm,
  toStateSpace,
} from "./stationary/forms.js";
export { type InnovationsForm, innovationsForm, minimalForm } from "./stationary/innovations.js";
export { type Initial, InnovationsLikelihood } from "./stationary/likelihood.js";
export type { StationaryOptions } from "./stationary/model.js";
export { propertyFindings } from "./stationary/properties.js";
export { autocovariances, spectralDensity } from "./stationary/spectrum.js";
export { type Information, innovationsInformation, type SpectralFamily } from "./stationary/tangent.js";
export { type SpecificationOptions, specificationTests } from "./stationary/tests.js";
export { fitUnrestricted, type UnrestrictedFit, type UnrestrictedOptions } from "./stationary/unrestricted.js";
