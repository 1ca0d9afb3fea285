import { InputError, mergeFindings, type Problem, type Table, type Values } from "@smalln/core";
import { fitVar, selectLags } from "@smalln/state-space/var";
import { type SeriesData, seriesData } from "../autoregression/series-data.js";
import { searchOf } from "../gcov/estimator.js";
import { gcovProblem } from "../gcov/problem.js";
import type { marOptions } from "./model.js";
import { marProcess } from "./process.js";

type Options = Values<typeof marOptions>;

/** The most lags and leads that are chosen, and the dates needed for each coefficient of an equation. */
const LONGEST = 5;
const DATES_PER_COEFFICIENT = 10;

/** The total order by BIC on the causal autoregression, then the split with the lowest criterion. */
function chooseOrder(data: SeriesData, options: Options) {
  const { series, names } = data;
  const maxLags = Math.max(1, Math.min(LONGEST, Math.floor(series.rows / series.columns / DATES_PER_COEFFICIENT)));
  const { table, best } = selectLags(series, { maxLags, names });
  const splits = Array.from({ length: best.bic + 1 }, (_, leads) => {
    const { model, observed, defaults } = marProcess(data, best.bic - leads, leads);
    return {
      lags: best.bic - leads,
      leads,
      criterion: searchOf(model, observed, options, defaults).quick()?.value ?? Infinity,
    };
  });
  const { lags, leads } = splits.reduce((lowest, split) => (split.criterion < lowest.criterion ? split : lowest));
  return { lags, leads, tables: { "lag-choice": table, "order-choice": splits } };
}

export function prepareMar(table: Table, options: Options): Problem {
  const columns = options.column === undefined ? options.columns : [options.column, ...options.columns];
  if (columns.length === 0)
    throw new InputError("missing-option", "name the series with --column, or several with --columns.");
  const data = seriesData(table, { columns });
  if (options.order.length === 0) {
    const { lags, leads, tables } = chooseOrder(data, options);
    const problem = gcovProblem(marProcess(data, lags, leads), options);
    const message = `the order ${lags},${leads} was chosen from the data, which standard errors and tests do not allow for. Set it with --order.`;
    return {
      ...problem,
      warnings: [...data.warnings, { code: "order-chosen", message }],
      describe: async (fit, context) =>
        mergeFindings(await problem.describe?.(fit, context), { tables, featured: ["order-choice"] }),
    };
  }
  const [r, s] = options.order;
  if (options.order.length !== 2 || r + s === 0)
    throw new InputError(
      "bad-option",
      "--order needs the numbers of lags and of leads, not both zero, as in --order 1,1.",
    );
  // The causal fit names any series that is collinear, or too short for the order.
  fitVar(data.series, { lags: r + s, names: data.names });
  return gcovProblem(marProcess(data, r, s), options);
}
