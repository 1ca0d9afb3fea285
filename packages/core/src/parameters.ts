import { InputError, parseAssignments, parseBounds, suggest } from "@smalln/numerics";
import type { Parameter } from "./problem.js";

/** Reads a `--start` that names a model's parameters. */
export function parseStart(source: string): Map<string, number> {
  const start = parseAssignments(source, { what: "--start" });
  if (start.size === 0) throw new InputError("bad-start", '--start names no parameter. Write it as "a=1, b=0.5".');
  for (const [name, value] of start)
    if (!Number.isFinite(value)) throw new InputError("bad-start", `--start: ${name} must be finite, not ${value}.`);
  return start;
}

/**
 * The parameters of `--start`, with the limits of `--bounds`.
 * @example boundedParameters(parseStart("s = 1, p = 0.5"), "s > 0, p >= 0, p <= 1")
 */
export function boundedParameters(start: ReadonlyMap<string, number>, bounds?: string): Parameter[] {
  const { lower, upper } = parseBounds(bounds);
  const unknown = [...lower.keys(), ...upper.keys()].find((name) => !start.has(name));
  if (unknown !== undefined)
    throw new InputError(
      "unknown-term",
      `--bounds: "${unknown}" is not a parameter in --start. ${suggest(unknown, [...start.keys()])}`,
    );
  return [...start].map(([name, value]) => {
    if (value < (lower.get(name) ?? value) || value > (upper.get(name) ?? value))
      throw new InputError("bad-option", `--bounds "${bounds}": the start ${name} = ${value} lies outside it.`);
    return {
      name,
      ...(lower.has(name) && { lower: lower.get(name) }),
      ...(upper.has(name) && { upper: upper.get(name) }),
    };
  });
}
