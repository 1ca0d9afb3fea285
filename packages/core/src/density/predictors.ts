import { columnOf, type Matrix } from "@smalln/linalg";
import { type Expression, JetTape } from "@smalln/numerics";
import type { Predictor } from "../abilities/density.js";

const consecutive = (first: number, length: number) => Array.from({ length }, (_, j) => first + j);

/**
 * offset + design x, on the coordinates from `first` on. A column of ones makes a predictor of a single parameter.
 * @example linearPredictor(factoriseDesign(design).q, 0, design.offset)
 */
export function linearPredictor(design: Matrix, first = 0, offset?: Float64Array): Predictor {
  // A bootstrap of rows makes a predictor for each resample, and seldom evaluates it.
  let jet: { value: Float64Array; first: Float64Array[]; second: []; third: [] } | undefined;
  return {
    coordinates: consecutive(first, design.columns),
    linear: true,
    design,
    at(x) {
      jet ??= {
        value: new Float64Array(design.rows),
        first: consecutive(0, design.columns).map((j) => columnOf(design, j)),
        second: [],
        third: [],
      };
      const { value, first: columns } = jet;
      if (offset) value.set(offset);
      else value.fill(0);
      for (let j = 0; j < columns.length; j++) {
        const column = columns[j];
        const coefficient = x[first + j];
        for (let i = 0; i < value.length; i++) value[i] += coefficient * column[i];
      }
      return jet;
    },
  };
}

/**
 * An expression in named parameters, each with its position in x, and in columns of length `units`.
 * @example expressionPredictor(parseExpression("vm * conc / (k + conc)"), new Map([["vm", 0], ["k", 1]]), new Map([["conc", conc]]), conc.length)
 */
export function expressionPredictor(
  expression: Expression,
  parameters: ReadonlyMap<string, number>,
  columns: ReadonlyMap<string, Float64Array>,
  units: number,
): Predictor {
  const variables = [...parameters.keys()];
  const coordinates = [...parameters.values()];
  const tape = new JetTape(expression, { variables, scalars: variables, vectors: [...columns.keys()] });
  const vectors = [...columns.values()];
  const scalars = new Float64Array(variables.length);
  return {
    coordinates,
    linear: false,
    at(x, order) {
      for (let j = 0; j < scalars.length; j++) scalars[j] = x[coordinates[j]];
      return tape.evaluate(scalars, vectors, units, order);
    },
  };
}
