import type { Findings, StateSpaceForm, TableRow, Warning } from "@smalln/core";
import { columnOf, type Matrix } from "@smalln/linalg";
import { innovationTests } from "../diagnostics.js";

export interface DiagnosticOptions {
  readonly lags?: number;
  /** The seasonal period, two of which the default lags should cover. */
  readonly period?: number;
  /** How many parameters were fitted to the autocorrelations. */
  readonly fitted: number;
}

/** By default the Ljung-Box test takes 10 lags or two seasons, but at most a fifth of the sample (Hyndman 2014). */
const USUAL_LAGS = 10;
const SAMPLE_SHARE = 0.2;
/** The least degrees of freedom that the default leaves. */
const LEAST_DF = 3;

export function diagnosticFindings(
  form: StateSpaceForm,
  standardised: Matrix,
  { lags: asked, period = 1, fitted }: DiagnosticOptions,
): Findings {
  const usual = Math.floor(Math.min(Math.max(USUAL_LAGS, 2 * period), SAMPLE_SHARE * standardised.rows));
  const lags = asked ?? Math.max(usual, fitted + LEAST_DF);
  const warnings: Warning[] = [];
  const diagnostics = form.series.flatMap((series, i): TableRow[] => {
    const tests = innovationTests(columnOf(standardised, i), { lags, fitted });
    if (!tests) {
      warnings.push({ code: "no-diagnostics", message: `${series} has too few innovations for diagnostic tests.` });
      return [];
    }
    if (tests.ljungBox.pValue === null)
      warnings.push({
        code: "no-diagnostics",
        message: `the Ljung-Box test has no degrees of freedom left. Give --ljung-box-lags above ${fitted}.`,
      });
    const { df2: _, ...varianceRatio } = tests.varianceRatio;
    return [
      { series, test: `ljung-box(${lags})`, ...tests.ljungBox },
      { series, test: "jarque-bera", ...tests.jarqueBera },
      { series, test: "variance-ratio", ...varianceRatio },
    ];
  });
  if (diagnostics.length === 0) return { warnings };
  return {
    tables: { diagnostics },
    featured: ["diagnostics"],
    warnings,
    plots: [
      {
        name: "standardised-innovations",
        title: "Standardised innovations",
        xLabel: "row",
        yLabel: "innovation",
        panels: "series",
        reference: "zero",
        marks: [{ kind: "point", table: "innovations", x: "row", y: "standardised" }],
      },
    ],
  };
}
