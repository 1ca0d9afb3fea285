import type { Coordinates, Problem, Simulator, Table } from "@smalln/core";
import { mean, sortedQuantile } from "@smalln/numerics";
import { drawExponential } from "@smalln/rng";
import { sampleProblem } from "../sample.js";
import { frechetEstimator } from "./frechet.js";

/** The first range of service times, as a multiple of the median's distance from the shortest time. */
const FIRST_RANGE = 1.3;

/** The shortest service, and the logs of the services' range and of the arrival rate. */
const coordinates: Coordinates = {
  lower: [0, -Infinity, -Infinity],
  toParameters(x, parameters) {
    parameters[0] = x[0];
    parameters[1] = x[0] + Math.exp(x[1]);
    parameters[2] = Math.exp(x[2]);
  },
  fromParameters(parameters, x) {
    x[0] = parameters[0];
    x[1] = Math.log(parameters[1] - parameters[0]);
    x[2] = Math.log(parameters[2]);
  },
};

/** The M/G/1 queue from empty. Each customer has an exponential for the time since the last arrival, and a uniform for the service. */
function queueSimulator(n: number): Simulator {
  return {
    noiseLength: 2 * n,
    drawNoise(stream, noise) {
      for (let i = 0; i < n; i++) {
        noise[2 * i] = drawExponential(stream);
        noise[2 * i + 1] = stream.uniform();
      }
    },
    simulate([shortest, longest, rate], noise, y) {
      if (!(shortest >= 0 && longest >= shortest && rate > 0))
        return "the queue needs 0 <= serviceMin <= serviceMax and a positive arrivalRate";
      // How long the last customer spent in the system.
      let stay = 0;
      for (let i = 0; i < n; i++) {
        const idle = noise[2 * i] / rate - stay;
        const service = shortest + (longest - shortest) * noise[2 * i + 1];
        y[i] = Math.max(idle, 0) + service;
        stay = Math.max(-idle, 0) + service;
      }
      return undefined;
    },
  };
}

export function prepareQueue(table: Table, column: string | undefined): Problem {
  const requirements = { model: "queue", fewest: 10, support: "positive", varying: true, ordered: true } as const;
  return sampleProblem(table, column, requirements, (observed) => ({
    n: observed.length,
    observed,
    parameters: ["serviceMin", "serviceMax", "arrivalRate"].map((name) => ({ name, lower: 0 })),
    estimators: { frechet: frechetEstimator() },
    defaultEstimator: "indirect",
    simulator: queueSimulator(observed.length),
    matching: {
      auxiliary: "frechet",
      route: "equations",
      coordinates,
      start(y) {
        const sorted = y.toSorted();
        return Float64Array.of(
          sorted[0],
          sorted[0] + FIRST_RANGE * (sortedQuantile(sorted, 0.5) - sorted[0]),
          1 / mean(y),
        );
      },
    },
    describe({ estimate: [shortest, longest, rate] }) {
      const utilisation = (rate * (shortest + longest)) / 2;
      const least = observed.reduce((a, b) => Math.min(a, b));
      const message = `one service lasted no longer than the shortest time between departures, ${least}, so serviceMin is at most that. The estimate does not use this bound.`;
      return { summary: { utilisation }, warnings: shortest > least ? [{ code: "beyond-sample-bound", message }] : [] };
    },
  }));
}
