import { InputError } from "@smalln/core";
import { type Matrix, matrix, rowOf } from "@smalln/linalg";
import type { Functions } from "./result.js";

/** The parameters and the functions of them. */
export interface Terms {
  readonly names: readonly string[];
  /** A row for each draw, and a column for each term. */
  at(draws: Matrix): Matrix;
}

export function termsOf(parameters: readonly string[], functions: Functions = {}, example: Float64Array): Terms {
  const entries = Object.entries(functions);
  const names = parameters.concat(
    entries.flatMap(([name, f]) => {
      const value = f(example);
      return typeof value === "number" ? [name] : Array.from(value, (_, k) => `${name}[${k + 1}]`);
    }),
  );
  return {
    names,
    at(draws) {
      if (entries.length === 0) return draws;
      const values = matrix(draws.rows, names.length);
      for (let j = 0; j < draws.rows; j++) {
        const [theta, out] = [rowOf(draws, j), rowOf(values, j)];
        out.set(theta);
        let at = theta.length;
        for (const [, f] of entries) {
          const value = f(theta);
          if (typeof value === "number") out[at++] = value;
          else for (let k = 0; k < value.length; k++) out[at++] = value[k];
        }
      }
      const bad = values.data.findIndex((value) => !Number.isFinite(value));
      if (bad < 0) return values;
      throw new InputError(
        "not-finite",
        `${names[bad % names.length]} is not a finite number at draw ${Math.floor(bad / names.length) + 1}. It must be defined wherever the posterior has mass.`,
      );
    },
  };
}
