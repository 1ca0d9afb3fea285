import type { Estimator } from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import { NewtonMaximiser, sortedQuantile } from "@smalln/numerics";

/** Beyond this shape the fit is running to its limit, the Gumbel law. */
const LARGEST_SHAPE = 200;
const FIRST_SHAPE = 1.5;
/** The location starts this share of the way from the median to the minimum, beyond the minimum. */
const FIRST_MARGIN = 0.5;

/**
 * The Fréchet log-likelihood at (location m, log scale, shape a). With L = log((y - m) / scale) and t = exp(-a L), one
 * observation gives log a - log scale - (a + 1) L - t.
 */
function logLik(
  y: Float64Array,
  m: number,
  logScale: number,
  a: number,
  score: Float64Array,
  curvature?: Matrix,
): number {
  const n = y.length;
  const bend = curvature?.data.fill(0);
  let value = n * (Math.log(a) - logScale);
  score[0] = 0;
  score[1] = -n;
  score[2] = n / a;
  for (let i = 0; i < n; i++) {
    const gap = y[i] - m;
    const l = Math.log(gap) - logScale;
    const t = Math.exp(-a * l);
    const slope = a * t - a - 1;
    value -= (a + 1) * l + t;
    score[0] -= slope / gap;
    score[1] -= slope;
    score[2] += (t - 1) * l;
    if (!bend) continue;
    const mixed = t - 1 - a * t * l;
    bend[0] += (a * a * t + slope) / (gap * gap);
    bend[3] += (a * a * t) / gap;
    bend[4] += a * a * t;
    bend[6] += mixed / gap;
    bend[7] += mixed;
    bend[8] += 1 / (a * a) + t * l * l;
  }
  if (bend) [bend[1], bend[2], bend[5]] = [bend[3], bend[6], bend[7]];
  return value;
}

/** The three-parameter Fréchet law, by maximum likelihood as if the observations were independent. */
export function frechetEstimator(): Estimator {
  const [x, spare] = [new Float64Array(3), new Float64Array(3)];
  let sample: Float64Array = x;
  const maximiser = new NewtonMaximiser(
    {
      value: (at) => logLik(sample, at[0], at[1], at[2], spare),
      derivatives: (at, score, curvature) => logLik(sample, at[0], at[1], at[2], score, curvature),
    },
    3,
    { upper: [Infinity, Infinity, LARGEST_SHAPE] },
  );
  function climb(m: number, scale: number, shape: number): boolean {
    x[0] = m;
    x[1] = Math.log(scale);
    x[2] = shape;
    return maximiser.maximise(x) === "converged" && x[2] < LARGEST_SHAPE;
  }
  function climbAfresh(): boolean {
    const sorted = sample.toSorted();
    const spread = sortedQuantile(sorted, 0.5) - sorted[0];
    return climb(sorted[0] - FIRST_MARGIN * spread, spread, FIRST_SHAPE);
  }
  return {
    terms: ["frechet.location", "frechet.scale", "frechet.shape"],
    caveat:
      "the Fréchet fit only summarises the times between departures. For the queue's parameters use --estimator indirect.",
    equations: (y, [m, scale, shape], out) => void logLik(y, m, Math.log(scale), shape, out),
    estimate(y, out, start) {
      sample = y;
      const found = (start && climb(start[0], start[1], start[2])) || climbAfresh();
      out.set(x);
      out[1] = Math.exp(x[1]);
      return found
        ? undefined
        : "the Fréchet likelihood has no maximum, because the times have no long right tail. A server that is never idle shows nothing of the arrivals";
    },
  };
}
