import { option } from "@smalln/core";

export const bandwidthOptions = {
  bandwidth: option.numbers({
    help: "Kernel bandwidth in standard deviations: one, or one for each continuous term. The default is cross-validated.",
    above: 0,
  }),
  mismatch: option.number({
    help: "The kernel's factor for rows that differ in a factor. The default is cross-validated.",
    min: 0,
    max: 1,
  }),
  responseBandwidth: option.number({
    help: "The kernel density's bandwidth, in the response's units. The default is cross-validated.",
    above: 0,
  }),
};
