import { InputError, type Parameter, type Problem, type StateSpaceSystem, type Table, type Values } from "@smalln/core";
import { identity, matrix, scale as scaled } from "@smalln/linalg";
import { readSeries } from "@smalln/models-timeseries/latent";
import { priors } from "@smalln/numerics";
import { affineLoadings } from "@smalln/state-space/stationary";
import { around, expectingPercent, transportProblem } from "../ready/problem.js";
import type { affineOptions } from "./model.js";

type Options = Values<typeof affineOptions>;

const FACTORS = [0, 1, 2];
/** The prior means of the factors' persistence. Their order is what tells the factors apart. */
const PERSISTENCE = [0.9, 0.8, 0.6];

const transitionEntry = (name: string, i: number, j: number): Parameter => ({
  name: `${name}.${i + 1}${j + 1}`,
  prior: priors.normal(i === j ? PERSISTENCE[i] : 0, 0.2),
  // The diagonal of rhoQ holds its roots. An explosive one, with a vanishing loading, would fit the longest yield alone.
  ...(name === "rhoQ" && i === j && { lower: -1, upper: 1 }),
});

/** The priors of Forneron and Qu (2024, table 5), which are for percent a month, carried to percent a row. */
function parametersOf(period: number): Parameter[] {
  const months = 12 / period;
  return [
    { name: "delta0", prior: priors.normal(0.4 * months, 0.2 * months) },
    ...FACTORS.map((i) => ({ name: `delta1.${i + 1}`, lower: 0, prior: priors.normal(0.01 * months, 0.1 * months) })),
    ...FACTORS.map((i) => ({ name: `cQ.${i + 1}`, prior: priors.normal(0, 1) })),
    ...FACTORS.flatMap((i) => FACTORS.slice(0, i + 1).map((j) => transitionEntry("rhoQ", i, j))),
    ...FACTORS.flatMap((i) => FACTORS.map((j) => transitionEntry("rho", i, j))),
  ];
}

/** The yields' loadings on the factors, from the absence of arbitrage (Hamilton and Wu 2012). */
function systemOf(values: Float64Array, { maturities, period, percentConvexity }: Options): StateSpaceSystem {
  const [delta1, cQ, triangle] = [values.subarray(1, 4), values.subarray(4, 7), values.subarray(7, 13)];
  const rhoQ = matrix(3, 3, (i, j) => (j <= i ? triangle[(i * (i + 1)) / 2 + j] : 0));
  // The parameters are in percent for one row, and the yields in percent a year.
  const scale = percentConvexity ? 1 : 100;
  const perRow = affineLoadings({ maturities, scale, delta0: values[0], delta1, cQ, rhoQ, Q: identity(3) });
  const [Z, d] = [scaled(perRow.loadings, period), perRow.intercepts.map((value) => period * value)];
  const T = matrix(3, 3, (i, j) => values[13 + 3 * i + j]);
  return { Z, d, T, H: matrix(Z.rows, Z.rows), R: identity(3), Q: identity(3), start: FACTORS.map(() => "stationary") };
}

export function prepareAffine(table: Table, options: Options): Problem {
  const { columns, maturities } = options;
  if (maturities.length !== columns.length || new Set(maturities).size < columns.length)
    throw new InputError(
      "bad-option",
      `--maturities needs ${columns.length} different numbers, one for each of --columns.`,
    );
  const data = readSeries(table, columns);
  const parameters = parametersOf(options.period);
  const centre = parameters.map(({ prior }) => prior?.mean ?? 0);
  const names = FACTORS.map((i) => `factor${i + 1}`);
  const problem = transportProblem(
    {
      series: data.names,
      states: names,
      shocks: names,
      parameters,
      system: (values) => systemOf(values, options),
      // A whole prior standard deviation makes the long yields explode.
      guess: (_, jitter) => around(parameters, centre, () => jitter() / 4),
    },
    data,
    options,
  );
  return expectingPercent(problem, data, "percent a year");
}
