import {
  type Context,
  type FilterRequest,
  type Findings,
  mergeFindings,
  type Parameter,
  type StateSpaceForm,
} from "@smalln/core";
import { KalmanLikelihood } from "../filter/likelihood.js";
import { kalmanFilter } from "../kalman.js";
import { DEFAULT_DRAWS } from "../non-gaussian/smoother.js";
import { diagnosticFindings } from "./diagnostics.js";
import { forecastFindings, requiredSystem } from "./forecasts.js";
import { importanceFindings } from "./importance.js";
import { predictionFindings } from "./states.js";

/** A table of predictions keeps covariances for each date. Past this many entries it would take hundreds of megabytes. */
const MOST_ENTRIES = 5_000_000;
/** What a date costs beside its covariances, in entries. */
const DATE_OVERHEAD = 200;

/** Diagnostics, one-step predictions and forecasts at an estimate. */
export function describeFit(
  form: StateSpaceForm,
  estimated: readonly Parameter[],
  request: FilterRequest,
  options: { readonly draws?: number; readonly lags?: number; readonly period?: number },
  context: Context,
): Findings {
  const { y, parameters, horizon } = request;
  const { laws, series, states, shocks, rows } = form;
  if (laws)
    return importanceFindings(
      form,
      laws(parameters),
      request,
      { draws: Math.max(options.draws ?? 0, DEFAULT_DRAWS), flag: "--draws" },
      context,
    );
  const system = requiredSystem(form, parameters);
  const trace = { innovations: new Float64Array(y.length), variances: new Float64Array(y.length) };
  const likelihood = new KalmanLikelihood(system);
  likelihood.logLik(system, y, trace);
  const data = trace.variances.map((F, k) => (F > 0 ? trace.innovations[k] / Math.sqrt(F) : Number.NaN));
  // One parameter is only a scale, and regression coefficients do not act on the autocorrelations (Harvey 1989, 5.4).
  const shaping = estimated.filter(({ term }) => term === undefined).length - 1;
  const fitted = series.length === 1 ? Math.max(shaping, 0) : 0;
  const found = mergeFindings(
    { warnings: likelihood.tally.warnings },
    diagnosticFindings(form, { rows: rows.length, columns: series.length, data }, { ...options, fitted }),
    forecastFindings(form, system, y, { horizon }, context.level),
  );
  if (rows.length * ((states.length + series.length + shocks.length) ** 2 + DATE_OVERHEAD) <= MOST_ENTRIES)
    return mergeFindings(found, predictionFindings(form, kalmanFilter(system, y), y, context.level));
  const message =
    "the table of one-step predictions and the plots are left out, to save memory. The verb filter gives them.";
  return mergeFindings({ ...found, plots: [] }, { warnings: [{ code: "table-omitted", message }] });
}
