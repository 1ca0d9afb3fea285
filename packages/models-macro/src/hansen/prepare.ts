import {
  InputError,
  type Parameter,
  type Problem,
  type StateSpaceSystem,
  type Table,
  type Values,
  type Warning,
} from "@smalln/core";
import { columnOf, matrix, multiply, toMatrix } from "@smalln/linalg";
import { readSeries, type SeriesData } from "@smalln/models-timeseries/latent";
import { mean, parseAssignments, suggest, variance } from "@smalln/numerics";
import { readyProblem } from "../ready/problem.js";
import type { hansenOptions } from "./model.js";
import { solveHansen } from "./solution.js";

const VARIABLES = ["output", "consumption", "hours"] as const;
/** Komunjer and Zhu (2017, section 4.2). */
const CONSTANTS = { alpha: 0.64, gamma: 1.0041, delta: 0.025, leisure: 2, curvature: 0 };
const FIRST_GUESS = 0.95;
/** Even a persistent series with mean zero seldom averages this many of its standard deviations. */
const OFF_CENTRE = 5;

/** The model has no constants, so it would explain a level by a root near 1. */
function levelWarnings({ y, names }: SeriesData): Warning[] {
  return names.flatMap((name, i) => {
    const values = y.filter((value, k) => k % names.length === i && !Number.isNaN(value));
    const message = `${name} lies far from 0, but the model needs deviations from trend. Subtract its trend, or at least its mean.`;
    return Math.abs(mean(values)) > OFF_CENTRE * Math.sqrt(variance(values)) ? [{ code: "not-centred", message }] : [];
  });
}

function variablesIn(observed: readonly string[]): (typeof VARIABLES)[number][] {
  return observed.map((name, i) => {
    const found = VARIABLES.find((variable) => variable === name);
    if (found && observed.indexOf(name) === i) return found;
    throw new InputError(
      "bad-option",
      found
        ? `--observed names ${name} twice.`
        : `--observed: the model has no variable "${name}". ${suggest(name, VARIABLES)}`,
    );
  });
}

export function prepareHansen(table: Table, options: Values<typeof hansenOptions>): Problem {
  const observed = variablesIn(options.observed);
  const p = observed.length;
  const columns = options.columns.length > 0 ? options.columns : observed;
  if (columns.length !== p)
    throw new InputError("bad-option", `--columns needs one entry for each of ${observed.join(", ")}, in that order.`);
  const names = Object.keys(CONSTANTS);
  const given =
    options.constants === undefined ? [] : [...parseAssignments(options.constants, { what: "--constants", names })];
  for (const [name] of given)
    if (!names.includes(name))
      throw new InputError("bad-option", `--constants: there is no constant "${name}". ${suggest(name, names)}`);
  const economy = { ...CONSTANTS, ...Object.fromEntries(given), beta: FIRST_GUESS, rho: FIRST_GUESS };
  const data = readSeries(table, columns);
  // The measurement errors' covariance is V V', for a lower triangle V.
  const cells = observed.flatMap((_, i) => observed.slice(0, i + 1).map((_, j) => [i, j]));
  const parameters: Parameter[] = [
    { name: "beta", lower: 0, upper: 1 },
    { name: "rho", lower: -1, upper: 1 },
    { name: "sigma", lower: 0 },
    ...cells.map(([i, j]) => ({ name: `v${i + 1}${j + 1}`, lower: i === j ? 0 : undefined })),
  ];
  const [Z, H, T, Q, V, transposed] = [
    matrix(p, 2),
    matrix(p, p),
    matrix(2, 2),
    matrix(1, 1),
    matrix(p, p),
    matrix(p, p),
  ];
  const shared: StateSpaceSystem = { Z, H, T, Q, R: toMatrix([[0], [1]]), start: ["stationary", "stationary"] };
  function system(theta: Float64Array): StateSpaceSystem | string {
    [economy.beta, economy.rho] = [theta[0], theta[1]];
    const solution = solveHansen(economy);
    if (typeof solution === "string") return solution;
    for (let i = 0; i < p; i++) Z.data.set(solution[observed[i]], 2 * i);
    T.data.set(solution.nextCapital);
    T.data[3] = theta[1];
    Q.data[0] = theta[2] ** 2;
    for (const [k, [i, j]] of cells.entries()) {
      V.data[i * p + j] = theta[3 + k];
      transposed.data[j * p + i] = theta[3 + k];
    }
    multiply(V, transposed, H);
    return shared;
  }
  const problem = readyProblem(
    {
      series: data.names,
      states: ["capital", "technology"],
      shocks: ["technology"],
      parameters,
      system,
      guess(y, jitter) {
        const changes = { rows: y.length / p - 1, columns: p, data: y.subarray(p).map((value, k) => value - y[k]) };
        const spreads = observed.map((_, i) => Math.sqrt(variance(columnOf(changes, i).filter(Number.isFinite))) || 1);
        const persistent = () => 1 - (1 - FIRST_GUESS) * Math.exp(jitter());
        const sizes = [spreads[0] / 2, ...cells.map(([i, j]) => (i === j ? spreads[i] / 3 : 0))];
        return Float64Array.of(persistent(), persistent(), ...sizes.map((size) => size * Math.exp(jitter())));
      },
    },
    data,
    options,
  );
  return { ...problem, warnings: [...(problem.warnings ?? []), ...levelWarnings(data)] };
}
