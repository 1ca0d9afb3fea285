// The frequency domain, for models of your own.
export { type ArmaOrders, armaSpectrum } from "./spectral/arma-spectrum.js";
export { type SpectralProblemOptions, spectralProblem } from "./spectral/problem.js";
export type { SpectralModel } from "./spectral/spectral-model.js";
export { type Band, type Shape, Whittle } from "./spectral/whittle.js";
