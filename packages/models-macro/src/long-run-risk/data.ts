import { InputError, type Table, type Warning } from "@smalln/core";
import { Frame, periodsPerYear } from "@smalln/data";
import { dot, leastSquares, matrix, multiplyVector, qr, submatrix } from "@smalln/linalg";
import { movingMean } from "./aggregation.js";
import { SERIES } from "./path.js";
import type { Options } from "./specification.js";

export const PER_YEAR = { monthly: 12, quarterly: 4, annual: 1 } as const;
export type Frequency = keyof typeof PER_YEAR;

export interface Observations {
  /** The series one after another: g and gd, then rm, rf and zm if `priced`. */
  readonly y: Float64Array;
  readonly rows: number;
  readonly priced: boolean;
  readonly frequency: Frequency;
  readonly perYear: number;
  readonly warnings: readonly Warning[];
}

/**
 * The ex ante real rate (Beeler and Campbell 2012): the forecast of the nominal rate less next period's inflation from
 * a constant, the nominal rate and the past year's mean inflation. The first `perYear - 1` rows are lost.
 * @example exAnteRealRate(billYield, inflation, 4)
 */
export function exAnteRealRate(
  nominal: ArrayLike<number>,
  inflation: ArrayLike<number>,
  perYear: number,
): Float64Array {
  if (nominal.length !== inflation.length)
    throw new InputError("bad-data", "the nominal rate and inflation must have the same length.");
  const past = movingMean(inflation, perYear);
  const lost = perYear - 1;
  const design = matrix(past.length, 3, (t, j) => [1, nominal[lost + t], past[t]][j]);
  const realised = past.subarray(1).map((_, t) => nominal[lost + t] - inflation[lost + t + 1]);
  const factors = realised.length > design.columns ? qr(submatrix(design, [...realised.keys()])) : undefined;
  if (!factors || factors.dependent.length > 0)
    throw new InputError(
      "bad-data",
      "the real rate cannot be forecast: there are too few rows, or the nominal rate and past inflation are collinear.",
    );
  return multiplyVector(design, leastSquares(factors, realised).coefficients);
}

/** Root mean squares that no log series of this kind reaches, even in annual data, and that percentages pass. */
const IMPLAUSIBLE = { g: 0.2, gd: 1, rm: 0.9, rf: 0.15, zm: 15, inflation: 0.2 };

function checkUnits(role: keyof typeof IMPLAUSIBLE, source: string, values: Float64Array): Float64Array {
  const size = Math.sqrt(dot(values, values) / values.length);
  if (size <= IMPLAUSIBLE[role]) return values;
  const advice =
    role === "zm"
      ? `It must be the log of the ratio, as in "log(${source})".`
      : `It must be a log change over one period. Write "${source}/100" for a percentage, "log(${source})" for a gross rate, or "diff(log(${source}))" for a level.`;
  throw new InputError(
    "bad-units",
    `"${source}" is typically ${size.toPrecision(3)} in size, too large for ${role}. ${advice}`,
  );
}

function frequencyOf(table: Table, given: Frequency | undefined): { frequency: Frequency; warnings: Warning[] } {
  const perYear = periodsPerYear(table);
  const dated = (Object.keys(PER_YEAR) as Frequency[]).find((name) => PER_YEAR[name] === perYear);
  const frequency = given ?? dated ?? "quarterly";
  if (frequency === dated || (given && !dated)) return { frequency, warnings: [] };
  const message = dated
    ? `the dates are ${dated}, but --frequency says ${given}, which is used.`
    : "no date column shows the data's frequency, so they are taken as quarterly. Say otherwise with --frequency.";
  return { frequency, warnings: [{ code: "frequency-assumed", message }] };
}

export function readObservations(table: Table, options: Options): Observations {
  const { columns, inflation, smoothDividends } = options;
  const priced = columns.length === SERIES.length;
  if (!priced && columns.length !== 2)
    throw new InputError(
      "bad-option",
      "--columns takes consumption growth, dividend growth, the market return, the risk-free rate and the log price-dividend ratio, in this order; or the first two alone.",
    );
  if (inflation !== undefined && !priced) throw new InputError("bad-option", "--inflation needs all five --columns.");
  const frame = new Frame(table, { variables: [...columns, inflation], missing: "refuse" });
  const { frequency, warnings } = frequencyOf(table, options.frequency);
  const perYear = PER_YEAR[frequency];
  const series = columns.map((source, k) => checkUnits(SERIES[k], source, frame.numeric(source)));
  series[1] = movingMean(series[1], smoothDividends);
  if (inflation !== undefined)
    series[3] = exAnteRealRate(series[3], checkUnits("inflation", inflation, frame.numeric(inflation)), perYear);
  const rows = Math.min(...series.map(({ length }) => length));
  if (rows === 0) throw new InputError("too-few-rows", `--smooth-dividends ${smoothDividends} leaves no rows.`);
  const y = new Float64Array(rows * series.length);
  for (const [k, values] of series.entries()) y.set(values.subarray(values.length - rows), k * rows);
  return { y, rows, priced, frequency, perYear, warnings: [...frame.warnings, ...warnings] };
}

/** A table of shocks, period after period. */
export function readShocks(table: Table, width: number): Float64Array {
  const names = table.columns.map(({ name }) => name);
  if (names.length !== width)
    throw new InputError("bad-option", `--noise needs the ${width} columns eta, e, u and w, in this order.`);
  const frame = new Frame(table, { variables: names, missing: "refuse", series: false });
  const columns = names.map((name) => frame.numeric(name));
  return matrix(table.rowCount, width, (t, j) => columns[j][t]).data;
}
