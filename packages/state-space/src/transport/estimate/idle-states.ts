import type { StateSpaceSystem } from "@smalln/core";
import { type Matrix, submatrix } from "@smalln/linalg";
import { at, isTimeInvariant } from "../../system.js";

function reads({ columns, data }: Matrix, state: number): boolean {
  for (let k = state; k < data.length; k += columns) if (data[k] !== 0) return true;
  return false;
}

/** The same law for the series, without the states that nothing reads. A structural model keeps many only to report them. */
export function withoutIdleStates(system: StateSpaceSystem): StateSpaceSystem {
  const { c, a1, P1, start } = system;
  if (!isTimeInvariant(system) || typeof c === "function") return system;
  const [Z, T, R] = [system.Z, system.T, system.R].map((part) => at(part, 0));
  const kept = start.flatMap((_, j) => (reads(Z, j) || reads(T, j) ? [j] : []));
  if (kept.length === start.length || kept.length === 0) return system;
  const pick = (values?: Float64Array) => values && Float64Array.from(kept, (j) => values[j]);
  return {
    ...system,
    Z: submatrix(Z, undefined, kept),
    T: submatrix(T, kept, kept),
    R: submatrix(R, kept),
    c: pick(c),
    a1: pick(a1),
    P1: P1 && submatrix(P1, kept, kept),
    start: kept.map((j) => start[j]),
  };
}
