import type { Parameter, Predictor } from "@smalln/core";
import type { Design } from "@smalln/data";
import { dot, fromColumns, leastSquares, type Matrix, qr, rowOf, submatrix } from "@smalln/linalg";
import type { Family } from "../constants.js";

/** y = mean(parameters) + scale * error. */
export interface CurveSpecification {
  readonly mean: Predictor;
  /** The mean's parameters, without the scale, and their starting values. */
  readonly parameters: readonly Parameter[];
  readonly start: Float64Array;
  readonly response: Float64Array;
  /** The table row of each observation. */
  readonly rows: Int32Array;
  readonly family: Family;
  readonly knownScale?: number;
}

export function jacobianAt(mean: Predictor, x: Float64Array): Matrix {
  const { value, first } = mean.at(x, 1);
  return fromColumns(first, value.length);
}

/** The linear model that touches the curve at x. It has the same fitted values, leverages and standard errors there. */
export function tangentDesign(mean: Predictor, parameters: readonly Parameter[], x: Float64Array): Design {
  const jacobian = jacobianAt(mean, x);
  const names = parameters.map(({ name }) => name);
  const offset = mean.at(x, 0).value.map((value, i) => value - dot(rowOf(jacobian, i), x));
  return { matrix: jacobian, names, terms: names, offset };
}

/**
 * The start, with the parameters that the mean is linear in set by least squares given the others. A guess then needs
 * to be good only in those that enter nonlinearly.
 */
export function withLinearFitted(mean: Predictor, start: Float64Array, y: Float64Array): Float64Array {
  const p = start.length;
  const { value, second } = mean.at(start, 2);
  const residuals = y.map((response, i) => response - value[i]);
  const linear: number[] = [];
  for (let j = 0; j < p; j++)
    if ([...linear, j].every((l) => second[j * p + l].every((bend) => bend === 0))) linear.push(j);
  const factors = qr(submatrix(jacobianAt(mean, start), undefined, linear));
  const x = start.slice();
  leastSquares(factors, residuals).coefficients.forEach((step, k) => {
    x[linear[factors.independent[k]]] += step;
  });
  return x;
}

/** Names the parameters that the data cannot tell apart at x, if there are any. */
export function unidentified(mean: Predictor, parameters: readonly Parameter[], x: Float64Array): string | undefined {
  const [found] = qr(jacobianAt(mean, x)).dependent;
  if (!found) return undefined;
  const { name } = parameters[found.column];
  const where = parameters.map((parameter, j) => `${parameter.name} = ${Number(x[j].toPrecision(3))}`).join(", ");
  const partners = found.on.map((j) => parameters[j].name).join(" and ");
  return `${name} is not identified at ${where}: ${partners ? `its effect on the mean can be undone by ${partners}` : "it has no effect on the mean"}`;
}
