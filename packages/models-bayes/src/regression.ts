import { InputError, linearPredictor, type Matrix } from "@smalln/core";
import { type Design, designOf, type Formula, type Frame, factoriseDesign } from "@smalln/data";
import { submatrix } from "@smalln/linalg";
import type { Expression } from "@smalln/numerics";
import { distinct } from "./accuracy/distinct.js";
import type { Slot } from "./priors.js";

export function responseOf({ response }: Formula, example: string): Expression {
  if (response) return response;
  throw new InputError("bad-formula", `the formula has no response. Write it as "${example}".`);
}

/** A design of full rank, with a parameter for each column. */
export function coefficientsOf(frame: Frame, formula: Formula): { design: Design; slots: Slot[] } {
  const design = designOf(frame, formula);
  if (design.names.length === 0) throw new InputError("bad-formula", "the formula has no coefficient to estimate.");
  factoriseDesign(design);
  return { design, slots: design.names.map((name, j) => ({ name, term: design.terms[j] })) };
}

interface MergedRows {
  readonly n: number;
  readonly rowOf: Int32Array;
  readonly x: Matrix;
  readonly responses: readonly Float64Array[];
  /** The linear predictor, in a workspace. */
  predict(theta: Float64Array): Float64Array;
}

/** A regression's data with identical rows merged. With factors alone, a handful stand for the whole sample. */
export function mergeRows({ matrix: all, offset }: Design, responses: readonly Float64Array[]): MergedRows {
  const others = [offset, ...responses];
  const { firsts, kindOf } = distinct(all.rows, all.columns + others.length, (i, j) =>
    j < all.columns ? all.data[i * all.columns + j] : others[j - all.columns][i],
  );
  const pick = (values: Float64Array) => Float64Array.from(firsts, (i) => values[i]);
  const x = submatrix(all, firsts);
  const predictor = linearPredictor(x, 0, pick(offset));
  return {
    n: x.rows,
    rowOf: kindOf,
    x,
    responses: responses.map(pick),
    predict: (theta) => predictor.at(theta, 0).value,
  };
}
