import { linearPredictor, type Parameter, type Predictor, type Table } from "@smalln/core";
import { designOf, type Frame, type FrameRequest, factoriseDesign, parseFormula } from "@smalln/data";
import { leastSquares, type Matrix, matrix, qr, submatrix } from "@smalln/linalg";
import { checkStart, columnsOf, nonlinearTerms } from "@smalln/models-regression/formula";
import type { Expression } from "@smalln/numerics";
import { type Coordinates, meanOfPieces } from "../gaussian/pieces.js";

/** The mean of a mixed model. Its own parameters come first, and those of `--start` after them. */
export interface FixedPart {
  readonly parameters: readonly Parameter[];
  readonly basis: Matrix;
  mean(observations: Int32Array, names: Coordinates): Predictor;
  /** Starting values for its own parameters, in working coordinates. */
  start(y: Float64Array, observations: Int32Array): Float64Array;
}

/** What a fixed part needs of the frame, and how to build it there. */
export interface FixedTerms extends FrameRequest {
  over(frame: Frame): FixedPart;
}

export function linearFixedPart(response: Expression, right: Expression, table: Table, groups: string[]): FixedTerms {
  const formula = parseFormula({ response, right }, table, groups);
  return {
    formulas: [formula],
    over(frame) {
      const design = designOf(frame, formula);
      const { q, rInverse } = factoriseDesign(design);
      const { names, terms, offset } = design;
      return {
        parameters: names.map((name, j) => ({ name, term: terms[j] })),
        basis: rInverse,
        mean(observations) {
          // A resample may have lost a level of a factor.
          factoriseDesign({ matrix: submatrix(design.matrix, observations), names });
          const offsets = Float64Array.from(observations, (i) => offset[i]);
          return linearPredictor(submatrix(q, observations), 0, offsets);
        },
        start: (y, observations) =>
          leastSquares(
            qr(submatrix(q, observations)),
            y.map((value, i) => value - offset[observations[i]]),
          ).coefficients,
      };
    },
  };
}

export function nonlinearFixedPart(right: Expression, start: ReadonlyMap<string, number>, table: Table): FixedTerms {
  const terms = nonlinearTerms(right, start, table);
  return {
    variables: terms.variables,
    over(frame) {
      checkStart(terms, frame);
      const columns = columnsOf(terms, frame);
      const values = [...columns.values()];
      const at = (i: number) => values.map((column) => column[i]);
      const piece = { expression: terms.expression, columns: [...columns.keys()], at };
      return {
        parameters: [],
        basis: matrix(0, 0),
        mean: (observations, names) => meanOfPieces([piece], names, observations),
        start: () => new Float64Array(0),
      };
    },
  };
}
