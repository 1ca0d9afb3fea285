import { linearPredictor, type Simulator } from "@smalln/core";
import type { Design } from "@smalln/data";
import { firstWhere } from "@smalln/numerics";
import { fillUniform } from "@smalln/rng";

/** The Kaplan-Meier chance of being still uncensored after each censoring time. At a tie, events come first. */
function censoringCurve(times: Float64Array, events: Float64Array): { time: number; survival: number }[] {
  const order = [...times.keys()].sort((i, j) => times[i] - times[j] || events[j] - events[i]);
  let survival = 1;
  return order.flatMap((i, rank) => {
    if (events[i] === 1) return [];
    survival *= 1 - 1 / (order.length - rank);
    return [{ time: times[i], survival }];
  });
}

/**
 * Weibull times, censored as in the conditional bootstrap of Davison and Hinkley (1997): a censored row keeps its
 * censoring time, and any other draws one from the Kaplan-Meier law beyond its own time. What that law leaves over is
 * never censored. A sample holds the times, then the event indicators if it has room for them.
 */
export function weibullSimulator(design: Design, times: Float64Array, events: Float64Array): Simulator {
  const n = times.length;
  const predictor = linearPredictor(design.matrix, 0, design.offset);
  const curve = censoringCurve(times, events);
  const reached = times.map((time) => curve[firstWhere(curve.length, (k) => curve[k].time >= time) - 1]?.survival ?? 1);
  const censoredAt = (i: number, u: number) =>
    events[i] === 0
      ? times[i]
      : (curve[firstWhere(curve.length, (k) => curve[k].survival < u * reached[i])]?.time ?? Infinity);
  return {
    noiseLength: 2 * n,
    discontinuous: curve.length > 0,
    drawNoise: fillUniform,
    simulate(parameters, noise, y) {
      const shape = parameters[design.matrix.columns];
      const eta = predictor.at(parameters, 0).value;
      for (let i = 0; i < n; i++) {
        const [time, limit] = [Math.exp((Math.log(-Math.log(noise[i])) - eta[i]) / shape), censoredAt(i, noise[n + i])];
        y[i] = Math.min(time, limit);
        if (!(y[i] > 0 && y[i] < Infinity)) return "a survival time is 0 or infinite at these parameters";
        if (y.length > n) y[n + i] = Number(time <= limit);
      }
      return undefined;
    },
  };
}
