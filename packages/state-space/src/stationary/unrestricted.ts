import { ComputationError } from "@smalln/core";
import { crossProduct, identity, type Matrix, matrix, multiply, scale, transpose } from "@smalln/linalg";
import { BfgsMinimiser } from "@smalln/numerics";
import { drawNormal, Stream } from "@smalln/rng";
import { entriesOf, formOf, type InnovationsForm, largestRoot, reweighted, whiteningOf } from "./innovations.js";
import { type Initial, InnovationsLikelihood } from "./likelihood.js";

export interface UnrestrictedOptions {
  readonly initial?: Initial;
  /** The number of states. The default is that of the start. */
  readonly order?: number;
  /** How many searches to run: one from the start, and the others from random points that are the same for every seed. */
  readonly starts?: number;
}

export interface UnrestrictedFit {
  readonly form: InnovationsForm;
  readonly logLik: number;
  readonly converged: boolean;
  /** How many searches reached this maximum. */
  readonly agreeing: number;
  /** The largest root of A and of A - K C. At 1 the fit lies on the edge of the stable, invertible models. */
  readonly radius: number;
}

const DEFAULT_SEARCHES = 10;
/** Maxima this close in log-likelihood are the same one. */
const SAME_MAXIMUM = 1e-3;
/** The spread of a random start's entries, on data with standard innovations, and the factor that shrinks it until stable. */
const SCATTER = 0.5;
const SHRINK = 0.8;
const MAX_SHRINKS = 50;
/** A search still going after this many steps for each entry is creeping along the edge of stability. */
const STEPS_PER_ENTRY = 20;

/**
 * Maximises the likelihood over all stable, invertible models of one order, directly in their redundant entries. A start
 * at a model's own estimate makes the likelihood ratio against it non-negative. `y` has mean zero, and a row for each date.
 * @example fitUnrestricted(minimalForm(form), y).logLik
 */
export function fitUnrestricted(
  start: InnovationsForm,
  y: Float64Array,
  options: UnrestrictedOptions = {},
): UnrestrictedFit {
  const { initial, order: n = start.A.rows, starts: searches = DEFAULT_SEARCHES } = options;
  const [p, given] = [start.C.rows, start.A.rows];
  const dates = y.length / p;
  const whitening = whiteningOf(start);
  if (!whitening || n < given)
    throw new RangeError("the start needs a positive definite covariance, and at most `order` states");
  const { root, weights } = whitening;
  const standard = multiply({ rows: dates, columns: p, data: y }, transpose(weights)).data;
  const likelihood = new InnovationsLikelihood(n, p, dates, initial);
  // The last entries are a Cholesky factor of the covariance.
  const read = (x: Float64Array) => {
    const form = formOf(x, n, p);
    const factor = matrix(p, p, (i, j) => (j > i ? 0 : form.covariance.data[i * p + j]));
    return { factor, form: { ...form, covariance: crossProduct(transpose(factor)) } };
  };
  const value = (x: Float64Array) => -likelihood.logLik(read(x).form, standard);
  const gradient = (x: Float64Array, out: Float64Array) => {
    const { form, factor } = read(x);
    const slopes = likelihood.slopes(form, standard);
    if (!slopes) out.fill(Number.NaN);
    else out.set(entriesOf(slopes, scale(multiply(slopes.covariance, factor), 2)).map((slope) => -slope));
  };
  const own = reweighted(start, weights, root);
  const padded = ({ rows, columns, data }: Matrix, height: number, width: number, extra = 0) =>
    matrix(height, width, (i, j) => (i < rows && j < columns ? data[i * columns + j] : extra / (1 + i + j)));
  // Extra states are fed but not seen, so that they leave the likelihood as it is, yet have a slope.
  const first = entriesOf(
    { A: padded(own.A, n, n), K: padded(own.K, n, p, SCATTER), C: padded(own.C, p, n) },
    identity(p),
  );
  const dynamic = n * n + 2 * n * p;
  const minimiser = new BfgsMinimiser({ value, gradient }, first.length, {
    maxIterations: STEPS_PER_ENTRY * first.length,
  });
  const ends = Array.from({ length: searches }, (_, attempt) => {
    const stream = new Stream("unrestricted starts", attempt);
    // Random starts lie around the given one and around white noise in turn.
    const step = first.map((_, k) => (attempt > 0 && k < dynamic ? SCATTER * drawNormal(stream) : 0));
    const centre = first.map((entry, k) => (attempt > 0 && attempt % 2 === 0 && k < dynamic ? 0 : entry));
    const x = centre.map((entry, k) => entry + step[k]);
    for (let k = 1; k <= MAX_SHRINKS && !Number.isFinite(value(x)); k++)
      x.set(centre.map((entry, j) => entry + step[j] * SHRINK ** k));
    return { x, status: minimiser.minimise(x), value: minimiser.value };
  })
    .filter(({ status }) => status !== "bad-start")
    .sort((a, b) => a.value - b.value);
  if (ends.length === 0)
    throw new ComputationError("fit-failed", "the unrestricted fit found no stable, invertible model to start from.");
  const good = ends.filter((end) => end.value <= ends[0].value + SAME_MAXIMUM);
  const form = reweighted(read(ends[0].x).form, root, weights);
  let jacobian = 0;
  for (let i = 0; i < p; i++) jacobian += dates * Math.log(root.data[i * (p + 1)]);
  return {
    form,
    logLik: -ends[0].value - jacobian,
    converged: good.some(({ status }) => status === "converged"),
    agreeing: good.length,
    radius: largestRoot(form),
  };
}
