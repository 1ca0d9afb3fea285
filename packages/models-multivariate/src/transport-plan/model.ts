import { defineModel, option } from "@smalln/core";

export const transportPlanOptions = {
  columns: option.list({ help: "The coordinates of each point: columns, or expressions in them.", required: true }),
  onto: option.table({ help: "The points to transport the data onto.", required: true }),
  ontoColumns: option.list({ help: "Their coordinates, if the names differ." }),
  weights: option.text({ help: "The mass of each point of the data. The default is equal.", placeholder: "COLUMN" }),
  ontoWeights: option.text({ help: "The mass of each point of --onto.", placeholder: "COLUMN" }),
  epsilon: option.number({
    help: "The weight of the entropy in Sinkhorn's plan, in squared units of the data. 0 is the exact plan.",
    min: 0,
    default: 0,
  }),
  logDomain: option.flag({
    help: "Run Sinkhorn's scaling in logarithms from the start, not only after an underflow.",
    usedWith: ["--epsilon"],
  }),
  tolerance: option.number({
    help: "The mass by which Sinkhorn's plan may miss its margins. The default is 1e-9.",
    above: 0,
    below: 1,
    usedWith: ["--epsilon"],
  }),
  maxIterations: option.integer({
    help: "The most sweeps of Sinkhorn's scaling. The default is 10000.",
    min: 2,
    usedWith: ["--epsilon"],
  }),
};

export const transportPlan = defineModel({
  name: "transport-plan",
  summary: "The cheapest way to move one sample of points onto another, exactly or by Sinkhorn's scaling.",
  options: transportPlanOptions,
  offers: {
    abilities: ["estimator"],
    estimators: { "plug-in": "The mean squared distance that the plan moves the points, and its root." },
  },
  examples: [
    "fit transport-plan a.csv --columns x,y --onto b.csv --table projection",
    "fit transport-plan a.csv --columns x,y --weights w --onto b.csv --epsilon 0.1 --table plan",
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareTransportPlan(table, options),
});
