import { type Findings, isSmallnError, type Matrix, mergeFindings, type TableRow } from "@smalln/core";
import { columnOf } from "@smalln/linalg";
import { selectLags } from "@smalln/state-space/var";
import {
  archTest,
  autocorrelationTest,
  doornikHansen,
  portmanteau,
  type Series,
  type SeriesTest,
} from "@smalln/tests/series";
import type { VarDynamics } from "./process.js";

/** The order of the Lagrange multiplier tests, and the least that lag choice compares: a year of quarters. */
const ORDER = 4;
/** The portmanteau test looks at least this far past the model's lags, so that its chi-square law is close. */
const FURTHER_LAGS = 8;

/** Runs an optional part of a report. When the sample does not allow it, a warning says why in its place. */
export function optional(what: string, part: () => Findings): Findings {
  try {
    return part();
  } catch (error) {
    if (!isSmallnError(error)) throw error;
    return { warnings: [{ code: "no-diagnostics", message: `${what} is left out: ${error.message}` }] };
  }
}

interface Regression {
  readonly lags: number;
  readonly residuals: Matrix;
  readonly design: Matrix;
  /** The number of free autoregressive coefficients in the system. */
  readonly fitted: number;
}

/** Tests of the residuals, for the system and for each equation. */
export function residualDiagnostics(names: readonly string[], regression: Regression): Findings {
  const { residuals, design } = regression;
  const { rows: n, columns: width } = residuals;
  const reach = regression.lags + FURTHER_LAGS;
  const testsOf = (equation: string, series: Series, size: number, fitted: number): Findings[] => {
    // The auxiliary regressions use at most half of the dates that are left.
    const orderFor = (spare: number, each: number) => Math.max(1, Math.min(ORDER, Math.floor(spare / each / 2)));
    const row = (test: string, lags: number | undefined, run: (lags: number) => SeriesTest) =>
      optional(`the ${test} test of the residuals`, () => {
        const result: TableRow = { equation, test, lags, ...run(lags ?? 0) };
        return { tables: { [size === width ? "diagnostics" : "equation-diagnostics"]: [result] } };
      });
    return [
      row("portmanteau", reach, (lags) => portmanteau(series, { lags, fitted })),
      row("autocorrelation", orderFor(n - design.columns, size), (lags) => autocorrelationTest(series, design, lags)),
      row("arch", orderFor(n, (size * (size + 1)) / 2), (lags) => archTest(series, lags)),
      row("normality", undefined, () => doornikHansen(series)),
    ];
  };
  return mergeFindings(
    ...testsOf("system", residuals, width, regression.fitted),
    ...(width > 1 ? names.flatMap((name, j) => testsOf(name, columnOf(residuals, j), 1, 0)) : []),
  );
}

/** The information criteria of the unrestricted autoregression in levels, on a common sample. */
export function lagChoiceTable(series: Matrix, { lags, regressors }: VarDynamics, asked?: number): Findings {
  // By default the longest order leaves half of the dates as degrees of freedom.
  const room = Math.floor((series.rows / 2 - (regressors?.columns ?? 0)) / (series.columns + 0.5));
  const maxLags = asked ?? Math.max(lags, 1, Math.min(Math.max(ORDER, lags + 2), room));
  return optional("the table lag-choice", () => {
    const { table, best } = selectLags(series, { maxLags, intercept: false, regressors });
    return {
      tables: { "lag-choice": table },
      featured: asked === undefined ? [] : ["lag-choice"],
      summary: { lagsByAic: best.aic, lagsByHq: best.hq, lagsByBic: best.bic },
    };
  });
}

/** The residuals by date. `rows` holds the table row of each. */
export function residualTable(names: readonly string[], rows: Int32Array, residuals: Matrix): Findings {
  const table = names.flatMap((series, j) =>
    Array.from(columnOf(residuals, j), (residual, t) => ({ series, row: rows[t] + 1, residual })),
  );
  const marks = [{ kind: "line", table: "residuals", x: "row", y: "residual" }] as const;
  return {
    tables: { residuals: table },
    plots: [
      {
        name: "residuals",
        title: "Residuals",
        xLabel: "row",
        yLabel: "residual",
        marks,
        panels: "series",
        reference: "zero",
      },
    ],
  };
}
