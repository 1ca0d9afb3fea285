import { type Findings, InputError, type StateSpaceForm, type StateSpaceSystem } from "@smalln/core";
import { forecast } from "../forecast.js";
import { bandPlot, normalBands, rowAt } from "./bands.js";

export function requiredSystem(form: StateSpaceForm, parameters: Float64Array): StateSpaceSystem {
  const system = form.system(parameters);
  if (typeof system === "string") throw new InputError("bad-system", `${system}.`);
  return system;
}

/** The horizon asked for; if none was, as far as the future regressors go. */
export function checkedHorizon({ future }: StateSpaceForm, horizon: number): number {
  if (future === undefined || horizon <= future) return horizon || (future ?? 0);
  throw new InputError(
    "no-future",
    `--horizon ${horizon} needs the regressors for ${horizon} more rows, but there are ${future}. Give them with --predict FILE.`,
  );
}

/** The table `forecasts`, past the sample or dynamically from a date within it. Its plot needs the table `innovations`. */
export function forecastFindings(
  form: StateSpaceForm,
  system: StateSpaceSystem,
  y: Float64Array,
  span: { readonly horizon: number; readonly from?: number },
  level: number,
): Findings {
  if (span.horizon === 0 && span.from === undefined) return {};
  const band = normalBands(level);
  const ahead = forecast(system, y, span);
  const forecasts = form.series.flatMap((series, i) =>
    ahead.map(({ date, observation, signal }) => {
      const { low: signalLow, high: signalHigh } = band(signal, i);
      return { row: rowAt(form, date), series, ...band(observation, i), signalLow, signalHigh };
    }),
  );
  const message = "some forecasts are undefined: they depend on diffuse states that the data have not determined.";
  return {
    tables: { forecasts },
    featured: ["forecasts"],
    plots: [bandPlot("forecasts", "Forecasts", "series", "innovations")],
    warnings: forecasts.some(({ estimate }) => estimate === null) ? [{ code: "still-diffuse", message }] : [],
  };
}
