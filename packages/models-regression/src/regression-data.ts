import { InputError, type Parameter, type Table } from "@smalln/core";
import { type Design, designOf, Frame, factoriseDesign, parseFormula } from "@smalln/data";
import { dot, leastSquares, type Qr, submatrix } from "@smalln/linalg";
import { formatExpression } from "@smalln/numerics";

/** A design of full rank, with its factorisation. */
export interface FactoredDesign extends Design {
  readonly factors: Qr;
}

export interface RegressionData<D extends Design = FactoredDesign> {
  readonly frame: Frame;
  readonly responseName: string;
  readonly response: Float64Array;
  readonly design: D;
  /** The design at new rows, with the levels and scalings of the fitted data. */
  designAt(table: Table): Design;
}

/** Residuals this small against the terms that cancelled to give them are rounding error. */
const PERFECT_FIT = 1e-13;

export function factored(design: Design): FactoredDesign {
  return { ...design, factors: factoriseDesign(design) };
}

/** Reads `response ~ terms`. `variables` are further columns that the model uses, which a dot leaves out. */
export function readRegression(
  table: Table,
  source: string,
  variables: readonly (string | undefined)[] = [],
): RegressionData<Design> {
  const formula = parseFormula(
    source,
    table,
    variables.filter((name) => name !== undefined),
  );
  const { response } = formula;
  if (!response)
    throw new InputError("bad-formula", `formula "${source}" has no response. Write it as response ~ terms.`);
  const frame = new Frame(table, { formulas: [formula], variables });
  return {
    frame,
    responseName: formatExpression(response),
    response: frame.numeric(response),
    design: designOf(frame, formula),
    designAt(newTable) {
      const predictors = { ...formula, response: undefined };
      return designOf(new Frame(newTable, { formulas: [predictors], missing: "refuse", like: frame }), predictors);
    },
  };
}

/** The same for a model that needs a design of full rank. */
export function regressionData(...request: Parameters<typeof readRegression>): RegressionData {
  const data = readRegression(...request);
  return { ...data, design: factored(data.design) };
}

export function coefficientsOf({ names, terms }: Design): Parameter[] {
  return names.map((name, j) => ({ name, term: terms[j] }));
}

export function selectRows(design: Design, rows: Int32Array): FactoredDesign {
  return factored({
    ...design,
    matrix: submatrix(design.matrix, rows),
    offset: submatrix({ rows: design.offset.length, columns: 1, data: design.offset }, rows).data,
  });
}

export function refusePerfectFit({ matrix, offset, factors }: FactoredDesign, y: Float64Array): void {
  const { coefficients, residuals } = leastSquares(
    factors,
    y.map((value, i) => value - offset[i]),
  );
  const cancelled = y.map((value, i) =>
    coefficients.reduce((sum, b, j) => sum + Math.abs(b * matrix.data[i * matrix.columns + j]), Math.abs(value)),
  );
  if (dot(residuals, residuals) > PERFECT_FIT ** 2 * dot(cancelled, cancelled)) return;
  throw new InputError(
    "perfect-fit",
    "the fit is perfect: every residual is zero, so there is no error to base inference on. Is the response constant, or computed from the terms?",
  );
}
