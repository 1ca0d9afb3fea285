import type { Problem, Table } from "@smalln/core";
import { fillUniform } from "@smalln/rng";
import { sampleProblem } from "../sample.js";
import { closedFormProblem } from "./closed-form.js";

export function prepareUniform(table: Table, column: string | undefined): Problem {
  return sampleProblem(table, column, { model: "uniform", fewest: 1, support: "non-negative" }, (observed) =>
    closedFormProblem(observed, {
      parameters: [{ name: "upper", lower: 0 }],
      estimate(y, out) {
        out[0] = 0;
        for (let i = 0; i < y.length; i++) out[0] = Math.max(out[0], y[i]);
        return out[0] > 0 ? undefined : "every observation is 0, which says nothing of the upper bound";
      },
      stdErrors: () => [Number.NaN],
      limits: ([largest], level) => [largest * (1 - level) ** (-1 / observed.length)],
      simulator: {
        noiseLength: observed.length,
        drawNoise: fillUniform,
        simulate(parameters, noise, y) {
          for (let i = 0; i < y.length; i++) y[i] = parameters[0] * noise[i];
          return parameters[0] > 0 ? undefined : "the upper bound must be positive";
        },
      },
    }),
  );
}
