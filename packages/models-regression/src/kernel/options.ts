import { option } from "@smalln/core";

export const bandwidthOptions = {
  bandwidth: option.numbers({
    help: "Kernel bandwidth in standard deviations: one, or one for each continuous term. The default is cross-validated.",
    above: 0,
    usedWith: ["--estimator kernel|indirect|parametric|two-step-kernel|two-step-quantile"],
  }),
  mismatch: option.number({
    help: "The kernel's factor for rows that differ in a factor. The default is cross-validated.",
    min: 0,
    max: 1,
    usedWith: ["--estimator kernel|indirect|parametric|two-step-kernel|two-step-quantile"],
  }),
  responseBandwidth: option.number({
    help: "The kernel density's bandwidth, in the response's units. The default is cross-validated.",
    above: 0,
    usedWith: [["--estimator kernel", "--at"], "--estimator indirect|parametric"],
  }),
};
