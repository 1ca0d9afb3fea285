import { ComputationError, type Failure, InputError, type Simulator } from "@smalln/core";
import { type MatrixLike, toMatrix } from "@smalln/linalg";
import { fillNormal, type Seed, Stream, toKey } from "@smalln/rng";
import { type Economy, faultIn } from "./parameters.js";
import { loadingsOf, Path, rowsFrom, type Sampling, SERIES, SHOCKS, STATES } from "./path.js";
import { type FixedMeans, solveLongRunRisk } from "./solution.js";

const BURN_IN = 100;

/** Writes a sample, series after series: growth alone if `y` has room for no more, or else all five. */
function fillSample(
  path: Path,
  economy: Economy,
  shocks: Float64Array,
  y: Float64Array,
  fixedMeans?: FixedMeans,
): Failure {
  const { rows } = path;
  if (y.length === 2 * rows) {
    y.set(path.run(economy, shocks).g);
    y.set(path.gd, rows);
    return faultIn(economy);
  }
  const solution = solveLongRunRisk(economy, fixedMeans);
  if (!solution.solved) return solution.reason;
  const loadings = loadingsOf(solution, path.sampling.periods).data;
  const states = path.states(economy, shocks).data;
  for (let k = 0; k < SERIES.length; k++) {
    for (let t = 0; t < rows; t++) {
      let sum = 0;
      for (let j = 0; j < STATES; j++) sum += loadings[k * STATES + j] * states[t * STATES + j];
      y[k * rows + t] = sum;
    }
  }
  return undefined;
}

export function simulatorOf(
  path: Path,
  economyAt: (parameters: Float64Array) => Economy,
  fixedMeans?: FixedMeans,
): Simulator {
  return {
    noiseLength: path.shockCount,
    drawNoise: (stream, noise) => void fillNormal(stream, noise),
    simulate: (parameters, noise, y) => fillSample(path, economyAt(parameters), noise, y, fixedMeans),
  };
}

/** A sample's series, as views. */
export function seriesOf(y: Float64Array, rows: number): Float64Array[] {
  return Array.from({ length: y.length / rows }, (_, k) => y.subarray(k * rows, (k + 1) * rows));
}

export interface SimulationOptions extends Partial<Sampling> {
  /** The number of observations. With `shocks`, the default is as many as they allow. */
  readonly n?: number;
  readonly seed?: Seed;
  /** One row for each decision period, burn-in included, with the standard normal shocks eta, e, u and w. */
  readonly shocks?: MatrixLike;
  readonly fixedMeans?: FixedMeans;
}

/**
 * Simulates log consumption and dividend growth, the log market return, the log risk-free rate and the log
 * price-dividend ratio. Set `sigma_w` to 0 for a constant variance.
 * @example const { g, rm } = simulateLongRunRisk(bansalYaron, { n: 200, periods: 3, seed: 1 })
 */
export function simulateLongRunRisk(
  economy: Economy,
  options: SimulationOptions,
): Record<(typeof SERIES)[number], Float64Array> {
  const { periods = 1, burnIn = BURN_IN, dividendWindow = 1, smoothing = 1, seed = 1 } = options;
  const sampling = { periods, burnIn, dividendWindow, smoothing };
  const given = options.shocks && toMatrix(options.shocks);
  const n = options.n ?? (given && rowsFrom(given.rows, sampling));
  for (const [name, value] of Object.entries({ ...sampling, n })) {
    const least = name === "burnIn" ? 0 : 1;
    if (!(Number.isInteger(value) && Number(value) >= least))
      throw new InputError("bad-option", `${name} must be a whole number from ${least}, not ${value}.`);
  }
  const path = new Path(Number(n), sampling);
  if (given && !(given.columns === SHOCKS && given.data.length >= path.shockCount && given.data.every(Number.isFinite)))
    throw new InputError(
      "bad-option",
      `the shocks must be finite numbers in ${SHOCKS} columns and at least ${path.shockCount / SHOCKS} rows.`,
    );
  const shocks = given?.data ?? fillNormal(new Stream(toKey(seed)), new Float64Array(path.shockCount));
  const y = new Float64Array(SERIES.length * path.rows);
  const failure = fillSample(path, economy, shocks, y, options.fixedMeans);
  if (failure) throw new ComputationError("no-solution", `${failure}.`);
  const [g, gd, rm, rf, zm] = seriesOf(y, path.rows);
  return { g, gd, rm, rf, zm };
}
