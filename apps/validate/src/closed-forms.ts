import type { Result } from "@smalln/core";
import type { TableLike } from "@smalln/data";
import { createRegistry, run } from "@smalln/jobs";
import { builtIns } from "../../cli/src/built-ins.js";

/** The built-in models without their densities, so that no sample pays for corrections that need integration. */
const registry = createRegistry(
  ...builtIns.map((plugin) => ({
    ...plugin,
    models: plugin.models?.map((model) => ({
      ...model,
      prepare: async (...given: Parameters<typeof model.prepare>) => ({
        ...(await model.prepare(...given)),
        density: undefined,
      }),
    })),
  })),
);

/** Runs `smalln calibrate test MODEL` with only the corrections that the model has in closed form. */
export function calibrateClosedForms(
  model: string,
  data: TableLike,
  options: Readonly<Record<string, unknown>>,
): Promise<Result> {
  return run({ verb: "calibrate", procedure: "test", model, options, seed: 1 }, { registry, data });
}
