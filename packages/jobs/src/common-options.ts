import { option } from "@smalln/core";

/** Options of every verb. */
export const commonOptions = {
  level: option.numbers({ help: "Confidence level; intervals take several.", above: 0, below: 1, default: [0.95] }),
  replicates: option.integer({ help: "Number of replicates, for whatever simulates.", min: 1 }),
};

/** Options that say how to read tables. */
export const dataOptions = {
  missing: option.repeated({ help: "A further cell content that means missing.", default: [] }),
};
