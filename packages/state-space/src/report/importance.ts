import type { Context, FilterRequest, Findings, StateSpaceForm } from "@smalln/core";
import { orNull } from "@smalln/core";
import { normal } from "@smalln/numerics";
import type { Laws } from "../non-gaussian/approximation.js";
import { importanceSmoother, type WeightedMoments } from "../non-gaussian/smoother.js";
import { bandPlot, longTable, reportedStates, rowAt } from "./bands.js";
import { checkedHorizon, requiredSystem } from "./forecasts.js";

/** With fewer effective draws than this, the Monte Carlo error of a mean passes a tenth of its standard error. */
const FEW_DRAWS = 100;

/** Smoothed states, fitted means and forecasts of a model with non-Gaussian observations. */
export function importanceFindings(
  form: StateSpaceForm,
  laws: Laws,
  { y, parameters, horizon: asked }: FilterRequest,
  { draws, flag, allStates = false }: { readonly draws?: number; readonly flag: string; readonly allStates?: boolean },
  { level, stream }: Context,
): Findings {
  const horizon = checkedHorizon(form, asked);
  const [p, dates] = [form.series.length, form.rows.length];
  const result = importanceSmoother(requiredSystem(form, parameters), laws, y, {
    stream: stream("importance sampling"),
    draws,
    horizon,
    sums: form.sums?.map(({ weights }) => weights),
  });
  const quantile = normal.quantile((1 + level) / 2);
  const band = ({ mean, stdError: spread }: WeightedMoments, t: number, j: number) => {
    const [estimate, stdError] = [mean, spread].map(({ data, columns }) => data[t * columns + j]);
    return { estimate, stdError, low: estimate - quantile * stdError, high: estimate + quantile * stdError };
  };
  const meanBand = (t: number, i: number) => {
    const { low, high } = band(result.signals, t, i);
    return { ...band(result.means, t, i), low: laws(t, i).mean(low), high: laws(t, i).mean(high) };
  };
  const { names, kept } = reportedStates(form, allStates);
  const smoothed = longTable(form, "state", names, (t, j) => band(result.states, t, j), kept);
  const fitted = longTable(form, "series", form.series, (t, i) => ({
    observed: orNull(y[t * p + i]),
    ...meanBand(t, i),
  }));
  const forecasts = form.series.flatMap((series, i) =>
    Array.from({ length: horizon }, (_, k) => {
      const { estimate, low: meanLow, high: meanHigh } = meanBand(dates + k, i);
      const [low, high] = [(1 - level) / 2, (1 + level) / 2].map((probability) =>
        result.quantile(k + 1, i, probability),
      );
      return { row: rowAt(form, dates + k), series, estimate, low, high, meanLow, meanHigh };
    }),
  );
  const { logLik, mcError, effectiveDraws } = result;
  const message = `importance sampling has only ${effectiveDraws.toFixed(0)} effective draws, so the states and the sampled log-likelihood are rough. Ask for more draws with ${flag}.`;
  return {
    summary: { sampledLogLik: logLik, sampledLogLikMcError: mcError, effectiveDraws },
    tables: {
      final: smoothed.filter(({ row }) => row === rowAt(form, dates - 1)),
      smoothed,
      fitted,
      ...(horizon > 0 && { forecasts }),
    },
    featured: horizon > 0 ? ["final", "forecasts"] : ["final"],
    plots: [
      bandPlot("smoothed", "States given all the data", "state"),
      bandPlot("fitted", "Smoothed mean", "series", "fitted"),
      ...(horizon > 0 ? [bandPlot("forecasts", "Forecasts", "series", "fitted")] : []),
    ],
    warnings: effectiveDraws < FEW_DRAWS ? [{ code: "weights-collapsed", message }] : [],
  };
}
