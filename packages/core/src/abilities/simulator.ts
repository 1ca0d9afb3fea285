import { Stream } from "@smalln/rng";
import type { Failure } from "../outcome.js";

/** Data as a pure function of parameters and noise, so that the same noise can be tried at many parameters. */
export interface Simulator {
  readonly noiseLength: number;
  /** Set when the data jump as the parameters move with the noise held: counts, or a rejection sampler. */
  readonly discontinuous?: boolean;
  /** Fills `noise`, whose law must not depend on the parameters. */
  drawNoise(stream: Stream, noise: Float64Array): void;
  simulate(parameters: Float64Array, noise: Float64Array, y: Float64Array): Failure;
}

/** Writes a random sample into `y`. */
export type Sampler = (stream: Stream, y: Float64Array) => Failure;

/** A simulator held at fixed parameters. */
export function samplerAt(simulator: Simulator, parameters: Float64Array): Sampler {
  const noise = new Float64Array(simulator.noiseLength);
  return (stream, y) => {
    simulator.drawNoise(stream, noise);
    return simulator.simulate(parameters, noise, y);
  };
}

/**
 * A simulator from an ordinary sampler. Its noise is the key of a stream, which makes it pure but not continuous.
 * @example simulatorFromSampler(([shape], stream, y) => { for (let i = 0; i < y.length; i++) y[i] = drawGamma(stream, shape) })
 */
export function simulatorFromSampler(
  sample: (parameters: Float64Array, stream: Stream, y: Float64Array) => void,
): Simulator {
  const own = new Stream();
  return {
    noiseLength: 4,
    discontinuous: true,
    drawNoise(stream, noise) {
      for (let k = 0; k < 4; k++) noise[k] = stream.bits();
    },
    simulate(parameters, noise, y) {
      sample(parameters, own.reset(noise, 0), y);
      return undefined;
    },
  };
}
