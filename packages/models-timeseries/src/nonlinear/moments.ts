import { InputError, type Problem, type Table, type Values } from "@smalln/core";
import { columnOf, identity, type Matrix, matrix, rowOf } from "@smalln/linalg";
import { expandShifts, mean, namesIn, type Shifted } from "@smalln/numerics";
import { fillNormal } from "@smalln/rng";
import { type Auxiliary, transportProblem, varyingTransportFilter } from "@smalln/state-space/transport";
import type { momentOptions } from "./model.js";
import { parseAll, writtenModel } from "./written.js";

export function prepareMoments(table: Table, options: Values<typeof momentOptions>): Problem {
  const p = options.columns.length;
  const each = Array.from({ length: p }, (_, j) => j);
  const pairs = each.flatMap((i) => each.slice(0, i + 1).map((j) => [i, j]));
  const label = (letter: string, ...indices: number[]) => letter + (p === 1 ? "" : indices.map((k) => k + 1).join(""));
  const spreads = pairs.map((pair) => label("h", ...pair));
  // The columns of the history: the series, their errors, and the covariance's lower triangle.
  const tracked = [...each.map((j) => label("y", j)), ...each.map((j) => label("e", j)), ...spreads];
  const shifted: Shifted[] = [];
  const nodes = [parseAll(options.mean, "--mean", p), parseAll(options.variance, "--variance", pairs.length)].map(
    (group) => group.map((node) => expandShifts(node, tracked, shifted)),
  );
  const inVariance = nodes[1].flatMap(namesIn);
  const unknown = shifted.find(
    ({ name, offset }) => offset >= 0 && (!spreads.includes(name) || inVariance.includes(name)),
  );
  if (unknown)
    throw new InputError("bad-expression", `${unknown.name} is not known a row ahead. Write lag(${unknown.column}).`);
  const { data, values, functions, load, shape } = writtenModel(
    table,
    options,
    shifted.map(({ name }) => name),
    nodes,
  );
  const places = shifted.map(({ column }) => tracked.indexOf(column));
  const n = data.rows;

  /** Before the first row the series are at their means, without error, and the covariance is the sample's. */
  function presample(sample: Matrix): number[] {
    const series = each.map((j) => columnOf(sample, j));
    const centres = series.map((x) => mean(x));
    const covariances = pairs.map(([i, j]) =>
      mean(series[i].map((x, t) => (x - centres[i]) * (series[j][t] - centres[j]))),
    );
    return [...centres, ...each.map(() => 0), ...covariances];
  }

  function filter(parameters: Float64Array, auxiliary: Auxiliary) {
    load(parameters);
    const before = presample(auxiliary.data);
    const [history, means, covariance] = [matrix(n, tracked.length), matrix(n, p), matrix(p, p)];
    const gather = (t: number) => {
      for (let k = 0; k < places.length; k++) {
        const date = t + shifted[k].offset;
        values[k] = date < 0 ? before[places[k]] : history.data[date * tracked.length + places[k]];
      }
    };
    const coupling = varyingTransportFilter((t, past) => {
      for (let j = 0; t > 0 && j < p; j++) {
        const y = past.data[(t - 1) * p + j];
        history.data[(t - 1) * tracked.length + j] = y;
        history.data[(t - 1) * tracked.length + p + j] = y - means.data[(t - 1) * p + j];
      }
      gather(t);
      for (const [k, [i, j]] of pairs.entries()) {
        const value = functions[1][k](values);
        history.data[t * tracked.length + 2 * p + k] = value;
        covariance.data[i * p + j] = value;
        covariance.data[j * p + i] = value;
      }
      // The mean may use this date's variance.
      gather(t);
      for (let j = 0; j < p; j++) means.data[t * p + j] = functions[0][j](values);
      return { mean: rowOf(means, t), covariance };
    }, auxiliary);
    const states = matrix(n, p + pairs.length, (t, k) =>
      k < p ? means.data[t * p + k] : history.data[t * tracked.length + p + k],
    );
    return { coupling, states };
  }

  return transportProblem(
    {
      ...shape,
      states: [...each.map((j) => label("mean", j)), ...spreads],
      heteroscedastic: shifted.some(({ name }) => inVariance.includes(name)),
      filter,
      // The coupling of independent standard normals is a sample from the model.
      simulate(parameters, stream, y) {
        const residuals = { ...data, data: fillNormal(stream, new Float64Array(y.length)) };
        y.set(filter(parameters, { data, residuals, factors: [identity(p)] }).coupling.data);
      },
    },
    data.data,
    options,
  );
}
