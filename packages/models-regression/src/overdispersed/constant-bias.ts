import type { Warning } from "@smalln/core";
import { diagonalOf, invertPositive, matrix, multiplyVector, sandwich } from "@smalln/linalg";
import { MaximumLikelihood } from "@smalln/tests";
import { Laws } from "../mean-dispersion/laws.js";
import { Moments } from "../mean-dispersion/moments.js";
import type { FamilyProblem } from "../mean-dispersion/problem.js";

/** A bias of this many standard errors takes a 5% test to 8%. */
const HARMFUL = 0.5;
/** The step of each derivative, in conditional standard errors. */
const STEP = 0.01;
/** The check is skipped when the standard deviations of all its tables add up to more than this. Such counts are large. */
const WIDEST_TABLES = 2e5;

/**
 * Each estimate's bias from leaving out the normalising constant, in standard errors. The score that is used has the
 * gradient of the log total mass as its mean, so the bias is the inverse information times that gradient. It does not
 * shrink as rows are added, and need not be small where the mass itself is 1, as it is at phi = 1.
 */
function constantBias(problem: FamilyProblem): Float64Array | undefined {
  const { specification, likelihood, observed } = problem;
  const maximum = new MaximumLikelihood(problem);
  const laws = new Laws(specification);
  const { state } = laws;
  if (maximum.fit(observed) || !state.update(maximum.point, 0)) return undefined;
  const { point } = maximum;
  const { size } = state;
  const width = new Moments(state).variances().reduce((sum, variance) => sum + Math.sqrt(variance), 0);
  if (!(width * (size + 1) < WIDEST_TABLES)) return undefined;
  const information = matrix(size, size);
  likelihood.information(point, observed, information);
  const inverse = invertPositive(information);
  if (!inverse) return undefined;
  const logMass = (x: Float64Array) =>
    state.update(x, 0) ? observed.reduce((sum, _, i) => sum + Math.log(laws.tabulated(i).total()), 0) : Number.NaN;
  const centre = logMass(point);
  const gradient = diagonalOf(information).map((curvature, j) => {
    const step = STEP / Math.sqrt(curvature);
    return (logMass(point.with(j, point[j] + step)) - centre) / step;
  });
  const variances = diagonalOf(sandwich(state.basis, inverse));
  return multiplyVector(state.basis, multiplyVector(inverse, gradient)).map(
    (bias, j) => bias / Math.sqrt(variances[j]),
  );
}

/** Names the parameters whose tests and intervals that bias spoils. */
export function constantBiasWarnings(problem: FamilyProblem): Warning[] {
  const { family } = problem.specification;
  const biases = family.incomplete === "constant" ? constantBias(problem) : undefined;
  const spoilt = problem.parameters.flatMap(({ name }, j) =>
    biases && Math.abs(biases[j]) > HARMFUL ? `${name} by ${biases[j].toFixed(1)}` : [],
  );
  if (spoilt.length === 0) return [];
  const message = `the counts are too small for the ${family.name} fit, which takes its normalising constant as 1. In standard errors, that biases ${spoilt.join(", ")}, and no analytic correction allows for it. Use --bootstrap 999 for tests, and --estimator iterative-bootstrap for estimates.`;
  return [{ code: "constant-bias", message }];
}
