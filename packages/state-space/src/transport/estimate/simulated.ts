// Inference by simulation, for the filters that the theory of standard errors and tests does not cover.
import {
  type Analysis,
  ComputationError,
  type Context,
  type Failure,
  type Fit,
  type Sampler,
  trust,
} from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import { sampleCovariance } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import type { Loss } from "../loss.js";
import { NOTHING_TO_TEST, testNames } from "../report/inference.js";

/** Fits another sample from the point `x`, which it moves. Gives the sample's loss and coupling, or why it failed. */
export type Refit = (
  y: Float64Array,
  x: Float64Array,
  particles: () => Stream,
) => { readonly loss: Loss; readonly coupling: Matrix } | string;

/** Each replicate is a whole fit. These give a standard error to about 5%. */
export const DEFAULT_REFITS = 199;
/** A coupling that explains all but this share of every series is the data, but for the search's own error. */
const EXACT_FIT = 1e-8;

/** Every replicate has particles of its own, as the observed sample had, and keeps them throughout its search. */
function particlesFrom(stream: Stream): () => Stream {
  const key = stream.key();
  return () => new Stream(key);
}

/** The loss and each series' part, as statistics for the parametric bootstrap. */
export function repeatedLoss(
  series: readonly string[],
  estimate: Float64Array,
  observed: readonly number[],
  refit: Refit,
) {
  const x = estimate.slice();
  const statistics = testNames(series).map((test, k) => ({
    test,
    observed: observed[k],
    df: null,
    trust: k === 0 ? trust.bootstrap : undefined,
  }));
  function compute(y: Float64Array, out: Float64Array, stream: Stream): Failure {
    x.set(estimate);
    const found = refit(y, x, particlesFrom(stream));
    if (typeof found === "string") return found;
    out.set(found.loss.statistics(found.coupling).slice(0, statistics.length));
    return undefined;
  }
  return { nullParameters: estimate, repeat: { statistics, compute } };
}

/** The specification tests where the loss has no known law, so that the bootstrap is their only reference. */
export function simulatedSpecification(
  series: readonly string[],
  estimate: Float64Array,
  { loss, coupling }: Exclude<ReturnType<Refit>, string>,
  refit: Refit,
): Analysis {
  if (loss.rSquared(coupling).every((share) => share > 1 - EXACT_FIT)) return { warnings: [NOTHING_TO_TEST] };
  const { nullParameters, repeat } = repeatedLoss(series, estimate, loss.statistics(coupling), refit);
  return { nullParameters, repeat: { ...repeat, defaultReplicates: DEFAULT_REFITS } };
}

/** The covariance of the estimates from samples of `sampleLength` values. */
export async function simulatedCovariance(
  request: { estimate: Float64Array; sampler: Sampler; sampleLength: number; refit: Refit; replicates: number },
  context: Context,
): Promise<Pick<Fit, "covariance" | "findings">> {
  const { estimate, sampler, refit, replicates } = request;
  const y = new Float64Array(request.sampleLength);
  const { values, warnings } = await context.replicate({
    label: "transport errors",
    count: replicates,
    width: estimate.length,
    run(stream, out) {
      out.set(estimate);
      const found = sampler(stream, y) ?? refit(y, out, particlesFrom(stream));
      return typeof found === "string" ? found : undefined;
    },
  });
  if (values.rows < 2)
    throw new ComputationError("replicates-failed", "standard errors need two or more refits. Raise --se-replicates.");
  return { covariance: sampleCovariance(values), findings: { summary: { seReplicates: values.rows }, warnings } };
}
