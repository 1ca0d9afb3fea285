import { type MatrixLike, toMatrix } from "@smalln/linalg";
import { fitVar, type VarOptions } from "./fit.js";

export type LagCriterion = "aic" | "hq" | "bic";

export interface LagChoice {
  /** Each criterion is log det(covariance) plus its penalty on the number of coefficients, per date. */
  readonly table: readonly Readonly<Record<"lags" | "logLik" | LagCriterion, number>>[];
  readonly best: Readonly<Record<LagCriterion, number>>;
}

/**
 * Compares lag orders from `minLags` (default 1) to `maxLags`, all fitted to the same dates.
 * @example selectLags(series, { maxLags: 8 }).best.aic
 */
export function selectLags(
  series: MatrixLike,
  { minLags = 1, maxLags, ...options }: Omit<VarOptions, "lags" | "first"> & { minLags?: number; maxLags: number },
): LagChoice {
  const values = toMatrix(series);
  const n = values.rows - maxLags;
  // The longest comes first, so that an error about too few rows names it.
  const table = Array.from({ length: maxLags - minLags + 1 }, (_, k) => {
    const { lags, logLik, coefficients } = fitVar(values, { ...options, lags: maxLags - k, first: maxLags });
    const logDeterminant = (-2 * logLik) / n - values.columns * (1 + Math.log(2 * Math.PI));
    const penalised = (price: number) => logDeterminant + (price * coefficients.data.length) / n;
    return { lags, logLik, aic: penalised(2), hq: penalised(2 * Math.log(Math.log(n))), bic: penalised(Math.log(n)) };
  }).reverse();
  const least = (name: LagCriterion) => table.reduce((best, row) => (row[name] < best[name] ? row : best)).lags;
  return { table, best: { aic: least("aic"), hq: least("hq"), bic: least("bic") } };
}
