import { InputError, parseOptions } from "@smalln/core";
import type { Verb } from "./verb.js";

export const solve: Verb = {
  name: "solve",
  summary: "Solve a structural model at its stated parameters, without data.",
  options: {},
  model: "required",
  data: "optional",
  uses: [],
  async run({ job, registry, table, options }) {
    const definition = registry.model(job.model ?? "");
    if (!definition.solve) {
      const able = registry.models.filter((model) => model.solve).map(({ name }) => name);
      throw new InputError(
        "missing-ability",
        `"${definition.name}" has nothing to solve without data.${able.length > 0 ? ` These have: ${able.join(", ")}.` : ""}`,
      );
    }
    if (table.rowCount > 0)
      throw new InputError("bad-job", '"solve" takes no data. "fit" gives the same tables at the estimates.');
    return { n: 0, ...(await definition.solve(parseOptions(definition.options, options))) };
  },
};
