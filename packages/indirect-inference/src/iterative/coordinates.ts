import { type Coordinates, type Estimator, mergeFindings } from "@smalln/core";
import { diagonalOf, sandwich, transposeMultiplyVector } from "@smalln/linalg";
import { jacobianOf } from "@smalln/numerics";
import type { SimulatedModel } from "../simulations.js";
import type { IterativeEstimator, IterativeOptions } from "./estimator.js";

type Correct = (model: SimulatedModel, auxiliary: Estimator, options: IterativeOptions) => IterativeEstimator;

/**
 * The iterative bootstrap of an auxiliary that estimates other coordinates of the parameters. The bias is removed in
 * those coordinates, and the result is carried back by the delta method.
 */
export function inCoordinates(
  correct: Correct,
  model: SimulatedModel,
  auxiliary: Estimator,
  coordinates: Coordinates,
  options: IterativeOptions,
): IterativeEstimator {
  const { parameters, simulator } = model;
  const size = parameters.length;
  const names = auxiliary.terms ?? parameters.map(({ name }) => name);
  const { lower, upper } = coordinates;
  const [point, x] = [new Float64Array(size), new Float64Array(size)];
  function parametersAt(at: Float64Array, out = point) {
    coordinates.toParameters(at, out);
    return out;
  }
  const jacobianAt = (at: Float64Array) =>
    jacobianOf((from, out) => coordinates.toParameters(from, out), at, size, { lower, upper });
  const { slope } = options;
  const inner = correct(
    {
      parameters: names.map((name, j) => ({ name, lower: lower?.[j], upper: upper?.[j] })),
      observed: model.observed,
      simulator: {
        noiseLength: simulator.noiseLength,
        discontinuous: simulator.discontinuous,
        drawNoise: (stream, noise) => simulator.drawNoise(stream, noise),
        simulate: (at, noise, y) => simulator.simulate(parametersAt(at), noise, y),
      },
    },
    { estimate: auxiliary.estimate?.bind(auxiliary) },
    {
      ...options,
      slope:
        typeof slope === "function"
          ? (at, y, out) => {
              slope(parametersAt(at), y, out);
              const jacobian = jacobianAt(at);
              if (jacobian) out.set(transposeMultiplyVector(jacobian, out));
              else out.fill(Number.NaN);
            }
          : slope,
    },
  );
  return {
    auxiliary,
    estimate(y, out) {
      const failure = inner.estimate(y, x);
      coordinates.toParameters(x, out);
      return failure;
    },
    async fit(y, context) {
      const fit = await inner.fit(y, context);
      const errors = fit.covariance && diagonalOf(fit.covariance).map(Math.sqrt);
      const jacobian = jacobianAt(fit.estimate);
      const covariance = jacobian && fit.covariance && sandwich(jacobian, fit.covariance);
      const corrected = names.flatMap((term, j) =>
        term === parameters[j].name
          ? []
          : [{ term, auxiliary: fit.auxiliary[j], estimate: fit.estimate[j], stdError: errors?.[j] }],
      );
      const { mcError } = fit;
      return {
        ...fit,
        estimate: parametersAt(fit.estimate, new Float64Array(size)),
        covariance,
        mcError:
          covariance &&
          errors &&
          mcError &&
          diagonalOf(covariance).map((variance, j) => (Math.sqrt(variance) * mcError[j]) / errors[j]),
        findings: mergeFindings(fit.findings, { tables: { corrected }, featured: ["corrected"] }),
      };
    },
  };
}
