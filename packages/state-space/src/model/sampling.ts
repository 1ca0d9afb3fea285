import type { Residuals, Simulator, StateSpaceForm } from "@smalln/core";
import { identity, matrix, rowOf } from "@smalln/linalg";
import { fillNormal, Stream } from "@smalln/rng";
import { requiredSystem } from "../report/forecasts.js";
import { PathSimulator } from "../simulate.js";
import { type DateRecord, recordFilter } from "../smooth/record.js";
import { splitDiffuse } from "../smooth/split.js";
import { at, sizesOf } from "../system.js";

/** The noise that keys the stream of non-Gaussian observations. */
const KEY_LENGTH = 4;

/**
 * Samples with the gaps of `observed`. Diffuse states have no law to be drawn from, and no estimate or test depends on
 * where they start. They start where `anchor` puts them, so that samples look like the data.
 */
export function simulatorOf(form: StateSpaceForm, observed: Float64Array, anchor: () => Float64Array): Simulator {
  const sizes = { series: form.series.length, states: form.states.length, shocks: form.shocks.length };
  const paths = new PathSimulator(sizes, form.rows.length);
  const { noiseLength } = paths;
  const own = new Stream();
  const quiet = matrix(sizes.series, sizes.series);
  let first: Float64Array | undefined;
  return {
    noiseLength: noiseLength + (form.laws ? KEY_LENGTH : 0),
    discontinuous: form.laws !== undefined,
    drawNoise(stream, noise) {
      fillNormal(stream, noise);
      for (let k = noiseLength; k < noise.length; k++) noise[k] = stream.bits();
    },
    simulate(parameters, noise, y) {
      first ??= anchor();
      const laws = form.laws?.(parameters);
      const system = form.system(parameters);
      if (typeof system === "string") return system;
      const failure = paths.run(laws ? { ...system, H: quiet, S: undefined } : system, noise, y, first);
      if (failure) return failure;
      if (laws) own.reset(noise.subarray(noiseLength), 0);
      for (let k = 0; k < y.length; k++) {
        if (Number.isNaN(observed[k])) y[k] = Number.NaN;
        else if (laws) y[k] = laws(Math.floor(k / sizes.series), k % sizes.series).draw(own, y[k]);
      }
      return undefined;
    },
  };
}

/** The smoothed first state, from data on the scale of the signal. */
export function smoothedStart(form: StateSpaceForm, parameters: Float64Array, y: Float64Array): Float64Array {
  const system = requiredSystem(form, parameters);
  const { series, states } = sizesOf(system);
  if (!system.start.includes("diffuse")) return new Float64Array(states);
  const smoothed = form.laws ? { ...system, H: identity(series), S: undefined } : system;
  return rowOf(splitDiffuse(recordFilter(smoothed, y)).means, 0).slice(0, states);
}

/**
 * The standardised innovations, and the filter run backwards to make data of others (Stoffer and Wall 1991). For an
 * ARMA model this is the recursive bootstrap. Dates that are diffuse or partly missing keep their own innovations.
 */
export function innovationResiduals(form: StateSpaceForm, y: Float64Array, parameters: Float64Array): Residuals {
  const { dates, system, sizes } = recordFilter(requiredSystem(form, parameters), y);
  const p = sizes.series;
  const isWhole = ({ elements }: DateRecord) =>
    elements.length === p && elements.every(({ diffuse }) => !diffuse) && elements.some(({ variance }) => variance > 0);
  const whole = dates.map(isWhole);
  // The system is overwritten by the next fit, so what rebuilding needs of it is copied now.
  const [intercepts, drifts] = [system.d, system.c].map((part) => dates.map((_, t) => at(part, t)?.slice()));
  const [state, spare] = [dates[0].predicted.mean.slice(), dates[0].predicted.mean.slice()];
  return {
    width: p,
    values: Float64Array.from(
      dates
        .filter(isWhole)
        .flatMap(({ elements }) =>
          elements.map(({ innovation, variance }) => (variance > 0 ? innovation / Math.sqrt(variance) : 0)),
        ),
    ),
    rebuild(residuals, out) {
      state.set(dates[0].predicted.mean);
      out.fill(Number.NaN);
      for (let t = 0, used = 0; t < dates.length; t++) {
        const { elements, loadings, transition } = dates[t];
        for (let i = 0; i < elements.length; i++) {
          const { series, innovation, variance, gain } = elements[i];
          const v = whole[t] ? residuals[used++] * Math.sqrt(variance) : innovation;
          out[t * p + series] = (intercepts[t]?.[series] ?? 0) + loadings.dot(i, state) + v;
          for (let j = 0; j < state.length; j++) state[j] += gain[j] * v;
        }
        transition.apply(state, drifts[t], spare);
      }
    },
  };
}
