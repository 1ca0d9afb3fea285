import type { Problem, StateSpaceSystem, Table, Values } from "@smalln/core";
import { soleColumn } from "@smalln/data";
import { matrix, toMatrix } from "@smalln/linalg";
import { readSeries } from "@smalln/models-timeseries/latent";
import { mean, parseAssignments, variance } from "@smalln/numerics";
import { around, transportProblem } from "../ready/problem.js";
import type { watsonOptions } from "./model.js";

/** As the trend's noise vanishes the filter ceases to have a limit, so it keeps this share of the changes' spread. */
const LEAST_TREND_NOISE = 0.01;
const CYCLE = { ar1: 1.2, ar2: -0.4 };

const changesOf = (y: Float64Array) =>
  y
    .subarray(1)
    .map((value, t) => value - y[t])
    .filter(Number.isFinite);

/** Watson (1986). */
function system([drift, ar1, ar2, trend, cycle]: Float64Array): StateSpaceSystem | string {
  if (!(Math.abs(ar2) < 1 && Math.abs(ar1) < 1 - ar2)) return "ar1 and ar2 do not make the cycle stationary";
  return {
    Z: toMatrix([[1, 1, 0]]),
    H: matrix(1, 1),
    T: toMatrix([
      [1, 0, 0],
      [0, ar1, ar2],
      [0, 1, 0],
    ]),
    R: matrix(3, 2, (i, j) => Number(i === j)),
    Q: toMatrix([
      [trend * trend, 0],
      [0, cycle * cycle],
    ]),
    c: Float64Array.of(drift, 0, 0),
    start: ["diffuse", "stationary", "stationary"],
  };
}

/** A hump-shaped cycle to start from, which stays stationary when the user gives one coefficient. */
function startingCycle({ start, fix }: Values<typeof watsonOptions>, names: readonly string[]): [number, number] {
  const read = (text: string | undefined, what: string) => (text ? [...parseAssignments(text, { what, names })] : []);
  const given = new Map([...read(start, "--start"), ...read(fix, "--fix")]);
  const ar2 = given.get("ar2") ?? Math.min(CYCLE.ar2, -Math.abs(given.get("ar1") ?? 0) / 2);
  return [CYCLE.ar1 * ((1 - ar2) / (1 - CYCLE.ar2)), ar2];
}

export function prepareWatson(table: Table, options: Values<typeof watsonOptions>): Problem {
  const data = readSeries(table, [options.column ?? soleColumn(table)]);
  const parameters = [
    { name: "drift" },
    { name: "ar1", lower: -2, upper: 2 },
    { name: "ar2", lower: -1, upper: 1 },
    { name: "sd.trend", lower: LEAST_TREND_NOISE * Math.sqrt(variance(changesOf(data.y))) || 0 },
    { name: "sd.cycle", lower: 0 },
  ];
  const cycle = startingCycle(
    options,
    parameters.map(({ name }) => name),
  );
  return transportProblem(
    {
      series: data.names,
      states: ["trend", "cycle", "cycle.lag"],
      reported: ["trend", "cycle"],
      shocks: ["trend", "cycle"],
      parameters,
      system,
      guess(y, jitter) {
        const changes = changesOf(y);
        const sd = Math.sqrt(variance(changes) / 2);
        const point = around(parameters, [0, ...cycle, sd, sd], jitter);
        // The drift is well determined, and a poor one would swamp the rest of the loss.
        point[0] = mean(changes);
        return point;
      },
    },
    data,
    options,
  );
}
