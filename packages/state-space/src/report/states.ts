import {
  type FilterRequest,
  type Findings,
  InputError,
  mergeFindings,
  orNull,
  type StateSpaceForm,
  type StateSpaceSystem,
  type TableRow,
  type Warning,
} from "@smalln/core";
import { toMatrix } from "@smalln/linalg";
import { forecast, impulseResponses } from "../forecast.js";
import { type FilterResult, kalmanSmoother, type SmootherResult } from "../kalman.js";
import { type Moments, sumsOf } from "../smooth/moments.js";
import { bandPlot, longTable, normalBands, reportedStates, rowAt } from "./bands.js";
import { checkedHorizon, forecastFindings, requiredSystem } from "./forecasts.js";
import { matrixFindings } from "./matrices.js";

export interface StateOptions {
  readonly dynamic?: number;
  readonly impulses?: number;
  readonly allStates: boolean;
  readonly matrices?: boolean;
}

/** An auxiliary residual beyond this is listed as an outlier or a break. One in 370 is, by chance. */
const NOTABLE_RESIDUAL = 3;

/** The table `innovations`: each observation beside what the earlier ones foretold. */
export function predictionFindings(
  form: StateSpaceForm,
  result: FilterResult,
  y: Float64Array,
  level: number,
): Findings {
  const band = normalBands(level);
  const p = form.series.length;
  const predictions = longTable(form, "series", form.series, (t, i) => ({
    observed: orNull(y[t * p + i]),
    ...band(result.predictions[t], i),
    standardised: orNull(result.standardised.data[t * p + i]),
  }));
  const message = `the data never determine ${result.unresolved} of the diffuse states, so what depends on them is undefined. Look for collinear regressors, two components that do the same job, or too short a series.`;
  return {
    tables: { innovations: predictions },
    plots: [bandPlot("innovations", "One-step predictions", "series", "innovations")],
    warnings: [...result.warnings, ...(result.unresolved > 0 ? [{ code: "still-diffuse", message }] : [])],
  };
}

function disturbanceFindings(form: StateSpaceForm, result: SmootherResult, level: number): Findings {
  const band = normalBands(level);
  const sides = [
    {
      names: form.series.map((name) => `irregular.${name}`),
      laws: result.observationNoise,
      z: result.auxiliary.observation,
    },
    { names: form.shocks, laws: result.stateNoise, z: result.auxiliary.state },
  ];
  const disturbances = sides.flatMap(({ names, laws, z }) => {
    const cells = (t: number, i: number) => {
      const { estimate, stdError } = band(laws[t], i);
      return { estimate, stdError, auxiliary: orNull(z.data[t * z.columns + i]) };
    };
    const active = names.filter((_, i) => laws.some((_law, t) => cells(t, i).auxiliary !== null));
    return longTable(form, "disturbance", names, cells, active);
  });
  const outliers = disturbances.filter(({ auxiliary }) => Math.abs(Number(auxiliary)) > NOTABLE_RESIDUAL);
  return {
    tables: { disturbances, ...(outliers.length > 0 && { outliers }) },
    plots: [
      {
        name: "auxiliary-residuals",
        title: "Auxiliary residuals: outliers and breaks",
        xLabel: "row",
        yLabel: "standardised disturbance",
        panels: "disturbance",
        reference: "zero",
        marks: [{ kind: "point", table: "disturbances", x: "row", y: "auxiliary" }],
      },
    ],
  };
}

export function impulseFindings(form: StateSpaceForm, system: StateSpaceSystem, steps: number | undefined): Findings {
  if (steps === undefined) return {};
  if (form.future !== undefined && steps + 2 > form.rows.length)
    throw new InputError("bad-option", `--impulses can be at most ${form.rows.length - 2} in a model with regressors.`);
  const effects = impulseResponses(system, steps, { orthogonal: true });
  const responses = form.series.flatMap((series, i) =>
    form.shocks.flatMap((shock, j) =>
      effects.map(
        ({ data, columns }, horizon): TableRow => ({ series, shock, horizon, estimate: data[i * columns + j] }),
      ),
    ),
  );
  return {
    tables: { responses },
    featured: ["responses"],
    plots: [
      {
        name: "responses",
        title: "Responses to shocks of one standard deviation",
        xLabel: "periods after the shock",
        yLabel: "response",
        panels: "series",
        reference: "zero",
        marks: [{ kind: "line", table: "responses", x: "horizon", y: "estimate", series: "shock" }],
      },
    ],
  };
}

/** What the Kalman filter and smoother say about a sample, as tables and plots. */
export function stateFindings(
  form: StateSpaceForm,
  { y, parameters, horizon }: FilterRequest,
  { dynamic, impulses, allStates, matrices }: StateOptions,
  level: number,
): Findings {
  const dates = form.rows.length;
  const [firstRow, lastRow] = [rowAt(form, 0), rowAt(form, dates - 1)];
  if (dynamic !== undefined && (dynamic < firstRow || dynamic > lastRow))
    throw new InputError("bad-option", `--dynamic must be a row from ${firstRow} to ${lastRow}, not ${dynamic}.`);
  const span = { horizon: checkedHorizon(form, horizon), from: dynamic && dynamic - firstRow };
  const system = requiredSystem(form, parameters);
  const result = kalmanSmoother(system, y);
  const band = normalBands(level);
  const p = form.series.length;
  const { names, kept } = reportedStates(form, allStates);
  const m = form.states.length;
  const sums = toMatrix(form.sums?.map(({ weights }) => weights) ?? []);
  const stateBand = (law: Moments, j: number) => (j < m ? band(law, j) : band(sumsOf(law, sums), j - m));
  const [predicted, filtered, smoothed] = [result.predicted, result.filtered, result.states].map((laws) =>
    longTable(form, "state", names, (t, j) => stateBand(laws[t], j), kept),
  );
  const signal = longTable(form, "series", form.series, (t, i) => band(result.signals[t], i));
  const imputed = longTable(form, "series", form.series, (t, i) => band(result.observations[t], i)).filter((_, k) =>
    Number.isNaN(y[(k % dates) * p + Math.floor(k / dates)]),
  );
  const message =
    "the bands treat the estimated parameters as known, so in a short series they are somewhat too narrow.";
  const warnings: Warning[] = parameters.length > 0 ? [{ code: "plug-in", message }] : [];
  return mergeFindings(
    {
      summary: { ...(parameters.length === 0 && { diffuseLogLik: result.logLik }), diffuseRows: result.diffuseDates },
      tables: {
        final: filtered.filter(({ row }) => row === lastRow),
        filtered,
        smoothed,
        predicted,
        signal,
        ...(imputed.length > 0 && { imputed }),
      },
      featured: ["final"],
      plots: [
        bandPlot("filtered", "States given the data so far", "state"),
        bandPlot("smoothed", "States given all the data", "state"),
        bandPlot("signal", "Smoothed signal", "series", "innovations"),
      ],
      warnings,
    },
    predictionFindings(form, result, y, level),
    disturbanceFindings(form, result, level),
    forecastFindings(form, system, y, span, level),
    impulseFindings(form, system, impulses),
    matrices ? matrixFindings(form, system, result, forecast(system, y, span), allStates) : {},
  );
}
