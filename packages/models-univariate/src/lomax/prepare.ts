import type { Findings, Problem, Simulator, Table, Values } from "@smalln/core";
import { indirectEstimator } from "@smalln/indirect-inference";
import { fillExponential, sampleProblem } from "../sample.js";
import { lomaxLikelihood } from "./likelihood.js";
import type { lomaxOptions } from "./model.js";
import { lomaxCoordinates, naiveWeighted } from "./weighted.js";

const parameters = [
  { name: "scale", lower: 0 },
  { name: "shape", lower: 0 },
];
/** Only the equations are evaluated on simulated samples, so many are cheap. They add 0.2% to the variance. */
const SIMULATIONS = 500;

/** y = scale (exp(E / shape) - 1), with E standard exponential. */
function lomaxSimulator(n: number): Simulator {
  return {
    noiseLength: n,
    drawNoise: fillExponential,
    simulate([scale, shape], noise, y) {
      for (let i = 0; i < n; i++) y[i] = scale * Math.expm1(noise[i] / shape);
      return scale > 0 && shape > 0 ? undefined : "the scale and the shape must be positive";
    },
  };
}

/** The fitted survival function beside the sample's, on the log scale where the tail shows. */
function survival(y: Float64Array, [scale, shape]: Float64Array): Findings {
  const rows = Array.from(y.toSorted(), (value, i) => ({
    value,
    logSample: Math.log(1 - (i + 0.5) / y.length),
    logFitted: -shape * Math.log1p(value / scale),
  }));
  const marks = [
    { kind: "point", table: "survival", x: "value", y: "logSample", label: "sample" },
    { kind: "line", table: "survival", x: "value", y: "logFitted", label: "fitted" },
  ] as const;
  return {
    tables: { survival: rows },
    plots: [{ name: "survival", title: "The tail", xLabel: "value", yLabel: "log P(Y > value)", marks }],
  };
}

export function prepareLomax(table: Table, { column, huber }: Values<typeof lomaxOptions>): Problem {
  return sampleProblem(
    table,
    column,
    { model: "lomax", fewest: 3, support: "non-negative", varying: true },
    (observed) => {
      const model = {
        parameters,
        observed,
        simulator: lomaxSimulator(observed.length),
        matching: { coordinates: lomaxCoordinates },
      };
      const naive = naiveWeighted(huber);
      const weighted = indirectEstimator(model, naive, { route: "equations", simulations: SIMULATIONS, starts: 1 });
      return {
        ...model,
        n: observed.length,
        likelihood: lomaxLikelihood,
        estimators: { weighted: { ...weighted, testedAlone: true }, "naive-weighted": naive },
        defaultEstimator: "ml",
        describe: ({ estimate }) => survival(observed, estimate),
      };
    },
  );
}
