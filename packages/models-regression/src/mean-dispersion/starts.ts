import { transposeMultiplyVector } from "@smalln/linalg";
import { mean as average } from "@smalln/numerics";
import type { FactoredDesign } from "../regression-data.js";
import { type Range, scaleOf } from "./family.js";
import type { Specification, Submodel } from "./specification.js";

/** Dispersions from exp(-36) to exp(36) are tried, because some carry the units of the response. */
const COARSE_GRID = Array.from({ length: 19 }, (_, k) => (-1) ** k * 4 * Math.ceil(k / 2));
/** Counts have no units, and above exp(8) some of their log-masses are mostly rounding error, which can pass for a good fit. */
const COUNTS_GRID = COARSE_GRID.filter((position) => position <= 8);
const REFINEMENTS = [2, 1];

/** Each response as a value of mu, moved half a count inside the range where it is a count. */
function shrunken({ family, size }: Specification, y: Float64Array): Float64Array {
  const [low, high] = family.means;
  if (!family.support.integer) return y;
  return y.map((count, i) => {
    const scale = scaleOf(family, size[i]);
    const room = (high - low) * scale;
    return low + (count - low * scale + 0.5) / scale / (1 + 1 / room);
  });
}

/** The working coordinates whose predictor is nearest to `targets`. */
function nearest({ factors, offset }: FactoredDesign, targets: Float64Array): Float64Array {
  return transposeMultiplyVector(
    factors.q,
    targets.map((target, i) => target - offset[i]),
  );
}

/** Starting points for the mean's coordinates alone. */
export function meanStarts(specification: Specification, y: Float64Array): Float64Array[] {
  const { design, link, start } = specification.mean;
  if (!design) return start ? [start] : [];
  const means = shrunken(specification, y);
  const centre = link.apply(average(means));
  const targets = means.map((value) => (Number.isFinite(link.apply(value)) ? link.apply(value) : centre));
  const fitted = nearest(design, targets);
  // The inverse link reaches an infinite mean at a predictor of 0, and negative ones beyond it.
  const unreachable = (limit: number) =>
    limit === Infinity ? !Number.isFinite(link.apply(limit)) : link.asymptotes.includes(limit);
  if (specification.family.means.every(unreachable)) return [fitted];
  // This link can leave the range of the mean, under a hypothesis too. A flat predictor does not.
  return [fitted, nearest(design, targets.fill(centre))];
}

function valueIn([low, high]: Range, position: number): number {
  if (low === -Infinity) return high - Math.exp(position);
  return high === Infinity ? low + Math.exp(position) : low + (high - low) / (1 + Math.exp(-position));
}

/** Completes `x` with the constant dispersion that suits its means best. */
function settleDispersion(
  x: Float64Array,
  { design, link, start, predictor }: Submodel,
  range: Range,
  grid: readonly number[],
  logLik: (x: Float64Array) => number,
): void {
  const [first] = predictor.coordinates;
  if (start) {
    x.set(start, first);
    return;
  }
  // The coordinates of a flat predictor are linear in its level.
  const flat = (level: number) =>
    design ? nearest(design, new Float64Array(design.offset.length).fill(level)) : Float64Array.of(level);
  const [atZero, atOne] = [flat(0), flat(1)];
  function tryAt(position: number): { position: number; height: number } {
    const eta = link.apply(valueIn(range, position));
    for (let j = 0; j < atZero.length; j++) x[first + j] = atZero[j] + eta * (atOne[j] - atZero[j]);
    return { position, height: logLik(x) };
  }
  const best = (positions: readonly number[]) =>
    positions.map(tryAt).reduce((leader, next) => (next.height > leader.height ? next : leader)).position;
  tryAt(REFINEMENTS.reduce((centre, step) => best([centre, centre - step, centre + step]), best(grid)));
}

/** Least squares on the link of the responses, or the user's values, in working coordinates. */
export function startingPoints(
  specification: Specification,
  y: Float64Array,
  logLik: (x: Float64Array) => number,
): Float64Array[] {
  const { family, dispersion } = specification;
  const grid = family.support.integer ? COUNTS_GRID : COARSE_GRID;
  return meanStarts(specification, y).map((coordinates) => {
    const x = new Float64Array(coordinates.length + (dispersion?.parameters.length ?? 0));
    x.set(coordinates);
    if (dispersion && family.dispersion) settleDispersion(x, dispersion, family.dispersion.range, grid, logLik);
    return x;
  });
}
