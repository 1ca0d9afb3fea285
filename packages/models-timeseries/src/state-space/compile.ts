import type { Varying } from "@smalln/core";
import { crossProduct, type Matrix, matrix } from "@smalln/linalg";
import { compileExpression, type Expression, isSmallnError, namesIn } from "@smalln/numerics";
import type { ParametricSystem } from "@smalln/state-space";
import { type Entries, refuse, type Specification } from "./specification.js";

/** The values that change with the date, by name. `t` counts the dates from 1, unless it is one of them. */
export type Regressors = ReadonlyMap<string, Float64Array>;

/** A file's matrices by name, with vectors as single columns. `load` overwrites them with their values at a point. */
export interface CompiledParts {
  readonly parts: ReadonlyMap<string, Varying<Matrix>>;
  load(parameters: Float64Array): void;
}

/** What each form makes of them. */
export type NamedSystem = Pick<ParametricSystem, "states" | "shocks" | "reported" | "system">;

export const vectorOf = (part: Varying<Matrix> | undefined): Varying<Float64Array> | undefined =>
  typeof part === "function" ? (t) => part(t).data : part?.data;

function compiled(node: Expression, names: readonly string[], where: string) {
  try {
    return compileExpression(node, names);
  } catch (error) {
    throw isSmallnError(error) ? refuse(`in ${where}, ${error.message}`) : error;
  }
}

export function compileParts(specification: Specification, regressors: Regressors): CompiledParts {
  const { parameters, define, parts } = specification;
  const own = [...parameters.map(({ name }) => name), ...regressors.keys(), ...define.keys()];
  const repeated = own.find((name, k) => own.indexOf(name) < k);
  if (repeated !== undefined) throw refuse(`the name "${repeated}" is defined twice.`);
  const clock = own.includes("t") ? [] : ["t"];
  const names = [...parameters.map(({ name }) => name), ...regressors.keys(), ...clock, ...define.keys()];
  const firstDefined = names.length - define.size;
  const values = new Float64Array(names.length);
  const columns = [...regressors.values()];
  const dated = new Set([...regressors.keys(), ...clock]);
  const isDated = (node: Expression) => namesIn(node).some((name) => dated.has(name));
  const definitions = Array.from(define, ([name, node], k) => {
    if (isDated(node)) dated.add(name);
    return compiled(node, names.slice(0, firstDefined + k), name);
  });

  let date = -1;
  function moveTo(t: number): void {
    if (t === date) return;
    date = t;
    for (let k = 0; k < columns.length; k++) values[parameters.length + k] = columns[k][t];
    if (clock.length > 0) values[firstDefined - 1] = t + 1;
    for (let k = 0; k < definitions.length; k++) values[firstDefined + k] = definitions[k](values);
  }

  const constants: (() => Matrix)[] = [];
  function build(name: string, { rows, columns: width, cells, root }: Entries): Varying<Matrix> {
    const entries = cells.map((cell, k) =>
      compiled(cell, names, `${name}[${Math.floor(k / width) + 1}, ${(k % width) + 1}]`),
    );
    // A root is stored transposed, since L L' is the cross product of L'.
    const raw = root ? matrix(width, rows) : matrix(rows, width);
    const out = root ? matrix(rows, rows) : raw;
    const places = cells.map((_, k) => (root ? (k % width) * rows + Math.floor(k / width) : k));
    const moving = cells.flatMap((cell, k) => (namesIn(cell).length > 0 ? [k] : []));
    for (const [k, entry] of entries.entries()) raw.data[places[k]] = entry(values);
    const fill = (t = 0) => {
      moveTo(t);
      for (const k of moving) raw.data[places[k]] = entries[k](values);
      return root ? crossProduct(raw, undefined, out) : out;
    };
    if (cells.some(isDated) && name !== "a1" && name !== "P1") return fill;
    constants.push(fill);
    return out;
  }

  return {
    parts: new Map(Array.from(parts, ([name, entries]) => [name, build(name, entries)])),
    load(at) {
      values.set(at);
      date = -1;
      for (const fill of constants) fill();
    },
  };
}
