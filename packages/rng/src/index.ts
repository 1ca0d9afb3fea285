export { drawBinomial, drawNegativeBinomial, drawPoisson } from "./counts.js";
export { type Key, type Seed, Stream, toKey } from "./stream.js";
export {
  drawBeta,
  drawChiSquare,
  drawExponential,
  drawGamma,
  drawNormal,
  drawStudent,
  fillNormal,
  fillUniform,
} from "./variates.js";
