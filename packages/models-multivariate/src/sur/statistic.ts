import type { Restriction } from "@smalln/core";
import { type Expansion, referenceLaws } from "@smalln/corrections";
import {
  cholesky,
  dot,
  type Matrix,
  matrix,
  multiply,
  multiplyVector,
  qr,
  rowOf,
  sandwich,
  solveLower,
  trace,
  transpose,
  transposeMultiplyVector,
} from "@smalln/linalg";
import type { Method, SurFit } from "./fit.js";
import type { Nuisance } from "./nuisance.js";
import type { System } from "./system.js";

/** A hypothesis on the designs' coefficients, restated with orthonormal rows on those of the orthonormal regressors. */
export function inWorkingBasis({ basis }: System, { matrix: rows, values }: Restriction): Restriction {
  const own = matrix(rows.rows, basis.rows, (r, a) => rows.data[r * rows.columns + a]);
  const { q, rInverse } = qr(transpose(multiply(own, basis)));
  return { matrix: transpose(q), values: transposeMultiplyVector(rInverse, values) };
}

export interface Discrepancy {
  /** Independent standardised gaps from the hypothesis. With one equation this is t; their sum of squares is the Wald statistic. */
  readonly gaps: Float64Array;
  /** Y, with Y'Y = G H' (H G H')^-1 H G. */
  readonly directions: Matrix;
}

export function discrepancyOf(
  { dates }: System,
  fit: SurFit,
  { matrix: rows, values }: Restriction,
): Discrepancy | undefined {
  const factor = cholesky(sandwich(rows, fit.inverse));
  if (!factor) return undefined;
  const unit = Math.sqrt(fit.variance / dates);
  const gaps = solveLower(
    factor,
    multiplyVector(rows, fit.coefficients).map((value, r) => (value - values[r]) / unit),
  );
  const columns = multiply(fit.inverse, transpose(rows));
  for (let a = 0; a < columns.rows; a++) solveLower(factor, rowOf(columns, a));
  return { gaps, directions: transpose(columns) };
}

/** The GLS coefficients under the hypothesis, at the same rho and Sigma. */
export function restrictedCoefficients(
  { dates }: System,
  fit: SurFit,
  { gaps, directions }: Discrepancy,
): Float64Array {
  const shift = transposeMultiplyVector(directions, gaps);
  return fit.coefficients.map((value, a) => value - shift[a] * Math.sqrt(fit.variance / dates));
}

/** The scalars of Symeonides et al. (2017), (59) and (61), and the expansions that they give. For one equation, p = q. */
export function expansionsOf(
  { dates, equations }: System,
  method: Method,
  fit: SurFit,
  nuisance: Nuisance,
  { directions }: Discrepancy,
) {
  const m = directions.rows;
  const columns = transpose(directions);
  const reduce = (a: Matrix) => multiply(multiply(directions, a), columns);
  let [spread, squaredTraces] = [0, 0];
  for (const [own, mixed] of nuisance.slopes) {
    const first = reduce(own);
    const second = own === mixed ? first : reduce(mixed);
    spread += dot(first.data, second.data) / 2;
    squaredTraces += trace(first) * trace(second);
  }
  const { kappa0, lambda0 } = nuisance;
  const centre = trace(reduce(nuisance.curvature)) + trace(reduce(nuisance.bias));
  const xi1 = centre + spread - squaredTraces / 4 - m * (kappa0 + ((m - 2) * lambda0) / 4);
  const xi2 = spread + (squaredTraces + m * (m + 2) * lambda0) / 4;
  // The print expands t and F as if they had T - n degrees of freedom, where they have M T - n.
  const share = method.printed ? 1 : 1 / equations.length;
  const q1 = xi1 / m + (share * (m - 2)) / 2;
  const q2 = xi2 / (m + 2) - (share * m) / 2;
  const over = (law: Expansion["law"], first: number, second: number): Expansion => ({
    law,
    first: first / dates,
    second: second / dates,
  });
  return {
    scalars: { ...(m === 1 && { p1: q1, p2: q2 }), xi1, xi2, q1, q2, kappa0 },
    z: over(referenceLaws.normal(), xi1 / 2, xi2 / 6),
    t: over(referenceLaws.student(fit.df), q1 / 2, q2 / 2),
    wald: over(referenceLaws.chiSquare(m), xi1 / m, xi2 / (m * (m + 2))),
    f: over(referenceLaws.fisher(m, fit.df), q1, q2),
  };
}
