import { InputError } from "@smalln/core";
import {
  childrenOf,
  compileExpression,
  constantOf,
  type Expression,
  formatExpression,
  namesIn,
  parseExpression,
} from "@smalln/numerics";

/** An expression in u or in u1, u2, ..., or a smooth function of each component. */
export type TransformLike = string | ((u: number) => number);

/** One column of the transformed series. */
export interface Transform {
  readonly label: string;
  readonly shape: "linear" | "polynomial" | "smooth" | "kinked" | "stepped";
  /** `u` holds all n values of one component after another. */
  write(u: Float64Array, out: Float64Array): void;
}

const STEPS = ["sign", "floor", "ceiling", "ifelse", "<", "<=", ">", ">=", "==", "!=", "%%"];
const KINKS = ["abs", "pmin", "pmax"];

const uses = (node: Expression, operations: readonly string[]): boolean =>
  (node.kind === "call" && operations.includes(node.name)) ||
  (node.kind === "binary" && operations.includes(node.operator)) ||
  childrenOf(node).some((child) => uses(child, operations));

/** k for u^k with a whole k from 1, and otherwise 0. */
function wholePower(node: Expression): number {
  if (node.kind === "name") return 1;
  const simple = node.kind === "binary" && node.operator === "^" && node.left.kind === "name";
  return simple && node.right.kind === "number" && Number.isInteger(node.right.value) ? node.right.value : 0;
}

/** Indicators of `count` cells that share the component's values equally. The last is left out: the others imply it. */
function cells(count: number, from: number, n: number, suffix: string): Transform[] {
  if (!(Number.isInteger(count) && count >= 2 && count <= n / 2))
    throw new InputError(
      "bad-transform",
      `cells(${count}) needs a whole number of cells from 2 to ${Math.floor(n / 2)}.`,
    );
  const sorted = new Float64Array(n);
  return Array.from({ length: count - 1 }, (_, k) => ({
    label: `cell ${k + 1} of ${count}${suffix}`,
    shape: "stepped",
    write(u, out) {
      // The columns are written in order, so the first sorts for all.
      if (k === 0) {
        sorted.set(u.subarray(from, from + n));
        sorted.sort();
      }
      const [low, high] = [sorted[Math.floor((k * n) / count)], sorted[Math.floor(((k + 1) * n) / count)]];
      for (let t = 0; t < n; t++) out[t] = Number(u[from + t] >= low && u[from + t] < high);
    },
  }));
}

function expressionTransform(node: Expression, component: number, n: number, width: number, label: string): Transform {
  const names = ["u", ...Array.from({ length: width }, (_, j) => `u${j + 1}`)];
  const evaluate = compileExpression(node, names);
  const power = wholePower(node);
  const slot = names.indexOf(namesIn(node)[0]);
  if (power > 0 && slot >= 0) {
    const from = n * (slot === 0 ? component : slot - 1);
    return {
      label,
      shape: power === 1 ? "linear" : "polynomial",
      write(u, out) {
        out.set(u.subarray(from, from + n));
        for (let k = 1; k < power; k++) for (let t = 0; t < n; t++) out[t] *= u[from + t];
      },
    };
  }
  const values = new Float64Array(width + 1);
  const isAbsolute = formatExpression(node) === "abs(u)";
  return {
    label,
    shape: uses(node, STEPS) ? "stepped" : uses(node, KINKS) ? "kinked" : "smooth",
    write(u, out) {
      if (isAbsolute) for (let t = 0; t < n; t++) out[t] = Math.abs(u[component * n + t]);
      else {
        for (let t = 0; t < n; t++) {
          values[0] = u[component * n + t];
          for (let j = 0; j < width; j++) values[j + 1] = u[j * n + t];
          out[t] = evaluate(values);
        }
      }
    },
  };
}

/** The columns that the transforms make of n dates of these components. */
export function parseTransforms(
  sources: readonly TransformLike[],
  components: readonly string[],
  n: number,
): Transform[] {
  const suffix = (j: number) => (components.length > 1 ? ` of ${components[j]}` : "");
  return sources.flatMap((source, k): Transform[] => {
    if (typeof source === "function")
      return components.map((_, j) => ({
        label: `transform ${k + 1}${suffix(j)}`,
        shape: "smooth",
        write(u, out) {
          for (let t = 0; t < n; t++) out[t] = source(u[j * n + t]);
        },
      }));
    const node = parseExpression(source.replace(/^\|([^|]+)\|/, "abs($1)"), { what: "transform" });
    if (node.kind === "call" && node.name === "cells" && node.args.length === 1)
      return components.flatMap((_, j) => cells(constantOf(node.args[0].value), j * n, n, suffix(j)));
    const label = formatExpression(node);
    return namesIn(node).includes("u")
      ? components.map((_, j) => expressionTransform(node, j, n, components.length, label + suffix(j)))
      : [expressionTransform(node, 0, n, components.length, label)];
  });
}
