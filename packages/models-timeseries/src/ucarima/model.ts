import { defineModel } from "@smalln/core";
import { fitting, ljungBoxLags, offers, oneSeries } from "../latent/options.js";

export const ucarimaOptions = { column: oneSeries.column, ...fitting, ljungBoxLags };

export const ucarima = defineModel({
  name: "ucarima",
  summary: "An ARIMA(2,1,0) signal with AR(1) noise: the alternative in the test of a local level.",
  options: ucarimaOptions,
  offers,
  examples: [
    'fit ucarima d.csv --column x --fix "psi1 = 0, psi2 = 0"',
    'simulate ucarima --n 100 --truth "var.level = 1, var.irregular = 0.5, alpha = 0.5, psi1 = -0.5, psi2 = -0.4"',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareUcarima(table, options),
});
