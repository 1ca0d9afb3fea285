import type { StateSpaceSystem } from "@smalln/core";
import { at } from "../system.js";
import { PRODUCT_RANGE, STEADY, type Tally } from "./tally.js";

/**
 * The likelihood of one series with one state and constant matrices, held in registers.
 * False for anything out of the ordinary, which the general recursion then handles or explains.
 */
export function scalarLikelihood(system: StateSpaceSystem, y: Float64Array, tally: Tally): boolean {
  if (typeof system.c === "function" || system.S) return false;
  const z = at(system.Z, 0).data[0];
  const h = at(system.H, 0).data[0];
  const T = at(system.T, 0).data[0];
  const noise = at(system.R, 0).data[0] ** 2 * at(system.Q, 0).data[0];
  const c = system.c?.[0] ?? 0;
  const dated = typeof system.d === "function" ? system.d : undefined;
  const d = dated ? 0 : (at(system.d, 0)?.[0] ?? 0);
  const kind = system.start[0];
  let mean = kind === "stationary" ? c / (1 - T) : (system.a1?.[0] ?? 0);
  let P = kind === "stationary" ? noise / (1 - T * T) : (system.P1?.data[0] ?? 0);
  if (!(h >= 0 && noise >= 0 && h + noise > 0 && P >= 0) || z === 0) return false;
  if (kind === "stationary" && !(Math.abs(T) < 1)) return false;
  tally.reset();
  let t = 0;
  if (kind === "diffuse") {
    if (T === 0 || !Number.isFinite(y[0])) return false;
    mean = c + (T * (y[0] - (dated ? dated(0)[0] : d))) / z;
    P = (T * T * h) / (z * z) + noise;
    tally.diffuseCount = 1;
    tally.logDeterminant = Math.log(z * z);
    t = 1;
  }
  let count = 0;
  let squares = 0;
  let product = 1;
  let F = 0;
  let precision = 0;
  let gain = 0;
  let steady = false;
  for (; t < y.length; t++) {
    if (Number.isNaN(y[t])) {
      mean = c + T * mean;
      P = T * T * P + noise;
      steady = false;
      continue;
    }
    if (!steady) {
      F = z * z * P + h;
      precision = 1 / F;
      gain = T * P * z * precision;
      const next = T * T * P * h * precision + noise;
      steady = Math.abs(next - P) <= STEADY * next;
      P = next;
    }
    const v = y[t] - (dated ? dated(t)[0] : d) - z * mean;
    mean = c + T * mean + gain * v;
    squares += v * v * precision;
    count++;
    product *= F;
    if (product > PRODUCT_RANGE || product < 1 / PRODUCT_RANGE) {
      tally.logDeterminant += Math.log(product);
      product = 1;
    }
  }
  tally.count = count;
  tally.squares = squares;
  tally.logDeterminant += Math.log(product);
  return Number.isFinite(tally.logLik);
}
