import { InputError, type Table, type Warning } from "@smalln/core";
import { Frame } from "@smalln/data";
import { fromColumns, type Matrix, matrix } from "@smalln/linalg";

/** A deterministic or exogenous regressor, as a function of the date counted from 0. */
export interface Regressor {
  readonly name: string;
  at(t: number): number;
}

export const INTERCEPT: Regressor = { name: "(Intercept)", at: () => 1 };
export const TREND: Regressor = { name: "trend", at: (t) => t + 1 };
/** Five years of quarters. */
const DEFAULT_IMPULSES = 20;

export interface SeriesData {
  readonly names: readonly string[];
  /** A row for each date. */
  readonly series: Matrix;
  /** Each date's row of the table, counted from 0. */
  readonly rows: Int32Array;
  /** The centred seasonals and then the dummies. They run `horizon` dates past the series. */
  readonly regressors: readonly Regressor[];
  /** The dates to forecast, and the steps of the impulse responses. Each is zero when they are not wanted. */
  readonly horizon: number;
  readonly impulses: number;
  readonly warnings: readonly Warning[];
}

interface SeriesRequest {
  readonly columns: readonly string[];
  readonly dummies?: readonly string[];
  readonly seasons?: number;
  readonly horizon?: number;
  readonly impulses?: number;
  readonly predict?: Table;
}

export function regressorMatrix(regressors: readonly Regressor[], dates: number): Matrix {
  return matrix(dates, regressors.length, (t, j) => regressors[j].at(t));
}

/** Reads series without gaps or constants. `needsImpulses` says that some option is about the responses. */
export function seriesData(table: Table, request: SeriesRequest, needsImpulses = false): SeriesData {
  const { columns: names, dummies = [], seasons = 1, predict } = request;
  const frame = new Frame(table, { variables: [...names, ...dummies], missing: "trim" });
  const dates = frame.rows.length;
  const values = names.map((name) => frame.numeric(name));
  const flat = values.findIndex((series) => series.every((value) => value === series[0]));
  if (flat >= 0)
    throw new InputError("constant-column", `the series "${names[flat]}" is constant, so it has no dynamics to model.`);
  if (seasons > dates)
    throw new InputError("too-few-rows", `${dates} rows are too few for ${seasons} seasons. Leave out --seasons.`);
  const horizon = request.horizon ?? predict?.rowCount ?? 0;
  const future = predict && new Frame(predict, { variables: dummies, missing: "refuse", like: frame });
  if (future && future.rows.length < horizon)
    throw new InputError("bad-option", `--predict has ${future.rows.length} rows, but the horizon is ${horizon}.`);
  const seasonals = Array.from({ length: seasons - 1 }, (_, k) => ({
    name: `season${k + 1}`,
    at: (t: number) => Number((frame.rows[0] + t) % seasons === k) - 1 / seasons,
  }));
  const exogenous = dummies.map((name) => {
    const [past, ahead] = [frame.numeric(name), future?.numeric(name)];
    return { name, at: (t: number) => (t < dates ? past[t] : (ahead?.[t - dates] ?? past[dates - 1])) };
  });
  const message = "the forecasts hold every dummy at its last value. Give their future values with --predict.";
  return {
    names,
    series: fromColumns(values, dates),
    rows: frame.rows,
    regressors: [...seasonals, ...exogenous],
    horizon,
    impulses: request.impulses ?? (needsImpulses ? DEFAULT_IMPULSES : 0),
    warnings: [
      ...frame.warnings,
      ...(horizon > 0 && dummies.length > 0 && !future ? [{ code: "dummies-held", message }] : []),
    ],
  };
}
