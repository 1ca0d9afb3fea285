import type { FilterRequest, Findings, StateSpaceForm, TableRow } from "@smalln/core";
import { InputError } from "@smalln/core";
import { dot, rowOf } from "@smalln/linalg";
import type { Stream } from "@smalln/rng";
import { simulationSmoother } from "../smooth/simulation.js";
import { longTable, MAX_ROWS, reportedStates } from "./bands.js";
import { requiredSystem } from "./forecasts.js";

/** Joint draws of the states, the disturbances and the missing values given the data, as tables. */
export function pathFindings(
  form: StateSpaceForm,
  { y, parameters }: FilterRequest,
  {
    paths,
    antithetic,
    allStates,
  }: { readonly paths: number; readonly antithetic: boolean; readonly allStates: boolean },
  stream: Stream,
): Findings {
  const { series, shocks, sums = [] } = form;
  const [dates, p, m] = [form.rows.length, series.length, form.states.length];
  const { names, kept } = reportedStates(form, allStates);
  const noises = [...series.map((name) => `irregular.${name}`), ...shocks];
  const most = Math.floor(MAX_ROWS / (dates * (kept.length + noises.length) + y.filter(Number.isNaN).length));
  if (paths > most)
    throw new InputError(
      "bad-option",
      `--paths can be at most ${most} for this model and these data. For more, run again with another --seed.`,
    );
  const [states, disturbances, gaps]: TableRow[][][] = [[], [], []];
  for (const draw of simulationSmoother(requiredSystem(form, parameters), y, { draws: paths, stream, antithetic })) {
    const path = states.length + 1;
    const state = (t: number, j: number) => {
      const all = rowOf(draw.states, t);
      return { path, value: j < m ? all[j] : dot(sums[j - m].weights, all) };
    };
    const noise = (t: number, j: number) => ({
      path,
      value: j < p ? rowOf(draw.observationNoise, t)[j] : rowOf(draw.stateNoise, t)[j - p],
    });
    const filled = longTable(form, "series", series, (t, i) => ({ path, value: draw.observations.data[t * p + i] }));
    states.push(longTable(form, "state", names, state, kept));
    disturbances.push(longTable(form, "disturbance", noises, noise));
    gaps.push(filled.filter((_, k) => Number.isNaN(y[(k % dates) * p + Math.floor(k / dates)])));
  }
  return {
    tables: {
      "state-paths": states.flat(),
      "disturbance-paths": disturbances.flat(),
      ...(gaps[0].length > 0 && { "imputed-paths": gaps.flat() }),
    },
  };
}
