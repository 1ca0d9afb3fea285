import type { BartlettTerms, Restriction } from "@smalln/core";
import { leverages, multiply, nullSpace, type Qr, range, submatrix } from "@smalln/linalg";
import type { Family } from "./constants.js";

/**
 * The corrections for a hypothesis on the coefficients (Medeiros and Ferrari 2017, eqs. 4 to 6). They depend on the
 * design and the family alone. Returns undefined for a hypothesis that involves the scale.
 */
export function symmetricBartlettTerms(
  { q: basis, rInverse }: Qr,
  family: Family,
  scaleKnown: boolean,
  { matrix }: Restriction,
): BartlettTerms | undefined {
  const { rows: n, columns: p } = basis;
  const q = matrix.rows;
  if (matrix.data.some((value, k) => k % matrix.columns === p && value !== 0)) return undefined;
  const constants = family.corrections();
  if (typeof constants === "string") return { unavailable: constants };
  const { d0, d1, d2, b0, b1, b2, b3, c0, c1, c2 } = constants;

  const onCoefficients = submatrix(matrix, undefined, range(p));
  const full = leverages(basis);
  const restricted = leverages(multiply(basis, nullSpace(multiply(onCoefficients, rInverse))));
  // u = sum (h - h2) h2 and v = sum (h - h2)^2, so that sum h^2 - sum h2^2 = 2u + v.
  const u = full.reduce((sum, h, i) => sum + (h - restricted[i]) * restricted[i], 0);
  const v = full.reduce((sum, h, i) => sum + (h - restricted[i]) ** 2, 0);
  // The terms that come from estimating the scale carry this factor.
  const perScale = scaleKnown ? 0 : q / n;
  return {
    lr: d0 * (2 * u + v) + perScale * (d1 + (d2 * (2 * p - q)) / 2),
    score: [12 * b0 * u + perScale * (12 * b1 * (p - q) - 6 * b2), -9 * b0 * v - perScale * 12 * b3 * (q + 2), 0],
    // The paper prints sum h^2 - sum h2^2 in A1, where its own appendix has u.
    gradient: [6 * c0 * u + perScale * 6 * (c1 * (p - q) + c2), -3 * c0 * v - perScale * 3 * c1 * (q + 2), 0],
  };
}
