/** Where a law's mass lies: its mode, and the distance over which its log-density falls by about a half. */
export interface Bulk {
  readonly centre: number;
  readonly spread: number;
}

/** A log-density at the first `count` positions, -Infinity wherever it is not a number. The result may be a workspace. */
export type Heights = (positions: Float64Array, count: number) => Float64Array;

/** The nearest trial point, as a share of the centre's size. Later ones grow geometrically, so it is not critical. */
const FIRST_SHARE = 1e-3;
/** The first search looks this many steps to each side, each `RATIO` times the last. */
const STEPS = 10;
const RATIO = 6;
/** Enough rounds to cross the range of the doubles, or to narrow a bracket down to rounding. */
const MAX_ROUNDS = 60;
const ZOOM_POINTS = 9;
/** A bracket whose ends are within this of its top is a fraction of the spread wide. */
const FLAT = 0.2;

const positions = new Float64Array(2 * STEPS + 1);

function highest(heights: Float64Array, count: number, preferred: number): number {
  let best = preferred;
  for (let j = 0; j < count; j++) if (heights[j] > heights[best]) best = j;
  return best;
}

/** Two points with the mode between them. */
function bracket(heightsAt: Heights, start: number, least: number): [number, number] | undefined {
  let centre = start;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    positions[STEPS] = centre;
    for (let k = 1, step = Math.max(least, FIRST_SHARE * (Math.abs(centre) || 1)); k <= STEPS; k++, step *= RATIO) {
      positions[STEPS - k] = centre - step;
      positions[STEPS + k] = centre + step;
    }
    const heights = heightsAt(positions, positions.length);
    const best = highest(heights, positions.length, STEPS);
    if (!Number.isFinite(heights[best])) return undefined;
    if (best > 0 && best < 2 * STEPS) return [positions[best - 1], positions[best + 1]];
    centre = positions[best];
  }
  return undefined;
}

/** Narrows a bracket until its ends are within `flat` of the top, or its points are `least` apart. */
export function narrow(heightsAt: Heights, from: number, to: number, flat: number, least = 0) {
  let [low, high, centre, top, step] = [from, to, from, -Infinity, 0];
  for (let round = 0; round < MAX_ROUNDS; round++) {
    step = (high - low) / (ZOOM_POINTS - 1);
    for (let j = 0; j < ZOOM_POINTS; j++) positions[j] = low + j * step;
    const heights = heightsAt(positions, ZOOM_POINTS);
    const best = highest(heights, ZOOM_POINTS, ZOOM_POINTS >> 1);
    const [left, right] = [Math.max(best - 1, 0), Math.min(best + 1, ZOOM_POINTS - 1)];
    [low, centre, high, top] = [positions[left], positions[best], positions[right], heights[best]];
    if (top - Math.min(heights[left], heights[right]) <= flat) break;
    if (step <= Math.max(least, Number.EPSILON * Math.abs(centre))) break;
  }
  return { centre, top, step };
}

/** The nearest distance from the mode, doubling from `step`, at which the log-density has fallen by a half. A side that ends in a cliff does not count. */
function spreadAbout(heightsAt: Heights, centre: number, top: number, step: number): number {
  const batch = 4;
  for (let round = 0, first = step; round < MAX_ROUNDS; round++, first *= 2 ** batch) {
    for (let j = 0; j < 2 * batch; j++) positions[j] = centre + (j & 1 ? first : -first) * (1 << (j >> 1));
    const heights = heightsAt(positions, 2 * batch);
    for (let j = 0; j < 2 * batch; j++) {
      const fall = top - heights[j];
      if (fall > 0.5 && (fall < Infinity || heights[j ^ 1] === -Infinity))
        return first * (1 << (j >> 1)) * Math.max(0.5, Math.sqrt(0.5 / fall));
    }
  }
  return Number.NaN;
}

/** Finds the bulk from any point where the density is positive. `least` is the finest step that means anything: 1 for counts. */
export function findBulk(heightsAt: Heights, start: number, least: number): Bulk | undefined {
  const ends = bracket(heightsAt, start, least);
  if (!ends) return undefined;
  const { centre, top, step } = narrow(heightsAt, ends[0], ends[1], FLAT, least);
  const spread = least > 0 ? least : spreadAbout(heightsAt, centre, top, step);
  return Number.isFinite(top) && spread > 0 ? { centre, spread } : undefined;
}
