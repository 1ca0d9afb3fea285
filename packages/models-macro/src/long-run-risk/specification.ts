import { InputError, type Values } from "@smalln/core";
import { type Step, weightFromTable } from "@smalln/indirect-inference";
import { type Frequency, type Observations, PER_YEAR, readShocks } from "./data.js";
import type { HarDesign } from "./har.js";
import type { longRunRiskOptions } from "./model.js";
import { bansalYaron, type Economy, GROWTH, type Name, PREFERENCES, readValues, VOLATILITY } from "./parameters.js";
import { periodsFor, rowsFrom, type Sampling, SHOCKS } from "./path.js";
import { Paths } from "./paths.js";
import type { FixedMeans } from "./solution.js";

export type Options = Values<typeof longRunRiskOptions>;

/** The options, checked against each other and the data. */
export interface Specification {
  readonly data: Observations;
  readonly sampling: Sampling;
  readonly decisionsPerYear: number;
  /** The free parameters of each step. */
  readonly macro: readonly Name[];
  readonly preferences: readonly Name[];
  /** The fixed values, with placeholders for the free ones. */
  readonly base: Economy;
  readonly fixed: Partial<Economy>;
  readonly start: Partial<Economy>;
  readonly fixedMeans?: FixedMeans;
  readonly har: HarDesign;
  readonly archLags: number;
  readonly macroWeight: Step["weight"] | "moments";
  readonly preferenceWeight: Step["weight"];
  readonly paths: Paths;
  readonly options: Options;
}

/** By default the simulation is at least this many observations long, and this many times the data. */
const SIMULATED_ROWS = 20_000;
const LEAST_SIMULATIONS = 10;
/** A decision period takes some 150 bytes on each thread. */
const MOST_PERIODS = 5_000_000;
const ARCH_LAGS = 6;
/** One and three years. Annual data need longer horizons, since a year is their first lag. */
const HAR_DEFAULTS: Readonly<Record<number, { lags: number; horizons: number[] }>> = {
  12: { lags: 6, horizons: [12, 36] },
  4: { lags: 6, horizons: [4, 12] },
  1: { lags: 2, horizons: [3, 6] },
};

const refuse = (message: string) => new InputError("bad-option", message);

function pathsOf(rows: number, sampling: Sampling, { noise: shocks, simulations, layout }: Options): Paths {
  if (!shocks) {
    const count = simulations ?? Math.max(LEAST_SIMULATIONS, Math.ceil(SIMULATED_ROWS / rows));
    return layout === "long" ? new Paths(1, count * rows, sampling) : new Paths(count, rows, sampling);
  }
  if (simulations !== undefined) throw refuse("--noise sets the simulation's length, so leave out --simulations.");
  const needed = periodsFor(rows, sampling);
  if (shocks.rowCount < needed)
    throw refuse(`--noise has ${shocks.rowCount} rows, but a path as long as the data needs ${needed}.`);
  const given = readShocks(shocks, SHOCKS);
  return layout === "long"
    ? new Paths(1, rowsFrom(shocks.rowCount, sampling), sampling, given)
    : new Paths(Math.floor(shocks.rowCount / needed), rows, sampling, given);
}

/** Refuses a simulation that would not fit in memory. */
export function checkLength({ paths, sampling }: Specification): void {
  const periods = paths.count * periodsFor(paths.rows, sampling);
  if (periods > MOST_PERIODS)
    throw refuse(
      `the simulation would run for ${periods} decision periods, and the limit is ${MOST_PERIODS}. Lower --simulations.`,
    );
}

export function samplingOf(
  frequency: Frequency,
  options: Options,
): Pick<Specification, "sampling" | "decisionsPerYear"> {
  const perYear = PER_YEAR[frequency];
  const decisionsPerYear =
    options.decisionPeriods === undefined
      ? PER_YEAR[options.decisions ?? "monthly"]
      : options.decisionPeriods * perYear;
  if (options.decisionPeriods !== undefined && options.decisions)
    throw refuse("give --decisions or --decision-periods, not both.");
  if (decisionsPerYear < perYear) throw refuse(`${options.decisions} decisions cannot give ${frequency} data.`);
  const { burnIn, dividendWindow, smoothSimulated: smoothing } = options;
  const sampling = { periods: decisionsPerYear / perYear, burnIn, dividendWindow, smoothing };
  return { sampling, decisionsPerYear };
}

export function fixedMeansOf({ fixedMeans }: Options): FixedMeans | undefined {
  if (fixedMeans && fixedMeans.length !== 2)
    throw refuse("--fixed-means takes two numbers: the mean log price-consumption and price-dividend ratios.");
  return fixedMeans && [fixedMeans[0], fixedMeans[1]];
}

export function specify(data: Observations, options: Options): Specification {
  const { sampling, decisionsPerYear } = samplingOf(data.frequency, options);
  const [fixed, start] = [readValues(options.fix, "--fix"), readValues(options.start, "--start")];
  const named = VOLATILITY.some((name) => name in fixed);
  if (named && options.volatility === "constant") throw refuse("a constant variance has no nu_1 or sigma_w to fix.");
  const stochastic = named || options.volatility === "stochastic";
  const free = (names: readonly Name[]) => names.filter((name) => !(name in fixed));
  const macro = free(stochastic ? [...GROWTH, ...VOLATILITY] : GROWTH);
  const preferences = data.priced ? free(PREFERENCES) : [];
  const idle = Object.keys(start).find((name) => ![...macro, ...preferences].some((other) => other === name));
  if (idle) throw refuse(`--start gives ${idle}, which is not estimated here.`);

  const {
    lags = HAR_DEFAULTS[data.perYear].lags,
    aggregateLengths: horizons = HAR_DEFAULTS[data.perYear].horizons,
    aggregates,
  } = options;
  if (horizons.length !== 2 || horizons[0] >= horizons[1])
    throw refuse("--aggregate-lengths takes two lengths, the shorter first.");
  const archLags = options.archLags ?? (free(VOLATILITY).length > 0 && stochastic ? ARCH_LAGS : 0);
  const { macroWeight, macroWeightMatrix, preferenceWeight, preferenceWeightMatrix } = options;
  if ((macroWeight && macroWeightMatrix) || (preferenceWeight && preferenceWeightMatrix))
    throw refuse("give a step's weight by name or as a matrix, not both.");
  return {
    data,
    sampling,
    decisionsPerYear,
    macro,
    preferences,
    base: { ...bansalYaron, nu_1: 0, sigma_w: 0, ...fixed },
    fixed,
    start,
    fixedMeans: fixedMeansOf(options),
    har: { lags, horizons, aggregates, skipped: Math.max(lags, 2 * horizons[1], archLags + 1) },
    archLags,
    macroWeight: macroWeightMatrix
      ? weightFromTable(macroWeightMatrix, "--macro-weight-matrix")
      : (macroWeight ?? "moments"),
    preferenceWeight: preferenceWeightMatrix
      ? weightFromTable(preferenceWeightMatrix, "--preference-weight-matrix")
      : preferenceWeight,
    paths: pathsOf(data.rows, sampling, options),
    options,
  };
}
