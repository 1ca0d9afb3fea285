import type { StateSpaceSystem } from "@smalln/core";
import { identity, type Matrix, matrix } from "@smalln/linalg";
import { type CompiledParts, type NamedSystem, vectorOf } from "./compile.js";
import { namesFor, type Specification } from "./specification.js";

/** The system of a file that states the filter's own matrices. */
export function standardSystem(specification: Specification, { parts, load }: CompiledParts, p: number): NamedSystem {
  const { start = [] } = specification;
  const m = specification.parts.get("T")?.rows ?? 0;
  const fixed = (name: "a1" | "P1") => parts.get(name) as Matrix | undefined;
  const [Z, H, T, Q] = ["Z", "H", "T", "Q"].map((name) => parts.get(name) ?? matrix(p, p));
  const system: StateSpaceSystem = {
    ...{ Z, H, T, Q, R: parts.get("R") ?? identity(m), S: parts.get("S") },
    d: vectorOf(parts.get("d")),
    c: vectorOf(parts.get("c")),
    start: start.length === 1 ? new Array(m).fill(start[0]) : start,
    a1: fixed("a1")?.data,
    P1: fixed("P1"),
  };
  const states = namesFor(specification.states, m, "state");
  const R = specification.parts.get("R");
  return {
    states,
    shocks: namesFor(specification.shocks ?? (R ? undefined : states), R?.columns ?? m, "shock"),
    system(parameters) {
      load(parameters);
      return system;
    },
  };
}
