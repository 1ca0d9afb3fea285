// The second step: preferences, from asset prices, with the dynamics of growth held.
import type { Coordinates } from "@smalln/core";
import type { Stage, Step } from "@smalln/indirect-inference";
import { matrix } from "@smalln/linalg";
import { findMinimum } from "@smalln/numerics";
import { type Economy, parameterOf, valuesOf, withValues } from "./parameters.js";
import { loadingsOf, SERIES, STATES, type StateMoments } from "./path.js";
import { addPriceStatistics, priceAuxiliary } from "./prices.js";
import { logDeltaAt, peakShare, solveLongRunRisk } from "./solution.js";
import type { Specification } from "./specification.js";

/** The payout share stays this far above its least value. Any nearer, and rounding delta would move the root. */
export const LEAST_MARGIN = 2e-6;
const MOST_MARGIN = 0.5;
/** Monthly payout shares and log discount factors are of this order. */
const RATE_UNIT = 1e-3;
const AVERSION_UNIT = 10;
/** Far beyond any value that has been proposed. A search that gets here is running away. */
const MOST_AVERSION = 1e4;
const MOST_ELASTICITY = 1e3;
const START_AVERSIONS = [1, 3, 8, 20, 50, 150, 500];
const START_ELASTICITIES = [0.05, 0.12, 0.25, 0.5, 0.9, 1.5, 3, 10];
/** A start's margin is found to about this share. */
const START_TOLERANCE = 0.02;

/**
 * Delta is explicit given the payout share of the consumption claim, so the search moves over that share's margin above
 * its least value. Every point then has a price-consumption ratio, and the edge of solvability is a bound.
 */
function coordinatesOf({ preferences: names, fixedMeans }: Specification, held: Economy): Coordinates {
  const [delta, gamma, psi] = (["delta", "gamma", "psi"] as const).map((name) => names.indexOf(name));
  const bounds = names.map((_, i) => {
    if (i === gamma) return [0, MOST_AVERSION / AVERSION_UNIT];
    if (i === psi) return [1 / MOST_ELASTICITY, MOST_ELASTICITY];
    return fixedMeans ? [-Infinity, Infinity] : [LEAST_MARGIN / RATE_UNIT, MOST_MARGIN / RATE_UNIT];
  });
  return {
    lower: bounds.map(([lower]) => lower),
    upper: bounds.map(([, upper]) => upper),
    toParameters(x, parameters) {
      if (gamma >= 0) parameters[gamma] = x[gamma] * AVERSION_UNIT;
      if (psi >= 0) parameters[psi] = 1 / x[psi];
      if (delta < 0) return;
      const economy = withValues(held, names, parameters);
      const rate = x[delta] * RATE_UNIT;
      parameters[delta] = Math.exp(fixedMeans ? rate : logDeltaAt(economy, peakShare(economy) + rate));
    },
    fromParameters(parameters, x) {
      if (gamma >= 0) x[gamma] = parameters[gamma] / AVERSION_UNIT;
      if (psi >= 0) x[psi] = 1 / parameters[psi];
      if (delta >= 0)
        x[delta] =
          (fixedMeans ? Math.log(parameters[delta]) : marginOf(withValues(held, names, parameters))) / RATE_UNIT;
    },
  };
}

/** Rounding delta leaves a margin on its bound uncertain by up to this share. */
const MARGIN_ROUNDING = 1e-3;

/** How far the payout share lies above its least value. It is the least margin where the model has no solution. */
export function marginOf(economy: Economy): number {
  const solution = solveLongRunRisk(economy);
  const margin = solution.solved ? 1 - solution.wealth.k1 - peakShare(economy) : 0;
  return margin > LEAST_MARGIN * (1 + MARGIN_ROUNDING) ? margin : LEAST_MARGIN;
}

/** The user's start, then for each psi of a grid its best gamma and delta, nearest to the statistics first. */
function startsFor(specification: Specification, held: Economy, binding: Stage["binding"], statistics: Float64Array) {
  const { preferences: names, start, fixedMeans } = specification;
  const coordinates = coordinatesOf(specification, held);
  const implied = new Float64Array(statistics.length);
  const distanceAt = (point: Float64Array) => {
    if (binding(point, implied)) return Infinity;
    return implied.reduce((sum, value, k) => sum + (value - statistics[k]) ** 2, 0);
  };
  const candidate = (gamma: number, psi: number) => {
    const point = valuesOf({ ...held, gamma, psi }, names);
    if (names[0] === "delta" && !fixedMeans) {
      const x = new Float64Array(names.length);
      coordinates.fromParameters(point, x);
      const along = (logMargin: number) => {
        x[0] = Math.exp(logMargin) / RATE_UNIT;
        coordinates.toParameters(x, point);
        return distanceAt(point);
      };
      along(findMinimum(along, Math.log(LEAST_MARGIN), Math.log(MOST_MARGIN), START_TOLERANCE));
    }
    return { point, distance: distanceAt(point) };
  };
  const aversions = names.includes("gamma") ? START_AVERSIONS : [held.gamma];
  const nearest = (candidates: ReturnType<typeof candidate>[]) =>
    candidates.filter(({ distance }) => distance < Infinity).sort((a, b) => a.distance - b.distance);
  const found = nearest(
    names.includes("psi")
      ? START_ELASTICITIES.flatMap((psi) => nearest(aversions.map((gamma) => candidate(gamma, psi))).slice(0, 1))
      : aversions.map((gamma) => candidate(gamma, held.psi)),
  ).map(({ point }) => point);
  // With no solvable point, one start stays so that the engine can say why the model has no solution.
  const first = found[0] ?? valuesOf(held, names);
  if (names.some((name) => name in start))
    return [valuesOf({ ...withValues(held, names, first), ...start }, names), ...found];
  return found.length > 0 ? found : [first];
}

export function preferenceStep(specification: Specification): Step {
  const { macro, preferences: names, base, paths, data, sampling, fixedMeans } = specification;
  const loadings = matrix(SERIES.length, STATES);
  return {
    name: "preference",
    parameters: names.map(parameterOf),
    auxiliary: priceAuxiliary(data.rows),
    weight: specification.preferenceWeight,
    given(earlier, key) {
      const held = withValues(base, macro, earlier);
      let moments: StateMoments[] | undefined;
      const binding: Stage["binding"] = (parameters, out) => {
        const solution = solveLongRunRisk(withValues(held, names, parameters), fixedMeans);
        if (!solution.solved) return solution.reason;
        moments ??= paths.moments(held, key);
        loadingsOf(solution, sampling.periods, loadings);
        out.fill(0);
        for (const path of moments) addPriceStatistics(loadings, path, 1 / moments.length, out);
        return out.every(Number.isFinite) ? undefined : "the model's risk-free rate is constant";
      };
      return {
        binding,
        coordinates: coordinatesOf(specification, held),
        starts: (statistics) => startsFor(specification, held, binding, statistics),
      };
    },
  };
}
