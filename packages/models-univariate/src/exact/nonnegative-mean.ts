import type { Problem, Table, Warning } from "@smalln/core";
import { chiSquare, mean, normal, variance } from "@smalln/numerics";
import { fillNormal } from "@smalln/rng";
import { sampleProblem } from "../sample.js";
import { closedFormProblem } from "./closed-form.js";

/** A sample variance this improbable under the known one shows a wrong or forgotten --scale. */
const IMPROBABLE = 1e-4;

function scaleWarnings(y: Float64Array, sd: number): Warning[] {
  if (y.length < 2) return [];
  const tail = chiSquare(y.length - 1).upperTail(((y.length - 1) * variance(y)) / sd ** 2);
  const message = `the data's standard deviation is ${Number(Math.sqrt(variance(y)).toPrecision(4))}, which does not fit the known one, ${sd}. Standard errors and intervals rest on the known one: check --scale.`;
  return Math.min(tail, 1 - tail) < IMPROBABLE ? [{ code: "doubtful-scale", message }] : [];
}

export function prepareNonnegativeMean(table: Table, column: string | undefined, sd: number): Problem {
  const problem = sampleProblem(table, column, { model: "nonnegative-mean", fewest: 1 }, (observed) => {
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
  return { ...problem, warnings: [...(problem.warnings ?? []), ...scaleWarnings(problem.observed, sd)] };
}
