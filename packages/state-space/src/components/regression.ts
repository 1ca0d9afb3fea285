import { columnOf, type MatrixLike, matrix, toMatrix } from "@smalln/linalg";
import { type Component, guessVariance, varianceParameter } from "./component.js";
import { laggedProduct } from "./polynomials.js";

// A design has a row for every date of the sample, and further rows for any dates to forecast.

/** A constant mean, as a parameter. */
export function intercept(dates: number, name = "(Intercept)"): Component {
  return {
    parameters: [{ name, term: name }],
    design: matrix(dates, 1, () => 1),
    write: (values, { d }) => void d(0, values[0]),
    guess: () => [0],
  };
}

/**
 * Fixed coefficients, as parameters, so that hypotheses can name them. `offset` is added as it is.
 * @example regression(x, { names: ["price", "law"] })
 */
export function regression(
  regressors: MatrixLike,
  { names, terms = names, offset }: { names: readonly string[]; terms?: readonly string[]; offset?: ArrayLike<number> },
): Component {
  const design = toMatrix(regressors);
  const { columns, data } = design;
  return {
    parameters: names.map((name, j) => ({ name, term: terms[j] })),
    design: columns > 0 ? design : undefined,
    dates: design.rows,
    write: () => undefined,
    interceptAt(t, values) {
      let sum = offset ? offset[t] : 0;
      for (let j = 0; j < columns; j++) sum += data[t * columns + j] * values[j];
      return sum;
    },
    guess: () => [],
  };
}

/** Coefficients that follow random walks from a diffuse start. With their variances at zero this is recursive least squares. */
export function driftingRegression(regressors: MatrixLike, { names }: { names: readonly string[] }): Component {
  const design = toMatrix(regressors);
  const { columns, data } = design;
  return {
    parameters: names.map(varianceParameter),
    states: names.map((name) => ({ name, start: "diffuse" })),
    shocks: names,
    dates: design.rows,
    write(values, { T, R, Q }) {
      for (let j = 0; j < columns; j++) {
        T(j, j, 1);
        R(j, j, 1);
        Q(j, j, values[j]);
      }
    },
    loadingsAt(t, _, { Z }) {
      for (let j = 0; j < columns; j++) Z(0, j, data[t * columns + j]);
    },
    guess: (evidence) =>
      names.map((_, j) => {
        const x = columnOf(design, j).subarray(0, evidence.series[0].length);
        return guessVariance(evidence, 0.05) / (laggedProduct(x, x, 0) || 1);
      }),
  };
}

/** A straight line through the origin, whose slope is a parameter: the drift of a series that is differenced once. */
export function drift(dates: number): Component {
  return {
    parameters: [{ name: "drift", term: "drift" }],
    design: matrix(dates, 1, (t) => t + 1),
    write: () => undefined,
    interceptAt: (t, values) => (t + 1) * values[0],
    guess: () => [0],
  };
}
