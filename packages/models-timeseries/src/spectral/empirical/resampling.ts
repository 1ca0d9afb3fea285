import type { Context, Failure, Sampler, Warning } from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import { mean, variance } from "@smalln/numerics";
import type { SpectralSample } from "../sample.js";
import { minimiseAlong } from "./restricted.js";

/** Enough for a mean, which is all that the factor needs. */
const REPLICATES = 500;

export interface OrdinateBootstrap {
  /** Writes a periodogram at the start of its array. */
  readonly sampler: Sampler;
  compute(ordinates: Float64Array, out: Float64Array): Failure;
}

/**
 * Periodograms whose ratios to the fitted spectrum are drawn from the observed ratios (Monti 1997), and their profiled
 * statistic at the estimate. It is minimised along `directions`, those that a hypothesis leaves free.
 */
export function ordinateBootstrap(
  sample: SpectralSample,
  estimate: Float64Array,
  directions: Matrix,
): OrdinateBootstrap {
  const { count, whittle } = sample;
  sample.evaluate(estimate, false);
  const fitted = sample.shape.slice();
  const ratios = whittle.ordinates.map((ordinate, j) => ordinate / fitted[j]);
  const held = new Float64Array(count);
  return {
    sampler(stream, ordinates) {
      for (let j = 0; j < count; j++) ordinates[j] = fitted[j] * ratios[stream.integer(count)];
      return undefined;
    },
    compute(ordinates, out) {
      held.set(whittle.ordinates);
      for (let j = 0; j < count; j++) whittle.ordinates[j] = ordinates[j];
      out[0] = minimiseAlong(sample.profiled, estimate, directions).value;
      whittle.ordinates.set(held);
      return Number.isFinite(out[0]) ? undefined : "zero is outside the convex hull of the scores";
    },
  };
}

/** The mean of the resampled statistic for each of its degrees of freedom. */
export async function bootstrapFactor(
  sample: SpectralSample,
  estimate: Float64Array,
  directions: Matrix,
  replicates: number | undefined,
  context: Context,
): Promise<{ factor: number; mcError?: number; warnings: readonly Warning[] }> {
  const { sampler, compute } = ordinateBootstrap(sample, estimate, directions);
  const ordinates = new Float64Array(sample.count);
  // The label is that of bootstrap tests, so that with one seed and count a test and an interval agree.
  const { values, warnings } = await context.replicate({
    label: "bootstrap",
    count: replicates ?? REPLICATES,
    width: 1,
    run: (stream, out) => sampler(stream, ordinates) ?? compute(ordinates, out),
  });
  const df = sample.size - directions.rows;
  const mcError = values.rows > 1 ? Math.sqrt(variance(values.data) / values.rows) / df : undefined;
  return { factor: mean(values.data) / df, mcError, warnings };
}
