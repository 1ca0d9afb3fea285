import type { Problem, Table } from "@smalln/core";
import { separateCoordinates } from "@smalln/indirect-inference";
import { gamma } from "@smalln/numerics";
import { fillExponential, sampleProblem } from "../sample.js";
import { closedFormProblem } from "./closed-form.js";

export function preparePareto(table: Table, column: string | undefined): Problem {
  return sampleProblem(
    table,
    column,
    { model: "pareto", fewest: 2, support: "positive", varying: true },
    (observed) => {
      const n = observed.length;
      return closedFormProblem(observed, {
        parameters: [
          { name: "minimum", lower: 0 },
          { name: "shape", lower: 0 },
        ],
        estimate(y, out) {
          let least = Infinity;
          for (let i = 0; i < n; i++) least = Math.min(least, y[i]);
          let logs = 0;
          for (let i = 0; i < n; i++) logs += Math.log(y[i] / least);
          out[0] = least;
          out[1] = n / logs;
          return logs > 0 && logs < Infinity
            ? undefined
            : "the observations do not differ, so the shape has no estimate";
        },
        stdErrors: ([, shape]) => [Number.NaN, shape / Math.sqrt(n)],
        limits: ([least, shape], level) => [
          least * Math.exp(-Math.expm1(-Math.log(level) / (n - 1)) / shape),
          (shape * gamma(n - 1).quantile(level)) / n,
        ],
        simulator: {
          noiseLength: n,
          drawNoise: fillExponential,
          simulate([minimum, shape], noise, y) {
            for (let i = 0; i < n; i++) y[i] = minimum * Math.exp(noise[i] / shape);
            return minimum > 0 && shape > 0 ? undefined : "the minimum and the shape must be positive";
          },
        },
        matching: { coordinates: separateCoordinates(["log", "log"]) },
      });
    },
  );
}
