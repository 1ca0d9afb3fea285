import { columnOf, dot, fromColumns, leastSquares, qr } from "@smalln/linalg";
import { jacobianOf, mean, sortedQuantile, variance } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import type { ResidualModel } from "./residual-model.js";

/** A slope is a function of the residual of its own date when a spline in that leaves under this share of its variance. */
const FUNCTION_SHARE = 1e-3;
/** A slope repeats earlier ones when under this share of its sum of squares is left. Differences are good to about 1e-18. */
const REPEAT_SHARE = 1e-12;
const KNOTS = [0.05, 0.2, 0.4, 0.6, 0.8, 0.95];
/** The spline is used only with this many dates for each of its terms. */
const DATES_PER_TERM = 4;

/**
 * The parameters that serial independence cannot identify. One that changes each residual by a function of that same
 * residual, as a drift, a scale or a Box-Cox power does, leaves them independent (Gourieroux and Jasiak 2021, examples 6
 * and 7). So does one that repeats the effect of earlier parameters. Slopes are taken at a random point, since special
 * values such as a zero coefficient can hide an effect.
 */
export function unidentifiedParameters(model: ResidualModel): number[] {
  const { n, components, parameters } = model;
  const theta = new Float64Array(parameters.length);
  const u = new Float64Array(n * components.length);
  const [start] = model.starts();
  model.randomStart(new Stream("identification"), theta);
  // Near the start the residuals are the likeliest to exist.
  for (let j = 0; j < theta.length; j++) theta[j] = start[j] + (theta[j] - start[j]) / 3;
  model.residuals(theta, u);
  const slopes = jacobianOf((x, out) => model.residuals(x, out), theta, u.length);
  if (!slopes) return [];
  const standard = components.map((_, k) => {
    const values = u.slice(k * n, (k + 1) * n);
    const [centre, spread] = [mean(values), Math.sqrt(variance(values))];
    return values.map((value) => (value - centre) / (spread || 1));
  });
  const affine = [new Float64Array(n).fill(1), ...standard];
  const span = (terms: readonly Float64Array[]) => qr(fromColumns(terms, n));
  const lines = span(affine);
  const splines = standard.map((z) => {
    const hinges = KNOTS.map((p) => sortedQuantile(z.toSorted(), p)).map((knot) =>
      z.map((x) => Math.max(x - knot, 0) ** 2),
    );
    const terms = [...affine, z.map((x) => x * x), ...hinges];
    return n >= DATES_PER_TERM * terms.length ? span(terms) : lines;
  });
  const constant = span(affine.slice(0, 1));
  const beyond = (slope: Float64Array, bases: readonly (typeof lines)[]) => {
    const left = new Float64Array(slope.length);
    for (let k = 0; k < components.length; k++)
      left.set(leastSquares(bases[k] ?? bases[0], slope.subarray(k * n, (k + 1) * n)).residuals, k * n);
    return left;
  };
  const squares = (values: Float64Array) => dot(values, values);
  const kept: Float64Array[] = [];
  return parameters.flatMap((_, j) => {
    const slope = columnOf(slopes, j);
    const left = beyond(slope, [lines]);
    for (const earlier of kept) {
      const share = dot(earlier, left) / squares(earlier);
      for (let i = 0; i < left.length; i++) left[i] -= share * earlier[i];
    }
    if (squares(left) <= REPEAT_SHARE * squares(slope)) return [j];
    if (squares(beyond(slope, splines)) <= FUNCTION_SHARE * squares(beyond(slope, [constant]))) return [j];
    kept.push(left);
    return [];
  });
}
