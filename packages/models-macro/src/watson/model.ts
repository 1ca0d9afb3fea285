import { defineModel, option } from "@smalln/core";
import { fitting, offers } from "../ready/options.js";

export const watsonOptions = {
  column: option.text({
    help: 'The series: a column, or an expression such as "100*log(gdp)".',
    placeholder: "COLUMN",
  }),
  ...fitting,
};

export const watson = defineModel({
  name: "watson",
  summary: "Watson's decomposition into a random walk with drift and an AR(2) cycle.",
  options: watsonOptions,
  offers,
  examples: ['filter watson d.csv --column "100*log(gdp)" --method transport'],
  prepare: async (table, options) => (await import("./prepare.js")).prepareWatson(table, options),
});
