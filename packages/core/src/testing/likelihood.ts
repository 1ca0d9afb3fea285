import { matrix } from "@smalln/linalg";
import { mean, variance } from "@smalln/numerics";
import { samplerAt } from "../abilities/simulator.js";
import type { Subject } from "./check.js";
import type { Peak } from "./peak.js";

/** Central differences over a ten-thousandth of a standard error are good to far better than this. */
const DERIVATIVE_TOLERANCE = 1e-4;
const DIFFERENCE_STEP = 1e-4;
/** A correct model passes a test at this many standard errors all but a few times in a million. */
const SURPRISING = 4.5;
const ROUNDING = 1e-6;

/** The score against differences of the log-likelihood, and the observed information against differences of the score. */
export function checkScore(peak: Peak): string[] | undefined {
  const { likelihood, problem } = peak;
  const y = problem.observed;
  const size = peak.x.length;
  if (!likelihood.derivatives) return undefined;
  const scoreAt = (x: Float64Array, observed = matrix(size, size)) => {
    const score = new Float64Array(size);
    likelihood.derivatives?.(x, y, score, observed);
    return score;
  };
  const directions = peak.directions();
  // Away from the maximum, where a score that is wrong by a factor is not zero.
  const x = directions.reduce(
    (point, { j, step }) => peak.moved(j, ((j % 2 ? -0.5 : 0.5) * step) / Math.sqrt(size), point),
    peak.x,
  );
  const observed = matrix(size, size);
  const score = scoreAt(x, observed);
  return directions.flatMap(({ j, name, step }) => {
    const h = DIFFERENCE_STEP * step;
    const [above, below] = [peak.moved(j, h, x), peak.moved(j, -h, x)];
    const slope = (likelihood.logLik(above, y) - likelihood.logLik(below, y)) / (2 * h);
    if (!(Math.abs(score[j] - slope) * step < DERIVATIVE_TOLERANCE))
      return `the score for ${name} is ${score[j]}, but the log-likelihood's slope is ${slope}`;
    const [high, low] = [scoreAt(above), scoreAt(below)];
    const wrong = directions.find(
      (other) =>
        !(
          Math.abs(observed.data[j * size + other.j] + (high[other.j] - low[other.j]) / (2 * h)) * step * other.step <
          DERIVATIVE_TOLERANCE
        ),
    );
    return wrong
      ? `the observed information for ${name} and ${wrong.name} is not minus the derivative of the score`
      : [];
  });
}

/**
 * If samples follow the density at x, the likelihood ratio of any other point has mean 1. The difference of the ratios
 * on two sides of x tests the samples' centre, and their sum the spread.
 */
export function checkSimulator(peak: Peak, { context, draws }: Subject): string[] | undefined {
  const { likelihood, problem } = peak;
  if (!problem.simulator) return undefined;
  const sample = samplerAt(problem.simulator, peak.parameters);
  const y = problem.observed.slice();
  const probes = peak.directions().map(({ j, name, step }) => ({
    name,
    points: [peak.moved(j, step / 4), peak.moved(j, -step / 4)],
    centre: [] as number[],
    spread: [] as number[],
  }));
  for (let draw = 0; draw < draws; draw++) {
    const failure = sample(context.stream("conformance", draw), y);
    const base = likelihood.logLik(peak.x, y);
    if (failure || !Number.isFinite(base))
      return [failure ?? "a simulated sample has no finite log-likelihood at the parameters that generated it"];
    for (const { points, centre, spread } of probes) {
      const [above, below] = points.map((x) => Math.exp(likelihood.logLik(x, y) - base));
      centre.push(above - below);
      spread.push(above + below - 2);
    }
  }
  const surprise = (values: number[]) => Math.abs(mean(values)) / Math.sqrt(variance(values) / draws);
  return probes.flatMap(({ name, centre, spread }) => {
    const worst = Math.max(surprise(centre), surprise(spread));
    return worst < SURPRISING
      ? []
      : `simulated samples do not follow the density: the identity for ${name} is off by ${worst.toFixed(1)} standard errors`;
  });
}

/** With one coordinate held off the maximum, the search must end, below the maximum and no lower than where it began. */
export function checkRestrictedFits(peak: Peak): string[] {
  const { likelihood, problem } = peak;
  const directions = peak.directions();
  return [directions[0], directions[directions.length - 1]].filter(Boolean).flatMap(({ j, name, step }) => {
    const start = peak.moved(j, step / 2);
    const { logLik, converged } = peak.climb(start, j);
    if (!converged) return `the fit with ${name} held fixed did not converge`;
    if (logLik > peak.logLik + ROUNDING)
      return `the fit with ${name} held fixed is higher than the free one, so the starts miss the maximum`;
    return logLik >= likelihood.logLik(start, problem.observed) - ROUNDING
      ? []
      : `the fit with ${name} held fixed ended lower than it began`;
  });
}
