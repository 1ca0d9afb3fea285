import type { Problem, Table } from "@smalln/core";
import { columnName } from "@smalln/data";
import { readObservations } from "./data.js";
import { describeEconomy } from "./describe.js";
import { estimatorsOf } from "./estimators.js";
import { parameterOf, withValues } from "./parameters.js";
import { Path, SERIES } from "./path.js";
import { seriesOf, simulatorOf } from "./simulate.js";
import { type Options, specify } from "./specification.js";

export function prepareLongRunRisk(table: Table, options: Options): Problem {
  const data = readObservations(table, options);
  const specification = specify(data, options);
  const names = [...specification.macro, ...specification.preferences];
  const economyAt = (parameters: Float64Array) => withValues(specification.base, names, parameters);
  const columns = options.columns.map(columnName);
  // Simulated series are on the prepared scale, so they take the data's names only where nothing was prepared.
  const plain =
    options.smoothDividends === 1 &&
    options.inflation === undefined &&
    columns.every((source) => table.columns.some(({ name }) => name === source));
  const labels = plain ? columns : SERIES;
  return {
    n: data.rows,
    parameters: names.map(parameterOf),
    observed: data.y,
    warnings: data.warnings,
    estimators: estimatorsOf(specification),
    simulator: simulatorOf(new Path(data.rows, specification.sampling), economyAt, specification.fixedMeans),
    columns: (y) => ({
      values: Object.fromEntries(seriesOf(y, data.rows).map((values, k) => [labels[k], values.slice()])),
    }),
    describe: ({ estimate }, context) => describeEconomy(specification, economyAt(estimate), context.level),
  };
}
