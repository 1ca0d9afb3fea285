import {
  ComputationError,
  type Context,
  fitWith,
  InputError,
  missingAbility,
  type Problem,
  type Restriction,
  type Sampler,
  type Stream,
  samplerAt,
  termsOf,
} from "@smalln/core";
import { rowOf } from "@smalln/linalg";
import { suggest } from "@smalln/numerics";
import type { PreparedModel } from "../prepared-model.js";
import type { Point } from "./points.js";

export function byName({ parameters }: Problem, values: ArrayLike<number>): Point {
  return Object.fromEntries(parameters.map(({ name }, j) => [name.replaceAll("`", ""), values[j]]));
}

const namesOf = (problem: Problem) => Object.keys(byName(problem, []));

export const setsAll = (problem: Problem, given: Point) => namesOf(problem).every((name) => Object.hasOwn(given, name));

/** The estimates in the observed sample: from the named estimator, or else from the default one. */
export async function fittedPoint(model: PreparedModel, name: string | undefined, context: Context): Promise<Point> {
  const { problem } = model;
  let point: Point = {};
  for (const choice of new Set([name ?? model.defaultEstimator, model.defaultEstimator, problem.likelihood && "ml"])) {
    if (choice === undefined || setsAll(problem, point)) continue;
    const estimator = await model.estimator(choice);
    const { estimate } = await fitWith(problem, estimator, problem.observed, context);
    const found = termsOf(problem, estimator).map((term, j) => [term.replaceAll("`", ""), estimate[j]]);
    point = { ...Object.fromEntries(found), ...point };
  }
  return point;
}

/** The problem's parameters: those `given`, which must all be its own, and the rest from `base`. */
export function parametersAt(problem: Problem, base: Point, given: Point): Float64Array {
  const names = namesOf(problem);
  const unknown = Object.keys(given).find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new InputError("unknown-term", `the model has no parameter "${unknown}". ${suggest(unknown, names)}`);
  const stated = byName(
    problem,
    problem.parameters.map(({ value = Number.NaN }) => value),
  );
  const values = new Map(Object.entries({ ...stated, ...base, ...given }));
  const missing = names.filter((name) => !Number.isFinite(values.get(name)));
  if (missing.length > 0)
    throw new InputError(
      "missing-option",
      `there is no estimate of ${missing.join(", ")} to simulate at. Give --truth, as in --truth "${missing[0]} = 1".`,
    );
  return Float64Array.from(problem.parameters, ({ name, lower = -Infinity, upper = Infinity }, j) => {
    const value = Number(values.get(names[j]));
    if (value >= lower && value <= upper) return value;
    throw new InputError(
      "bad-option",
      `cannot simulate at ${name} = ${value}: it must lie between ${lower} and ${upper}.`,
    );
  });
}

/**
 * The model's stated values, with one parameter for each equation solved to make it hold. Those `given` stay as they
 * are, and one without a stated value is solved for first.
 */
export function statedUnder(problem: Problem, { matrix, values }: Restriction, given: Point): Point {
  const names = namesOf(problem);
  const point = problem.parameters.map(({ value = Number.NaN }, j) => given[names[j]] ?? value);
  const equations = Array.from(values, (value, k) => [...rowOf(matrix, k), -value]);
  const pivots = equations.map((equation) => {
    const open = [...names.keys()].filter((j) => equation[j] !== 0 && !Object.hasOwn(given, names[j]));
    const pivot = open.find((j) => Number.isNaN(point[j])) ?? open[0];
    if (pivot === undefined) return undefined;
    for (const other of equations.filter((one) => one !== equation)) {
      const factor = other[pivot] / equation[pivot];
      for (const [j, weight] of equation.entries()) other[j] = j === pivot ? 0 : other[j] - factor * weight;
    }
    return pivot;
  });
  for (const [k, pivot] of pivots.entries()) {
    if (pivot === undefined) continue;
    const rest = equations[k].reduce(
      (sum, weight, j) => (weight && j !== pivot ? sum + weight * (point[j] ?? 1) : sum),
      0,
    );
    point[pivot] = 0 - rest / equations[k][pivot];
  }
  return byName(problem, point);
}

export function samplerOf(problem: Problem, parameters: Float64Array, wanted: string): Sampler {
  if (!problem.simulator) throw missingAbility(problem, "simulator", wanted);
  return samplerAt(problem.simulator, parameters);
}

/** A sampler that returns its sample, in a buffer that the next call reuses. */
export function drawing({ observed }: Problem, sampler: Sampler): (stream: Stream) => Float64Array {
  const y = observed.slice();
  return (stream) => {
    const failure = sampler(stream, y);
    if (failure) throw new ComputationError("simulation-failed", `no sample could be simulated: ${failure}.`);
    return y;
  };
}
