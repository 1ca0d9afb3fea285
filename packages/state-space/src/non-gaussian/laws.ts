// Observation laws whose signal is the logarithm of the mean, or for the binomial the log-odds.
import type { ObservationLaw } from "@smalln/core";
import { binomial, logGamma, negativeBinomial, poisson } from "@smalln/numerics";
import { drawBinomial, drawGamma, drawNegativeBinomial, drawPoisson } from "@smalln/rng";

const logistic = (x: number) => 1 / (1 + Math.exp(-x));
/** Half a count keeps the logarithm of a zero finite. */
const logCount = (y: number) => Math.log(y + 0.5);

export const poissonLaw: ObservationLaw = {
  logDensity: (y, signal) => poisson(Math.exp(signal)).logMass(y),
  score: (y, signal) => y - Math.exp(signal),
  curvature: (_, signal) => Math.exp(signal),
  signalNear: logCount,
  mean: Math.exp,
  draw: (stream, signal) => drawPoisson(stream, Math.exp(signal)),
};

export function binomialLaw(trials: number): ObservationLaw {
  return {
    // The rarer outcome's probability is the one held to full precision.
    logDensity: (y, signal) => binomial(trials, logistic(-Math.abs(signal))).logMass(signal > 0 ? trials - y : y),
    score: (y, signal) => y * logistic(-signal) - (trials - y) * logistic(signal),
    curvature: (_, signal) => trials * logistic(signal) * logistic(-signal),
    signalNear: (y) => logCount(y) - logCount(trials - y),
    mean: (signal) => trials * logistic(signal),
    draw: (stream, signal) => drawBinomial(stream, trials, logistic(signal)),
  };
}

/** The variance is mean + dispersion mean^2, so a dispersion of zero gives the Poisson law. */
export function negativeBinomialLaw(dispersion: number): ObservationLaw {
  if (dispersion === 0) return poissonLaw;
  return {
    ...poissonLaw,
    logDensity: (y, signal) => negativeBinomial(Math.exp(signal), 1 / dispersion).logMass(y),
    score: (y, signal) => (y - Math.exp(signal)) / (1 + dispersion * Math.exp(signal)),
    curvature: (y, signal) => (Math.exp(signal) * (1 + dispersion * y)) / (1 + dispersion * Math.exp(signal)) ** 2,
    draw: (stream, signal) => drawNegativeBinomial(stream, Math.exp(signal), 1 / dispersion),
  };
}

/** The variance is dispersion mean^2. */
export function gammaLaw(dispersion: number): ObservationLaw {
  const shape = 1 / dispersion;
  const constant = shape * Math.log(shape) - logGamma(shape);
  return {
    logDensity: (y, signal) => constant + shape * (Math.log(y) - signal - y * Math.exp(-signal)) - Math.log(y),
    score: (y, signal) => shape * (y * Math.exp(-signal) - 1),
    curvature: (y, signal) => shape * y * Math.exp(-signal),
    signalNear: Math.log,
    mean: Math.exp,
    draw: (stream, signal) => drawGamma(stream, shape) * dispersion * Math.exp(signal),
  };
}
