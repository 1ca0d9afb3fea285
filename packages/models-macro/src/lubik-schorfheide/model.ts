import { defineModel, option } from "@smalln/core";
import { fitting, offers } from "../ready/options.js";

export const lubikSchorfheideOptions = {
  columns: option.list({
    help: "Quarterly output in percent from its trend, then inflation and the interest rate in percent a year.",
    default: ["output", "inflation", "rate"],
  }),
  regime: option.choice(["determinate", "indeterminate"], {
    help: "Whether policy answers inflation strongly enough to rule out sunspots.",
    default: "determinate",
  }),
  ...fitting,
};

export const lubikSchorfheide = defineModel({
  name: "lubik-schorfheide",
  summary: "The small New Keynesian model of Lubik and Schorfheide, with or without sunspots.",
  options: lubikSchorfheideOptions,
  offers,
  examples: [
    "fit lubik-schorfheide d.csv --columns output,inflation,rate --lags 4",
    "test lubik-schorfheide d.csv --regime indeterminate --bootstrap 199",
  ],
  placeholder: (n, { columns }) =>
    Object.fromEntries(
      columns.map((name, j) => [name, Array.from({ length: n }, (_, t) => Math.sin((t + 1) ** 2 * (j + 1)))]),
    ),
  prepare: async (table, options) => (await import("./prepare.js")).prepareLubikSchorfheide(table, options),
});
