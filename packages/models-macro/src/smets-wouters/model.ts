import { defineModel, option, type Values } from "@smalln/core";
import { dsge, dsgeOptions } from "../dsge/model.js";

const { model: _file, define: _macros, ...shared } = dsgeOptions;
const options = {
  shocks: option.integer({
    help: "How many shocks to keep. The risk premium goes first, then the wage and the price mark-up.",
    min: 4,
    max: 7,
    default: 7,
  }),
  ...shared,
};

async function asDsge(given: Values<typeof options>): Promise<Values<typeof dsgeOptions>> {
  const { smetsWoutersFile } = await import("./equations.js");
  return { ...given, model: { name: "smets-wouters", text: smetsWoutersFile(given.shocks) }, define: undefined };
}

export const smetsWouters = defineModel({
  name: "smets-wouters",
  summary: "The medium-scale model of Smets and Wouters, with its priors and with 7, 6, 5 or 4 shocks.",
  options,
  offers: dsge.offers,
  examples: ["fit smets-wouters d.csv --shocks 5", "filter smets-wouters d.csv --free none --method transport"],
  placeholder: async (n, given) => (await import("../dsge/prepare.js")).placeholderFor(n, await asDsge(given)),
  solve: async (given) => (await import("../dsge/solve-file.js")).solveFile(await asDsge(given)),
  async prepare(table, given) {
    return { ...(await dsge.prepare(table, await asDsge(given))), defaultEstimator: "transport" };
  },
});
