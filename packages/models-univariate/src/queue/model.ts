import { defineModel } from "@smalln/core";
import { column } from "../options.js";

export const queue = defineModel({
  name: "queue",
  summary:
    "A one-server queue with Poisson arrivals and uniform service times, from the times between departures alone.",
  options: { column },
  offers: {
    abilities: ["estimator", "simulator"],
    estimators: {
      frechet: "A Fréchet law fitted as if the times were independent: the auxiliary of the default, indirect.",
    },
  },
  examples: [
    "fit queue d.csv --column x --ci implicit",
    'simulate queue --n 250 --truth "serviceMin = 0.3, serviceMax = 0.9, arrivalRate = 1"',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareQueue(table, options.column),
});
