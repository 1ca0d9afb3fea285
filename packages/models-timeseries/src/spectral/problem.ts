import { InputError, type Problem, type Simulator, type Values } from "@smalln/core";
import { fillNormal } from "@smalln/rng";
import { spectralAbilities } from "./abilities.js";
import { residualsOf } from "./fit.js";
import type { spectralOptions } from "./options.js";
import { convolve, type LinearProcess } from "./process.js";
import { SpectralSample } from "./sample.js";
import type { SpectralModel } from "./spectral-model.js";

/** The errors drawn before the sample starts. They cover the weights of an autoregressive root of 0.99. */
const PRESAMPLE = 2100;

function simulatorOf(sample: SpectralSample): Simulator {
  const { size, whittle, knownVariance } = sample;
  let last: { beta: Float64Array; process?: LinearProcess } | undefined;
  return {
    noiseLength: whittle.length + PRESAMPLE,
    drawNoise: fillNormal,
    simulate(parameters, noise, y) {
      if (!last?.beta.every((value, a) => value === parameters[a]))
        last = { beta: parameters.slice(0, size), process: sample.processAt(parameters) };
      const { process } = last;
      if (!process || process.weights.length > PRESAMPLE) return "the process has too long a memory to simulate";
      convolve(process.weights, noise, y);
      const spread = Math.sqrt((knownVariance ?? parameters[size]) * process.variance);
      for (let t = 0; t < y.length; t++) y[t] = parameters[sample.terms.length] + spread * y[t];
      return undefined;
    },
  };
}

export interface SpectralProblemOptions extends Partial<Values<typeof spectralOptions>> {
  /** The multiplier of the shape, when it is known. */
  readonly sigma2?: number;
  /** The table row of the first value, counted from 0. */
  readonly firstRow?: number;
}

/**
 * A series and a spectral model as a problem: Whittle estimates, empirical likelihood tests and intervals, and a
 * simulator with normal errors. Return it from the `prepare` of a model of your own.
 * @example spectralProblem(armaSpectrum({ p: 1 }), series)
 */
export function spectralProblem(
  model: SpectralModel,
  observed: Float64Array,
  options: SpectralProblemOptions = {},
): Problem {
  const { sigma2, firstRow = 0 } = options;
  const gap = observed.findIndex((value) => !Number.isFinite(value));
  if (gap >= 0)
    throw new InputError(
      "missing-value",
      `row ${firstRow + gap + 1} has no finite value. Use a stretch of data without a gap.`,
    );
  if (sigma2 !== undefined && !(sigma2 > 0 && sigma2 < Infinity))
    throw new InputError("bad-option", `a fixed sigma2 must be positive, not ${sigma2}.`);
  const sample = new SpectralSample(model, observed.length, sigma2);
  const parameters = [...sample.terms, { name: "(Intercept)" }];
  return {
    n: observed.length,
    observed,
    parameters,
    ...spectralAbilities({ ...options, parameters, sample: () => sample, series: (y) => y }),
    simulator: simulatorOf(sample),
    describe({ estimate }) {
      const process = sample.processAt(estimate);
      const message =
        "the fitted process has a unit root or long memory, for which the empirical likelihood has no theory. Residuals are left out.";
      if (!process) return { warnings: [{ code: "long-memory", message }] };
      const variance = (sigma2 ?? estimate[sample.size]) * process.variance;
      return {
        summary: { innovationVariance: variance },
        tables: {
          residuals: Array.from(residualsOf(observed, process), (residual, t) => ({ row: firstRow + t + 1, residual })),
          "moving-average": Array.from(observed, (_, lag) => ({
            lag,
            weight: process.weights[lag] ?? 0,
            autocovariance: variance * process.autocovariances[lag],
          })),
        },
      };
    },
  };
}
