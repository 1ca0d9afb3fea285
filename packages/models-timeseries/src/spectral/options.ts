// What every model with a spectrum offers.
import { option } from "@smalln/core";

export const spectralOptions = {
  factorAt: option.text({
    help: 'Take the analytic Bartlett factor of the empirical likelihood here, not at the estimates: "ar1 = 0.5, kurtosis = 0".',
    placeholder: "NAME=X,...",
    usedWith: ["--ci el-bartlett", ["tests", "--estimator whittle|el"]],
  }),
  replicates: option.integer({
    help: "Number of replicates, for whatever simulates.",
    min: 1,
    usedWith: ["--ci el-bootstrap"],
  }),
};

export const spectralEstimators = {
  whittle: "Whittle's likelihood of the periodogram. With it, test adds empirical likelihood tests.",
  el: "Maximum empirical likelihood. It equals whittle unless that lies on a bound.",
};

export const spectralIntervals = {
  el: "Empirical likelihood of the periodogram. It needs neither normal errors nor their variance.",
  "el-bartlett": "The same with its analytic Bartlett factor, for a model with one parameter.",
  "el-bootstrap": "The same with a Bartlett factor from resampled ordinates, for any number.",
  "el-unprofiled": "Empirical likelihood with sigma2 fixed or, for normal errors only, as a parameter.",
  whittle: "The values that the Whittle likelihood ratio does not reject.",
};
