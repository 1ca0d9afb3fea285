import { defineModel, type ModelDefinition } from "@smalln/core";
import type { Family } from "./family.js";
import { dispersionOptions, meanOptions } from "./options.js";

const options = { ...meanOptions, ...dispersionOptions };

/**
 * A regression model for one family, with formulas for its mean and dispersion, and every test and correction.
 * `family` may import its module, so that listing the model costs nothing.
 * @example definePlugin({ name: "mine", models: [familyModel({ name: "geometric", summary: "Geometric counts.", family: () => geometric })] })
 */
export function familyModel({
  family,
  ...description
}: Pick<ModelDefinition, "name" | "summary" | "examples"> & {
  family(): Family | Promise<Family>;
}): ModelDefinition<typeof options> {
  return defineModel({
    ...description,
    options,
    offers: { abilities: ["estimator", "likelihood", "density", "simulator", "resampling", "bartlett"] },
    prepare: async (table, given) =>
      (await import("../overdispersed/prepare.js")).prepareDispersed(table, await family(), given),
  });
}
