import { option } from "@smalln/core";

// Options that mean the same in every regression model.

export const formula = option.text({
  help: 'The model in R\'s notation, such as "y ~ a + log(b)".',
  placeholder: "FORMULA",
  required: true,
});
export const predict = option.table({ help: "Predict at the rows of this table.", usedWith: ["diagnostics"] });
export const envelope = option.integer({
  help: "Simulate this many fits for an envelope of the residuals' quantile plot.",
  placeholder: "B",
  min: 19,
  usedWith: ["diagnostics"],
});
export const start = option.text({
  help: 'Named parameters and their starting values, such as "vm=200, k=0.05". The formula\'s right side is then an expression in them.',
  placeholder: "NAME=X,...",
});
export const bounds = option.text({
  help: 'Limits for the parameters of --start, such as "k >= 0, p <= 1".',
  placeholder: "LIMITS",
});
