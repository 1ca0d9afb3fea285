import { option, type Values } from "@smalln/core";

// The options of the generalised covariance estimator. Each model sets its own defaults.

export const gcovOptions = {
  lags: option.integer({
    help: "GCov removes serial correlation up to this lag. The default is 3, or more for a long model.",
    placeholder: "H",
    min: 1,
    usedWith: ["--estimator gcov", "tests"],
  }),
  transforms: option.list({
    help: 'Functions of each residual u, or of components u1, u2, ..., to make uncorrelated: "u, u^2", "sign(u)", "cells(4)".',
    placeholder: "F,...",
    default: [],
    usedWith: ["--estimator gcov", "tests"],
  }),
  centre: option.choice(["mean", "none"], {
    help: "Whether the mean is subtracted before the transforms: that of the series in mar, and otherwise that of the residuals.",
    usedWith: ["--estimator gcov"],
  }),
  gcovWeight: option.choice(["full", "diagonal"], {
    help: "Weigh the autocovariances by the transforms' whole covariance, or by their variances alone.",
    default: "full",
    usedWith: ["--estimator gcov"],
  }),
  divisor: option.choice(["n", "n-h"], {
    help: "The divisor of the autocovariance at lag h.",
    default: "n",
    usedWith: ["--estimator gcov"],
  }),
  se: option.choice(["jacobian", "hessian"], {
    help: "Where GCov's standard errors come from.",
    default: "jacobian",
    usedWith: [["--estimator gcov", "standard errors"]],
  }),
  starts: option.integer({
    help: "Random starting points, besides those from least squares.",
    min: 0,
    default: 10,
    usedWith: ["--estimator gcov"],
  }),
  lowest: option.flag({
    help: "Take the lowest admissible minimum, even if it leaves strong autocorrelation just past --lags.",
    usedWith: ["--estimator gcov"],
  }),
  nestedTransforms: option.list({
    help: "Some of --transforms. The test verb then tests what the others add.",
    placeholder: "F,...",
    default: [],
    usedWith: [["--estimator gcov", "tests"]],
  }),
  nestedLags: option.integer({
    help: "Fewer than --lags. The test verb then tests what the later ones add.",
    min: 1,
    usedWith: [["--estimator gcov", "tests"]],
  }),
  powers: option.numbers({
    help: "Refit with sign(u) and abs(u)^X for each of these powers.",
    above: 0,
    default: [],
    usedWith: [["--estimator gcov", "diagnostics"]],
  }),
  family: option.text({
    help: "The errors' law in simulate and calibrate: normal, student(df), exponential or uniform. Estimation assumes none.",
    placeholder: "LAW",
    usedWith: ["simulation"],
  }),
};

export type GcovOptions = Values<typeof gcovOptions>;

export const GCOV_HELP = "Generalised covariance: makes transforms of the residuals serially uncorrelated.";
