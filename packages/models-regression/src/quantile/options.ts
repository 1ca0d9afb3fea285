import { option } from "@smalln/core";

export const tau = option.numbers({
  help: "The quantile, or several. With several, terms are prefixed: q25.x, q75.x.",
  above: 0,
  below: 1,
  default: [0.5],
});
