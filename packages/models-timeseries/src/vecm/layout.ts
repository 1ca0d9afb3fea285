import { InputError, type Matrix, type Values } from "@smalln/core";
import { INTERCEPT, type Regressor, regressorMatrix, type SeriesData, TREND } from "../autoregression/series-data.js";
import type { vecmOptions } from "./model.js";

export type VecmOptions = Values<typeof vecmOptions>;
export type Deterministic = VecmOptions["deterministic"];

const TERMS: Record<Deterministic, { restricted: Regressor[]; free: Regressor[] }> = {
  none: { restricted: [], free: [] },
  "restricted-constant": { restricted: [{ ...INTERCEPT, name: "constant" }], free: [] },
  constant: { restricted: [], free: [INTERCEPT] },
  "restricted-trend": { restricted: [TREND], free: [INTERCEPT] },
  trend: { restricted: [], free: [INTERCEPT, TREND] },
};

/**
 * The shape of dY_t = alpha beta' Z1_t + (Gamma, Phi) Z2_t + e_t, where Z1 holds Y_(t-1) and the restricted term, and
 * Z2 the lagged differences and the free terms.
 */
export interface Layout {
  readonly data: SeriesData;
  readonly deterministic: Deterministic;
  readonly lags: number;
  /** 1 without seasonals. */
  readonly seasons: number;
  /** The numbers of dates explained, of series, of columns in Z1 and of columns in Z2. */
  readonly n: number;
  readonly p: number;
  readonly q: number;
  readonly m: number;
  /** The names of Z1's columns. */
  readonly levels: readonly string[];
  /** The names of the free terms. */
  readonly free: readonly string[];
  /** The restricted term and then the free ones, at every date up to the last forecast. */
  readonly regressors: Matrix;
}

export function layoutOf(data: SeriesData, { lags, deterministic, seasons = 1 }: VecmOptions): Layout {
  const { rows: dates, columns: p } = data.series;
  const { restricted } = TERMS[deterministic];
  const free = [...TERMS[deterministic].free, ...data.regressors];
  const q = p + restricted.length;
  const m = p * (lags - 1) + free.length;
  if (dates - lags < m + q + p)
    throw new InputError(
      "too-few-rows",
      `${dates} rows are too few for ${lags} lags of ${p} series, which need ${lags + m + q + p} here. Use fewer lags, series or dummies.`,
    );
  const levels = [...data.names, ...restricted.map(({ name }) => name)];
  const twice = levels.find((name, j) => levels.indexOf(name) < j);
  if (twice !== undefined)
    throw new InputError(
      "bad-option",
      `"${twice}" would enter the long-run relations twice. Drop or rename the column.`,
    );
  const regressors = regressorMatrix([...restricted, ...free], dates + data.horizon);
  const n = dates - lags;
  return { data, deterministic, lags, seasons, n, p, q, m, levels, free: free.map(({ name }) => name), regressors };
}

/** For cases 3 and 5, the layout whose highest deterministic term enters the long-run relations only. */
export function withoutDrift(layout: Layout): Layout | undefined {
  const { data, q, m, levels, regressors } = layout;
  if (layout.deterministic !== "constant" && layout.deterministic !== "trend") return undefined;
  const deterministic = `restricted-${layout.deterministic}` as const;
  const { restricted } = TERMS[deterministic];
  const free = [...TERMS[deterministic].free, ...data.regressors];
  return {
    ...layout,
    deterministic,
    q: q + 1,
    m: m - 1,
    levels: [...levels, restricted[0].name],
    free: free.map(({ name }) => name),
    regressors: regressorMatrix([...restricted, ...free], regressors.rows),
  };
}

/** Writes Z2, Z1 and dY of the series `y`, a variable to a row. */
export function loadVariables({ n, p, q, lags, regressors }: Layout, y: Float64Array, out: Matrix): Matrix {
  const { columns: terms, data: d } = regressors;
  const x = out.data;
  let at = 0;
  for (let lag = 1; lag < lags; lag++)
    for (let j = 0; j < p; j++) for (let t = 0, k = (lags - lag) * p + j; t < n; t++, k += p) x[at++] = y[k] - y[k - p];
  for (let j = q - p; j < terms; j++) for (let t = 0, k = lags * terms + j; t < n; t++, k += terms) x[at++] = d[k];
  for (let j = 0; j < p; j++) for (let t = 0, k = (lags - 1) * p + j; t < n; t++, k += p) x[at++] = y[k];
  if (q > p) for (let t = 0, k = lags * terms; t < n; t++, k += terms) x[at++] = d[k];
  for (let j = 0; j < p; j++) for (let t = 0, k = lags * p + j; t < n; t++, k += p) x[at++] = y[k] - y[k - p];
  return out;
}

/** The names of the rows that `loadVariables` writes, for messages. */
export function variableLabels({ data: { names }, lags, free, levels }: Layout): string[] {
  return [
    ...Array.from({ length: lags - 1 }, (_, k) => names.map((name) => `diff(${name}) at lag ${k + 1}`)).flat(),
    ...free,
    ...levels,
    ...names.map((name) => `diff(${name})`),
  ];
}
