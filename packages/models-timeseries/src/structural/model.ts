import { defineModel, option } from "@smalln/core";
import { fitting, ljungBoxLags, observationOptions, offers, oneSeries } from "../latent/options.js";

export const structuralOptions = {
  ...oneSeries,
  trend: option.choice(["linear", "level", "drift", "smooth", "line", "none"], {
    help: "Shocks to level and slope; a level alone; a fixed slope; shocks to the slope alone; no shocks; a constant mean.",
    default: "linear",
  }),
  period: option.numbers({ help: "The period of a seasonal effect, or several.", min: 2, default: [] }),
  harmonics: option.numbers({
    help: "Build each seasonal effect from this many sine waves, in place of dummies.",
    min: 1,
    whole: true,
    default: [],
  }),
  cycle: option.number({ help: "Add a damped cycle, and start its period here.", placeholder: "PERIOD", above: 2 }),
  order: option.numbers({
    help: "Add a stationary ARMA component of these orders.",
    placeholder: "P,Q",
    min: 0,
    max: 100,
    whole: true,
  }),
  drifting: option.list({ help: "The formula's terms whose coefficients follow random walks.", default: [] }),
  irregular: option.choice(["yes", "no"], {
    help: "Whether observations have white noise of their own. The default is yes, unless --order is given.",
  }),
  ...observationOptions,
  ...fitting,
  ljungBoxLags,
};

export const structural = defineModel({
  name: "structural",
  summary: "A series as trend, seasonal effects, cycle, regressors and noise, each free to change over time.",
  options: structuralOptions,
  offers,
  examples: [
    'fit structural d.csv --column "log(x)" --period 4 --horizon 8',
    'filter structural d.csv --formula "y ~ price" --trend level --drifting price',
    'test structural d.csv --column x --period 12 --null "var.slope = 0" --bootstrap 499',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareStructural(table, options),
});
