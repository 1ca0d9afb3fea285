import type { Failure } from "@smalln/core";
import { toKey } from "@smalln/rng";
import { type Economy, GROWTH, VOLATILITY, valuesOf } from "./parameters.js";
import { loadingsOf, type Sampling, SERIES, type StateMoments } from "./path.js";
import { Paths } from "./paths.js";
import { impliedCovariance, impliedMean } from "./prices.js";
import { type FixedMeans, solveLongRunRisk } from "./solution.js";

/** A million decision periods in all, in pieces that keep the workspace small. */
const PIECES = 10;
const PIECE_PERIODS = 100_000;

export const IMPLIED_TERMS = ["mean", "sd"].flatMap((measure) => SERIES.map((name) => `${measure}_${name}`));

/**
 * The model's means and standard deviations as a function of its parameters, in the order of `IMPLIED_TERMS`. They come
 * from one long simulation with shocks of its own.
 */
export function impliedMoments(
  sampling: Sampling,
  fixedMeans?: FixedMeans,
): (economy: Economy, out: Float64Array) => Failure {
  const paths = new Paths(PIECES, Math.ceil(PIECE_PERIODS / sampling.periods), sampling);
  const key = toKey(1, "implied moments");
  let last: { macro: string; pieces: StateMoments[] } | undefined;
  return (economy, out) => {
    const solution = solveLongRunRisk(economy, fixedMeans);
    if (!solution.solved) return solution.reason;
    const macro = valuesOf(economy, [...GROWTH, ...VOLATILITY]).join();
    if (last?.macro !== macro) last = { macro, pieces: paths.moments(economy, key) };
    const { pieces } = last;
    const loadings = loadingsOf(solution, sampling.periods);
    const average = (of: (piece: StateMoments) => number) => pieces.reduce((sum, piece) => sum + of(piece), 0) / PIECES;
    for (let i = 0; i < SERIES.length; i++) {
      out[i] = average((piece) => impliedMean(loadings, piece, i));
      out[SERIES.length + i] = Math.sqrt(
        average((piece) => impliedCovariance(loadings, piece, i, i) + (impliedMean(loadings, piece, i) - out[i]) ** 2),
      );
    }
    return undefined;
  };
}
