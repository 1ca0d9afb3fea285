import type { Matrix } from "@smalln/linalg";
import type { Warning } from "@smalln/numerics";
import type { Plot } from "./plot.js";

// Whoever writes null for a value that cannot be computed also adds the warning that says why.

export interface EstimateRow {
  readonly term: string;
  readonly estimator: string;
  readonly estimate: number | null;
  readonly stdError: number | null;
  readonly bias?: number | null;
  /** The Monte Carlo standard error of a simulated estimate. */
  readonly mcError?: number;
}

export interface IntervalRow {
  readonly term: string;
  /** The estimator that it rests on. A job fills in the one in use, so only a method tied to another sets it. */
  readonly estimator?: string;
  readonly method: string;
  readonly level: number;
  readonly low: number | null;
  readonly high: number | null;
  /** The Monte Carlo standard errors of simulated limits. */
  readonly lowMcError?: number;
  readonly highMcError?: number;
}

/** How far a test's level can be trusted. Of the tests of one hypothesis, the most trusted is the one to report. */
export const trust = {
  /** First-order theory alone. */
  asymptotic: 10,
  /** A refinement outside the range where it is reliable. */
  doubtful: 20,
  /** An analytic higher-order correction. */
  corrected: 50,
  bootstrap: 60,
  /** The simulated distribution of a statistic that depends on no unknown parameter. */
  pivotal: 80,
  exact: 100,
} as const;

export interface TestRow {
  readonly hypothesis: string;
  readonly test: string;
  /** "none" for a plain test. */
  readonly correction: string;
  /** Which of a correction's forms this is: "multiplied", "divided", "exponential", "monotone". */
  readonly form?: string;
  /** Another form of this correction is the safer one, and the only one that a printed table shows. */
  readonly secondary?: boolean;
  readonly statistic: number | null;
  readonly df: number | null;
  /** The denominator degrees of freedom of an F test. */
  readonly df2?: number;
  readonly pValue: number | null;
  /** The value that the uncorrected statistic must pass to reject at 1 - level. */
  readonly criticalValue?: number | null;
  /** The Monte Carlo standard error of a simulated p-value, and the number of replicates behind it. */
  readonly mcError?: number;
  readonly replicates?: number;
  /** The row's claim to be the one reported. `reason` completes "Report this test: ...". */
  readonly advice?: { readonly trust: number; readonly reason: string };
}

export type Value = number | string | boolean | null;
export type TableRow = Readonly<Record<string, Value | undefined>>;

/** Any part of a result. Models and engines each return one, and the parts are merged. */
export interface Findings {
  readonly estimates?: readonly EstimateRow[];
  readonly intervals?: readonly IntervalRow[];
  readonly tests?: readonly TestRow[];
  readonly summary?: Readonly<Record<string, Value>>;
  /** Tidy tables by name. */
  readonly tables?: Readonly<Record<string, readonly TableRow[]>>;
  /** The tables that a reader should see without asking. Printed reports only list the others. */
  readonly featured?: readonly string[];
  readonly plots?: readonly Plot[];
  readonly warnings?: readonly Warning[];
}

/** Joins findings in order. Tables of one name are stacked, and repeated warnings and plots appear once. */
export function mergeFindings(...given: readonly (Findings | undefined)[]): Required<Findings> {
  const parts = given.filter((part) => part !== undefined);
  const tables = new Map<string, readonly TableRow[]>();
  for (const [name, rows] of parts.flatMap((part) => Object.entries(part.tables ?? {})))
    tables.set(name, tables.get(name)?.concat(rows) ?? rows);
  return {
    estimates: parts.flatMap((part) => part.estimates ?? []),
    intervals: parts.flatMap((part) => part.intervals ?? []),
    tests: parts.flatMap((part) => part.tests ?? []),
    summary: Object.fromEntries(parts.flatMap((part) => Object.entries(part.summary ?? {}))),
    tables: Object.fromEntries(tables),
    featured: [...new Set(parts.flatMap((part) => part.featured ?? []))],
    plots: [...new Map(parts.flatMap((part) => part.plots ?? []).map((plot) => [plot.name, plot])).values()],
    warnings: [
      ...new Map(parts.flatMap((part) => part.warnings ?? []).map((warning) => [warning.message, warning])).values(),
    ],
  };
}

/** A result holds null, never NaN, for what cannot be computed. */
export const orNull = (value: number): number | null => (Number.isNaN(value) ? null : value);

/** The table `covariance`: a row for each ordered pair of terms. `covariance` may cover further terms after them. */
export function covarianceTable(terms: readonly string[], { data, columns }: Matrix): TableRow[] {
  return terms.flatMap((term, j) =>
    terms.map((other, k) => ({ term, with: other, covariance: data[j * columns + k] })),
  );
}
