// The large-sample covariance of Čížek and Sadikoglu (2016), equation 21, in whitened coordinates.
import type { Stream } from "@smalln/core";
import {
  add,
  crossProduct,
  invertPositive,
  type Matrix,
  matrix,
  multiply,
  sandwich,
  scale,
  transpose,
} from "@smalln/linalg";
import { jacobianOf, normal } from "@smalln/numerics";
import { robustSpread } from "../quantile/covariance.js";
import { slopeOf } from "./error-law.js";
import type { IndirectProblem } from "./indirect.js";

/** The rows of the sample that stands for the population in the binding function's derivative. */
const POPULATION = 50_000;
/** A small design takes longer steps, and so needs no more than this many copies of itself. */
const MOST_COPIES = 100;
/** Each difference is over this many whitened units, times 1/sqrt(n): about one standard error. */
const DIFFERENCE_STEP = 2;
/** But never less than this, below which the noise of that sample would swamp the difference. */
const LEAST_STEP = 0.07;

/** D, by central differences on one large sample. Shorter steps would see only the roughness of the kernel estimate. */
export function bindingSlope(problem: IndirectProblem, beta: Float64Array, stream: Stream): Matrix | undefined {
  const { n, k } = problem.sample;
  const draws = matrix(1, n * Math.min(Math.ceil(POPULATION / n), MOST_COPIES), () => problem.errorLaw.draw(stream));
  const steps = new Float64Array(k).fill(Math.max(DIFFERENCE_STEP / Math.sqrt(n), LEAST_STEP));
  return jacobianOf(problem.whitened(problem.bindingOn(draws)), problem.whiten(beta), problem.theta.length, { steps });
}

/**
 * The covariance of the auxiliary fit, and V(S) / n: that of its gap from the mean simulated fit. Both laws jump at the
 * limit, which adds to each Jacobian the atom times the density of the auxiliary index at zero. The paper omits this.
 */
export function auxiliaryCovariances(
  problem: IndirectProblem,
  beta: Float64Array,
): { fit: Matrix; gap: Matrix } | undefined {
  const { sample, scales, errorLaw } = problem;
  const { n, y, tau, zero, spread } = sample;
  const { fitted, below, law } = scales;
  const index = sample.index(beta);
  const sigma = problem.scalesAt(index);
  const shift = errorLaw.quantile(tau);
  const simulatedCdf = (i: number, t: number) =>
    sigma[i] > 0 ? errorLaw.cdf((t - index[i]) / sigma[i] + shift) : Number(index[i] <= t);
  const simulatedDensity = (i: number) =>
    fitted[i] > zero && sigma[i] > 0 ? slopeOf((t) => simulatedCdf(i, t), fitted[i], sigma[i]) : 0;
  // Silverman's rule for the density of the index.
  const width = 0.9 * robustSpread(fitted) * n ** -0.2;
  const nearLimit = fitted.map((fit) => (width > zero ? normal.density(fit / width) / width : 0));

  const meanOf = (term: (i: number) => number) =>
    crossProduct(
      problem.auxiliary.factors.q,
      y.map((_, i) => term(i)),
    );
  const real = invertPositive(meanOf((i) => spread * (scales.density[i] + nearLimit[i] * law.cdf(i, zero))));
  const simulated = invertPositive(meanOf((i) => spread * (simulatedDensity(i) + nearLimit[i] * simulatedCdf(i, 0))));
  if (!real || !simulated) return undefined;
  const scores = meanOf((i) => (tau - Number(y[i] < fitted[i] - zero)) ** 2);
  const simulatedScores = meanOf((i) => tau ** 2 + (fitted[i] > zero ? (1 - 2 * tau) * simulatedCdf(i, fitted[i]) : 0));
  const shared = meanOf((i) => (below[i] - tau) ** 2);
  const count = problem.settings.draws?.rows ?? problem.settings.simulations;
  const fit = sandwich(real, scores);
  const cross = multiply(multiply(real, shared), simulated);
  const ownNoise = sandwich(simulated, add(scale(simulatedScores, 1 / count), shared, 1 - 1 / count));
  const gap = add(add(fit, ownNoise), add(cross, transpose(cross)), -1);
  return { fit: scale(fit, 1 / n), gap: scale(gap, 1 / n) };
}

/** (D'WD)^-1 D'W V W D (D'WD)^-1 / n for beta, which is D^-1 V D^-T / n when D is square. */
export function indirectCovariance(
  { weight, toBeta }: IndirectProblem,
  slope: Matrix,
  gap: Matrix,
): Matrix | undefined {
  const weighted = weight ? multiply(transpose(slope), weight) : transpose(slope);
  const inverse = invertPositive(multiply(weighted, slope));
  return inverse && invertPositive(gap) && sandwich(multiply(toBeta, multiply(inverse, weighted)), gap);
}
