// Model-free tests of a time series or of residuals. They have their own entry point because they load ml-matrix.
export { archTest, autocorrelationTest } from "./series/lagrange.js";
export { doornikHansen, jarqueBera } from "./series/normality.js";
export {
  canonicalCorrelations,
  type PortmanteauOptions,
  portmanteau,
  stackedPortmanteau,
} from "./series/portmanteau.js";
export type { Series, SeriesTest } from "./series/result.js";
export { SerialCorrelation, type SerialCorrelationOptions } from "./series/serial-correlation.js";
