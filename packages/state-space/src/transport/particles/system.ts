import { InputError, type StateSpaceForm, type StateSpaceSystem, type Stream } from "@smalln/core";
import {
  add,
  cholesky,
  dot,
  type Matrix,
  multiply,
  multiplyVector,
  sandwich,
  solveLower,
  transpose,
} from "@smalln/linalg";
import { drawNormal } from "@smalln/rng";
import { FirstState } from "../../filter/start.js";
import { smoothedStart } from "../../model/sampling.js";
import { requiredSystem } from "../../report/forecasts.js";
import { divideBy, rootOf } from "../../semidefinite.js";
import { at } from "../../system.js";
import type { Initial } from "../linear.js";
import type { ParticleModel } from "./filter.js";

const refuse = (reason: string) => new InputError("bad-system", `${reason}.`);

function addNoise(stream: Stream, { rows, columns, data }: Matrix, out: Float64Array): void {
  for (let j = 0; j < columns; j++) {
    const noise = drawNormal(stream);
    for (let i = j; i < rows; i++) out[i] += data[i * columns + j] * noise;
  }
}

function affine(a: Matrix, x: Float64Array, intercept: Float64Array | undefined, out?: Float64Array): Float64Array {
  const result = multiplyVector(a, x, out);
  for (let i = 0; intercept && i < result.length; i++) result[i] += intercept[i];
  return result;
}

/** The matrices of one date. `spread` is the covariance of its state, given the previous one. */
function dateOf(system: StateSpaceSystem, t: number, first: Matrix) {
  const spread = t === 0 ? first : sandwich(at(system.R, t - 1), at(system.Q, t - 1));
  const [Z, H] = [at(system.Z, t), at(system.H, t)];
  const [stateRoot, noiseRoot] = [rootOf(spread), rootOf(H)];
  if (!stateRoot || !noiseRoot)
    throw refuse(`at date ${t + 1} the covariance of the noise is not positive semi-definite`);
  const F = add(sandwich(Z, spread), H);
  const gain = divideBy(multiply(spread, transpose(Z)), F).quotient;
  return { t, Z, stateRoot, noiseRoot, gain, factor: cholesky(F) };
}

/**
 * A state-space form as a model for particles. Normal observations are weighed by their density given the previous
 * state, which exists without measurement noise too. Diffuse states start at their smoothed values.
 */
export function particleModelOf(
  form: StateSpaceForm,
  parameters: Float64Array,
  y: Float64Array,
  initial?: Initial,
): ParticleModel {
  const lawAt = form.laws?.(parameters);
  const p = form.series.length;
  const signals = lawAt ? y.map((value, k) => lawAt(Math.floor(k / p), k % p).signalNear(value)) : y;
  const anchor = smoothedStart(form, parameters, signals);
  const system = requiredSystem(form, parameters);
  if (at(system.S, 0)?.data.some(Boolean))
    throw refuse("particles need measurement noise that is independent of the shocks. Use the linear transport filter");
  const start = new FirstState(anchor.length);
  const failure = start.resolve(system, sandwich(at(system.R, 0), at(system.Q, 0)).data);
  if (failure) throw refuse(failure);
  const first = start.mean.map((mean, j) => initial?.get(j) ?? (system.start[j] === "diffuse" ? anchor[j] : mean));
  let date = dateOf(system, 0, start.covariance);
  const on = (t: number) => {
    if (date.t !== t) date = dateOf(system, t, start.covariance);
    return date;
  };
  const expected = (t: number, previous: Float64Array) =>
    t === 0 ? first : affine(at(system.T, t - 1), previous, at(system.c, t - 1));
  const signalOf = (t: number, state: Float64Array, out?: Float64Array) => affine(on(t).Z, state, at(system.d, t), out);
  const draw: ParticleModel["draw"] = (stream, t, previous, state, out) => {
    state.set(expected(t, previous));
    addNoise(stream, on(t).stateRoot, state);
    signalOf(t, state, out);
    if (!lawAt) addNoise(stream, on(t).noiseRoot, out);
    else for (let j = 0; j < p; j++) out[j] = lawAt(t, j).draw(stream, out[j]);
  };
  if (lawAt)
    return {
      states: first.length,
      draw,
      logDensity: (t, seen, state) =>
        signalOf(t, state).reduce((sum, signal, j) => sum + lawAt(t, j).logDensity(seen[j], signal), 0),
    };
  const fresh = new Float64Array(p);
  return {
    states: first.length,
    draw,
    logDensity(t, seen, _, previous) {
      // All particles share the first date's law.
      if (t === 0) return 0;
      const { factor } = on(t);
      if (!factor)
        throw refuse(
          "given the previous state the series are singular, so particles cannot be weighed. Use the linear transport filter",
        );
      const gap = solveLower(
        factor,
        signalOf(t, expected(t, previous)).map((mean, j) => seen[j] - mean),
      );
      return -0.5 * dot(gap, gap);
    },
    // A joint draw, corrected by the gain, is a conditional draw (Durbin and Koopman 2002).
    condition(stream, t, seen, state, previous) {
      draw(stream, t, previous, state, fresh);
      state.set(
        affine(
          on(t).gain,
          fresh.map((drawn, j) => seen[j] - drawn),
          state,
        ),
      );
    },
  };
}
