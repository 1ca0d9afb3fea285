import { InputError, type Problem, type Table, type Values } from "@smalln/core";
import { type Matrix, matrix, rowOf, solve } from "@smalln/linalg";
import { finiteStateTransportFilter, transportProblem } from "@smalln/state-space/transport";
import type { chainOptions } from "./model.js";
import { NormalNoise, parseAll, writtenModel } from "./written.js";

/** Probabilities typed as decimals sum to 1 within this. */
const ROUNDING = 1e-9;

/** The law that the chain keeps: it solves (I - P' + 11') x = 1. */
function stationaryLaw(transition: Matrix): Float64Array {
  const size = transition.rows;
  for (let i = 0; i < size; i++) {
    const row = rowOf(transition, i);
    if (!(row.every((p) => p >= 0) && Math.abs(row.reduce((a, b) => a + b) - 1) < ROUNDING))
      throw new InputError(
        "bad-system",
        `row ${i + 1} of --transition must hold probabilities that sum to 1, not ${row.join(", ")}.`,
      );
  }
  const law = solve(
    matrix(size, size, (i, j) => Number(i === j) - transition.data[j * size + i] + 1),
    matrix(size, 1, () => 1),
  );
  if (law) return law.data.map((p) => Math.max(p, 0));
  throw new InputError(
    "bad-system",
    "--transition has regimes that never reach each other, so the chain has no one law to start from.",
  );
}

export function prepareChain(table: Table, options: Values<typeof chainOptions>): Problem {
  const p = options.columns.length;
  const size = Math.sqrt(options.transition.length);
  if (!Number.isInteger(size) || size < 2)
    throw new InputError(
      "bad-option",
      `--transition needs a square matrix of 4, 9 or more entries, not ${options.transition.length}.`,
    );
  const { data, values, functions, load, shape } = writtenModel(
    table,
    options,
    [],
    [
      parseAll(options.transition, "--transition"),
      parseAll(options.mean, "--mean", size * p),
      parseAll(options.variance, "--variance", size * p),
    ],
  );

  function chainAt(parameters: Float64Array) {
    load(parameters);
    const [probabilities, means, variances] = functions.map((group) => group.map((entry) => entry(values)));
    const transition = matrix(size, size, (i, j) => probabilities[i * size + j]);
    const regimes = Array.from({ length: size }, (_, i) => {
      const noise = new NormalNoise(shape.series);
      for (let j = 0; j < p; j++) noise.set(j, means[i * p + j], variances[i * p + j]);
      return noise;
    });
    return { transition, initial: stationaryLaw(transition), regimes };
  }

  const { particles, epsilon, variance } = options;
  return transportProblem(
    {
      ...shape,
      states: Array.from({ length: size }, (_, i) => `regime${i + 1}`),
      rough: true,
      heteroscedastic: variance.some((source, k) => source !== variance[k % p]),
      filter(parameters, _, stream, law) {
        const { regimes, ...chain } = chainAt(parameters);
        return finiteStateTransportFilter(
          {
            ...chain,
            draw: (from, _, regime, y) => regimes[regime].draw(from, y),
            logDensity: (_, y, regime) => regimes[regime].logDensity(y),
          },
          law,
          { stream, particles, epsilon },
        );
      },
      simulate(parameters, stream, y) {
        const { transition, initial, regimes } = chainAt(parameters);
        let law = initial;
        for (let t = 0; t < data.rows; t++) {
          let regime = 0;
          for (let left = stream.uniform() - law[0]; left > 0 && regime < size - 1; left -= law[regime]) regime++;
          regimes[regime].draw(stream, y.subarray(t * p, (t + 1) * p));
          law = rowOf(transition, regime);
        }
      },
    },
    data.data,
    options,
  );
}
