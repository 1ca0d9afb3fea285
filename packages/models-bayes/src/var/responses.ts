import { impulseResponses } from "@smalln/models-timeseries/var";
import { normal } from "@smalln/numerics";
import { credibleLimits } from "../findings.js";
import type { Extras } from "../summaries.js";
import { type Shape, varAt } from "./likelihood.js";

/** Responses to orthogonalised shocks, as functions of the parameters, with frequentist and credible bands. */
export function responsesOf(names: readonly string[], shape: Shape, horizon: number): Extras {
  const { width } = shape;
  const all = new Float64Array((horizon + 1) * width * width);
  return {
    functions: {
      "(response)"(theta) {
        for (const [h, { data }] of impulseResponses(varAt(theta, shape), horizon).entries())
          all.set(data, h * data.length);
        return all;
      },
    },
    describe(accuracy, summary, first, level) {
      const z = normal.upperQuantile((1 - level) / 2);
      const responses = names.flatMap((series, i) =>
        names.flatMap((shock, j) =>
          Array.from({ length: horizon + 1 }, (_, h) => {
            const k = first + (h * width + i) * width + j;
            const [estimate, stdError] = [summary.estimate[k], summary.stdError[k]];
            return {
              pair: `${shock} on ${series}`,
              series,
              shock,
              horizon: h,
              estimate,
              stdError,
              low: estimate - z * stdError,
              high: estimate + z * stdError,
              posteriorSd: accuracy.posteriorSd[k],
              ...credibleLimits(accuracy, k, level),
            };
          }),
        ),
      );
      const common = { table: "responses", x: "horizon" };
      return {
        tables: { responses },
        plots: [
          {
            name: "responses",
            title: "Impulse responses",
            xLabel: "periods after the shock",
            yLabel: "response",
            panels: "pair",
            reference: "zero",
            marks: [
              { ...common, kind: "band", low: "low", high: "high", label: "frequentist" },
              { ...common, kind: "band", low: "credibleLow", high: "credibleHigh", label: "credible" },
              { ...common, kind: "line", y: "estimate" },
            ],
          },
        ],
      };
    },
  };
}
