import type { Problem, Table } from "@smalln/core";
import { mean, normal } from "@smalln/numerics";
import { fillNormal } from "@smalln/rng";
import { sampleProblem } from "../sample.js";
import { closedFormProblem } from "./closed-form.js";

export function prepareNonnegativeMean(table: Table, column: string | undefined, sd: number): Problem {
  return sampleProblem(table, column, { model: "nonnegative-mean", fewest: 1 }, (observed) => {
    const stdError = sd / Math.sqrt(observed.length);
    return closedFormProblem(observed, {
      parameters: [{ name: "mean", lower: 0 }],
      estimate: (y, out) => void out.fill(Math.max(mean(y), 0)),
      stdErrors: ([estimate]) => [estimate > 0 ? stdError : Number.NaN],
      // An estimate of 0 is matched by a whole range of means. This takes the largest, as the implicit bootstrap does.
      limits: ([estimate], level) => [Math.max(estimate + stdError * normal.quantile(level), 0)],
      simulator: {
        noiseLength: observed.length,
        drawNoise: fillNormal,
        simulate(parameters, noise, y) {
          for (let i = 0; i < y.length; i++) y[i] = parameters[0] + sd * noise[i];
          return undefined;
        },
      },
    });
  });
}
