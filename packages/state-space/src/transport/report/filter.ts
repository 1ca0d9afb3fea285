import {
  type Filter,
  type Findings,
  InputError,
  mergeFindings,
  orNull,
  type StateSpaceForm,
  type StateSpaceSystem,
  type TableRow,
  type Values,
} from "@smalln/core";
import {
  add,
  columnOf,
  type Matrix,
  matrix,
  multiply,
  rowOf,
  sandwich,
  solveLyapunov,
  transpose,
} from "@smalln/linalg";
import { bandPlot, longTable, normalBands, reportedStates, rowAt } from "../../report/bands.js";
import { requiredSystem } from "../../report/forecasts.js";
import { impulseFindings } from "../../report/states.js";
import { divideBy } from "../../semidefinite.js";
import { at } from "../../system.js";
import { type Auxiliary, factorAt } from "../auxiliary.js";
import { innovationsIn, isDated } from "../innovations.js";
import { type Coupled, couple, filteredStates } from "../linear.js";
import type { filterOptions, particleFilterOptions } from "../options.js";
import { runParticles } from "../particles/run.js";
import { IGNORED_REGRESSORS, isStationary, refuseLaws, sampleOf } from "../sample.js";
import { correlation, couplingFindings } from "./coupling.js";

/** The states to report, and the weights that make each from the whole state. */
function readingOf(form: StateSpaceForm, all: boolean): { names: string[]; weights: Matrix } {
  const { names, kept } = reportedStates(form, all);
  const m = form.states.length;
  const weight = (k: number, j: number) => (k < m ? Number(k === j) : (form.sums?.[k - m].weights[j] ?? 0));
  return { names: kept, weights: matrix(kept.length, m, (i, j) => weight(names.indexOf(kept[i]), j)) };
}

export function stateTables(
  form: Pick<StateSpaceForm, "rows">,
  names: readonly string[],
  cells: (t: number, j: number) => TableRow,
): Findings {
  const filtered = longTable(form, "state", names, cells);
  const plot = bandPlot("filtered", "States given the coupling so far", "state");
  return {
    tables: { final: filtered.filter(({ row }) => row === rowAt(form, form.rows.length - 1)), filtered },
    featured: ["final"],
    plots: [{ ...plot, marks: plot.marks.filter(({ kind }) => kind !== "band" || "low" in (filtered[0] ?? {})) }],
  };
}

/** The shocks that moved each date's state, given the coupling up to that date. */
function shockFindings(
  form: StateSpaceForm,
  system: StateSpaceSystem,
  { form: { steps }, innovations }: Coupled,
): Findings {
  if (steps.length > 1) return {};
  const [{ Z, gain, root }] = steps;
  const S = at(system.S, 0) ?? matrix(form.shocks.length, Z.rows);
  const moved = add(multiply(at(system.Q, 0), transpose(at(system.R, 0))), multiply(S, transpose(gain)), -1);
  const [now, before] = [multiply(moved, transpose(Z)), S].map((covariance) =>
    multiply(innovations, transpose(divideBy(covariance, multiply(root, transpose(root))).quotient)),
  );
  const cells = (t: number, j: number) => ({ estimate: rowOf(now, t)[j] + (t > 0 ? rowOf(before, t - 1)[j] : 0) });
  return { tables: { shocks: longTable(form, "shock", form.shocks, cells) } };
}

/** The transport map between the two innovation covariances, and the gain, at the last date. */
function mapFindings(
  { series, states }: StateSpaceForm,
  { form: { steps }, maps }: Coupled,
  auxiliary: Auxiliary,
): Findings {
  const { root, filterGain, filtered } = steps[steps.length - 1];
  const [data, model] = [factorAt(auxiliary, auxiliary.data.rows - 1), root].map((a) => multiply(a, transpose(a)));
  const map = series.flatMap((first, i) =>
    series.map((second, j) => ({
      first,
      second,
      auxiliary: rowOf(data, i)[j],
      model: rowOf(model, i)[j],
      map: rowOf(maps[maps.length - 1], i)[j],
    })),
  );
  const gain = states.flatMap((state, i) =>
    series.map((name, j) => ({ state, series: name, gain: rowOf(filterGain, i)[j] })),
  );
  const covariance = states.flatMap((first, i) =>
    states.slice(0, i + 1).map((second, j) => ({ first, second, covariance: rowOf(filtered, i)[j] })),
  );
  return { tables: { map, gain, "filtered-covariance": covariance } };
}

/** The states' correlations and lag-1 autocorrelations: in the model, and after each filter. */
function momentFindings(
  system: StateSpaceSystem,
  names: readonly string[],
  weights: Matrix,
  paths: { transport: Matrix; kalman?: Matrix },
): Findings {
  const T = at(system.T, 0);
  const whole = solveLyapunov(T, sandwich(at(system.R, 0), at(system.Q, 0)));
  if (!whole) return {};
  const implied = [whole, multiply(T, whole)].map((moments) =>
    multiply(multiply(weights, moments), transpose(weights)),
  );
  const entry = (lag: number, i: number, j: number) => rowOf(implied[lag], i)[j];
  const row = (i: number, j: number) => {
    const lag = Number(i === j);
    const sampled = (path?: Matrix) => (path ? orNull(correlation(columnOf(path, i), columnOf(path, j), lag)) : null);
    const model = entry(lag, i, j) / Math.sqrt(entry(0, i, i) * entry(0, j, j));
    return {
      state: names[i],
      with: names[j],
      lag,
      model,
      kalman: sampled(paths.kalman),
      transport: sampled(paths.transport),
    };
  };
  const moving = names.flatMap((_, i) => (entry(0, i, i) > 0 ? [i] : []));
  return { tables: { "state-correlations": moving.flatMap((i, k) => moving.slice(k).map((j) => row(i, j))) } };
}

export function refuseHorizon(horizon: number): void {
  if (horizon > 0)
    throw new InputError(
      "bad-option",
      "the transport filter would forecast the coupling, not the data. For --horizon use --method kalman, on a linear model.",
    );
}

/** The linear transport filter, as tables and plots. */
export function linearFilter(form: StateSpaceForm, options: Values<typeof filterOptions>): Filter {
  refuseLaws(form, "--method transport-particle");
  return ({ y, parameters, horizon }, { level }) => {
    refuseHorizon(horizon);
    const system = requiredSystem(form, parameters);
    const sample = sampleOf(form, y, isStationary(system), options);
    const coupled = couple(system, sample.auxiliary, sample.loss, sample.initial);
    if (typeof coupled === "string") throw new InputError("bad-system", `${coupled}.`);
    const { steps } = coupled.form;
    const { names, weights } = readingOf(form, options.allStates);
    const read = (states: Matrix) => multiply(states, transpose(weights));
    const transport = read(filteredStates(coupled));
    const covariances = steps.map(({ filtered }) => {
      const covariance = sandwich(weights, filtered);
      // Rounding can take a variance of zero below it.
      return { ...covariance, data: covariance.data.map((value) => Math.max(value, 0)) };
    });
    const band = normalBands(level);
    const cells = (t: number, j: number) =>
      band({ mean: rowOf(transport, t), covariance: covariances[steps.length > 1 ? t : 0] }, j);
    const rank = steps[steps.length - 1].root.columns;
    const comparable = steps.length === 1 && isStationary(system);
    // A singular model gives the data no density, so the Kalman filter has nothing to say.
    const kalman =
      comparable && rank === form.series.length
        ? read(filteredStates({ ...coupled, innovations: innovationsIn(coupled.form, sample.auxiliary.data) }))
        : undefined;
    return mergeFindings(
      couplingFindings(form, sample, coupled.coupling),
      {
        summary: { innovationRank: rank },
        warnings: isDated(coupled.form) && !options.auxiliaryResiduals ? [IGNORED_REGRESSORS] : [],
      },
      stateTables(form, names, cells),
      shockFindings(form, system, coupled),
      mapFindings(form, coupled, sample.auxiliary),
      comparable ? momentFindings(system, names, weights, { transport, kalman }) : undefined,
      impulseFindings(form, system, options.impulses),
    );
  };
}

/** The particle transport filter, as tables and plots. */
export function particleFilter(form: StateSpaceForm, options: Values<typeof particleFilterOptions>): Filter {
  return ({ y, parameters, horizon }, context) => {
    refuseHorizon(horizon);
    const sample = sampleOf(form, y, isStationary(requiredSystem(form, parameters)), options);
    const { coupling, states, warnings } = runParticles(form, parameters, sample, options, context.stream("particles"));
    const { names, weights } = readingOf(form, options.allStates);
    const path = multiply(states, transpose(weights));
    return mergeFindings(
      couplingFindings(form, sample, coupling),
      stateTables(form, names, (t, j) => ({ estimate: rowOf(path, t)[j] })),
      { warnings },
    );
  };
}
