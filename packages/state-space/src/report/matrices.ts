import { type Findings, InputError, type StateSpaceForm, type StateSpaceSystem, type TableRow } from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import type { Forecast } from "../forecast.js";
import type { SmootherResult } from "../kalman.js";
import { steadyState } from "../riccati.js";
import type { Moments } from "../smooth/moments.js";
import { isTimeInvariant } from "../system.js";
import { MAX_ROWS, reportedStates, rowAt } from "./bands.js";

/** The names along one side of a matrix, with undefined for those to leave out. */
type Side = readonly (string | undefined)[];

const isKnown = ({ covariance }: Moments, i: number) => covariance.data[i * (covariance.columns + 1)] < Infinity;

/** A row for each entry. One that involves a state which is still diffuse has no value. */
function cells(
  head: TableRow,
  { data, columns }: Matrix,
  [down, across]: readonly [Side, Side],
  known: (i: number, j: number) => boolean = () => true,
): TableRow[] {
  return down.flatMap((of, i) =>
    across.flatMap((other, j) =>
      of === undefined || other === undefined
        ? []
        : { ...head, of, with: other, value: known(i, j) ? data[i * columns + j] : null },
    ),
  );
}

function steadyFindings(system: StateSpaceSystem, states: Side, series: Side): Findings {
  const steady = isTimeInvariant(system) && steadyState(system);
  if (!steady) {
    const message =
      "the filter has no steady state, since its matrices change over time or a state that moves is never seen.";
    return { warnings: [{ code: "no-steady-state", message }] };
  }
  const rows = [
    ...cells({ matrix: "predicted" }, steady.predicted, [states, states]),
    ...cells({ matrix: "filtered" }, steady.filtered, [states, states]),
    ...cells({ matrix: "innovation" }, steady.innovationCovariance, [series, series]),
    ...cells({ matrix: "gain" }, steady.filterGain, [states, series]),
  ];
  return { tables: { "steady-state": rows } };
}

/** The whole covariances and gains behind the bands, their limits, and each row's term of the log-likelihood. */
export function matrixFindings(
  form: StateSpaceForm,
  system: StateSpaceSystem,
  result: SmootherResult,
  ahead: readonly Forecast[],
  allStates: boolean,
): Findings {
  const { series, shocks } = form;
  const { kept } = reportedStates(form, allStates);
  const states = form.states.map((name) => (kept.includes(name) ? name : undefined));
  const [m, p, dates] = [kept.length, series.length, form.rows.length];
  const count = (dates + ahead.length) * (4 * m * m + 3 * p * p + m * p + shocks.length ** 2);
  if (count > MAX_ROWS)
    throw new InputError(
      "bad-option",
      `--matrices would make ${count} rows. Use fewer data, or the library's kalmanSmoother.`,
    );
  const covariance = (t: number, matrix: string, law: Moments, names: Side) =>
    cells(
      { row: rowAt(form, t), matrix },
      law.covariance,
      [names, names],
      (i, j) => isKnown(law, i) && isKnown(law, j),
    );
  const matrices = result.states.flatMap((smoothed, t) => {
    const [row, next] = [rowAt(form, t), result.states[t + 1] ?? result.next];
    return [
      ...covariance(t, "predicted", result.predicted[t], states),
      ...covariance(t, "filtered", result.filtered[t], states),
      ...covariance(t, "innovation", result.predictions[t], series),
      ...cells({ row, matrix: "gain" }, result.gains[t], [states, series]),
      ...covariance(t, "smoothed", smoothed, states),
      ...cells(
        { row, matrix: "lag-one" },
        result.lagCovariances[t],
        [states, states],
        (i, j) => isKnown(next, i) && isKnown(smoothed, j),
      ),
      ...covariance(t, "signal", result.signals[t], series),
      ...covariance(t, "irregular", result.observationNoise[t], series),
      ...covariance(t, "shock", result.stateNoise[t], shocks),
    ];
  });
  const forecasts = ahead.flatMap(({ date, state, observation }) => [
    ...covariance(date, "forecast-state", state, states),
    ...covariance(date, "forecast", observation, series),
  ]);
  const { tables, warnings } = steadyFindings(system, states, series);
  const terms = Array.from(result.terms, (logLik, t) => ({ row: rowAt(form, t), logLik }));
  return { tables: { matrices: [...matrices, ...forecasts], "likelihood-terms": terms, ...tables }, warnings };
}
