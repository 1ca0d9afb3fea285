import { option } from "@smalln/core";

/** Options of every verb that draws samples from a model. */
export const simulationOptions = {
  truth: option.list({
    help: 'Parameters to simulate at, such as "b = 1, (scale) = 2". The others keep their estimates.',
    placeholder: "NAME=X,...",
    default: [],
  }),
  n: option.integer({
    help: "Rows in a simulated sample. The data's rows, or whole clusters, are repeated or thinned to match.",
    min: 1,
  }),
  redraw: option.text({
    help: 'Covariates to draw afresh for each sample, such as "x = uniform(0, 1), z = ar(normal() + x, 0.5)".',
    placeholder: "COLUMN=EXPRESSION,...",
  }),
};

export const calibrateOptions = {
  ...simulationOptions,
  power: option.repeated({
    help: 'Find the power at this alternative, such as "b = 1", or "b = 0.5:2:0.5" for a curve. Repeat it for more.',
    placeholder: "NAME=X,...",
    default: [],
  }),
  grid: option.list({
    help: 'Calibrate at every combination of these parameters and sample sizes, as in "n = 20, 40, rho = 0:0.8:0.4".',
    placeholder: "NAME=X,...",
    default: [],
  }),
  surface: option.text({
    help: 'The terms of the response surface of size over the grid, such as "I(1/n) + I(rho^2/n)".',
    placeholder: "TERMS",
  }),
  from: option.text({ help: "Simulate from this model in place of the one that is fitted.", placeholder: "MODEL" }),
  fromOption: option.repeated({
    help: 'An option in which the simulating model differs, such as "family=student(3)".',
    placeholder: "KEY=VALUE",
    default: [],
  }),
  procedureReplicates: option.integer({
    help: "The --replicates of the test or fit itself, since here --replicates counts the simulated samples.",
    min: 1,
  }),
  keepReplicates: option.flag({ help: "Add the table replicates, with the results of every sample." }),
};
