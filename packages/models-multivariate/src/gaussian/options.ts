import { option } from "@smalln/core";

// What the models on the Gaussian-block likelihood have in common.

export const bounds = option.text({
  help: 'Limits for the parameters of --start, such as "v >= 0, rho <= 1".',
  placeholder: "LIMITS",
});

export const offers = {
  abilities: ["estimator", "likelihood", "simulator", "resampling", "bartlett"],
  estimators: { "cox-snell": "Maximum likelihood less its bias of order 1/n." },
} as const;
