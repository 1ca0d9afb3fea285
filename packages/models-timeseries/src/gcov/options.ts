import { option, type Values } from "@smalln/core";

// The options of the generalised covariance estimator. Each model sets its own defaults.

export const gcovOptions = {
  lags: option.integer({
    help: "GCov removes serial correlation up to this lag. The default is 3, or more for a long model.",
    placeholder: "H",
    min: 1,
  }),
  transforms: option.list({
    help: 'Functions of each residual u, or of components u1, u2, ..., to make uncorrelated: "u, u^2", "sign(u)", "cells(4)".',
    placeholder: "F,...",
    default: [],
  }),
  centre: option.choice(["mean", "none"], {
    help: "Whether the mean is subtracted before the transforms: that of the series in mar, and otherwise that of the residuals.",
  }),
  gcovWeight: option.choice(["full", "diagonal"], {
    help: "Weigh the autocovariances by the transforms' whole covariance, or by their variances alone.",
    default: "full",
  }),
  divisor: option.choice(["n", "n-h"], { help: "The divisor of the autocovariance at lag h.", default: "n" }),
  se: option.choice(["jacobian", "hessian"], {
    help: "Where GCov's standard errors come from.",
    default: "jacobian",
  }),
  starts: option.integer({ help: "Random starting points, besides those from least squares.", min: 0, default: 10 }),
  lowest: option.flag({
    help: "Take the lowest admissible minimum, even if it leaves strong autocorrelation just past --lags.",
  }),
  nestedTransforms: option.list({
    help: "Some of --transforms. The test verb then tests what the others add.",
    placeholder: "F,...",
    default: [],
  }),
  nestedLags: option.integer({ help: "Fewer than --lags. The test verb then tests what the later ones add.", min: 1 }),
  powers: option.numbers({ help: "Refit with sign(u) and abs(u)^X for each of these powers.", above: 0, default: [] }),
  family: option.text({
    help: "The errors' law in simulate and calibrate: normal, student(df), exponential or uniform. Estimation assumes none.",
    placeholder: "LAW",
  }),
};

export type GcovOptions = Values<typeof gcovOptions>;

export const GCOV_HELP = "Generalised covariance: makes transforms of the residuals serially uncorrelated.";
