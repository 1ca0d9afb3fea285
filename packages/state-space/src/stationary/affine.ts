import { InputError } from "@smalln/core";
import {
  dot,
  type Matrix,
  type MatrixLike,
  matrix,
  multiplyVector,
  toMatrix,
  transposeMultiplyVector,
} from "@smalln/linalg";

/**
 * A Gaussian affine model of the yield curve, in the notation of Hamilton and Wu (2012). The rate for one date is
 * delta0 + delta1' X[t], and bonds are priced as if X[t+1] = cQ + rhoQ X[t] + u[t+1], with var(u) = Q.
 */
export interface AffineModel {
  /** In dates. */
  readonly maturities: readonly number[];
  /** A yield as quoted over the same as a decimal rate for one date: 1200 for percent a year in monthly data. */
  readonly scale: number;
  readonly delta0: number;
  readonly delta1: ArrayLike<number>;
  /** Zero when absent. */
  readonly cQ?: ArrayLike<number>;
  readonly rhoQ: MatrixLike;
  readonly Q: MatrixLike;
}

/**
 * The zero-coupon yields that leave no arbitrage: intercepts + loadings X, with a row for each maturity. They are
 * continuously compounded, and in the units of `delta0`.
 * @example affineLoadings({ maturities: [1, 2], scale: 1200, delta0: 4, delta1: [1], rhoQ: [[0.9]], Q: [[0.1]] }).loadings // 1, 0.95
 */
export function affineLoadings(model: AffineModel): { intercepts: Float64Array; loadings: Matrix } {
  const { maturities, scale, delta0, delta1 } = model;
  const k = delta1.length;
  const [rhoQ, Q, cQ] = [toMatrix(model.rhoQ), toMatrix(model.Q), Float64Array.from(model.cQ ?? new Float64Array(k))];
  if ([rhoQ.rows, rhoQ.columns, Q.rows, Q.columns, cQ.length].some((size) => size !== k))
    throw new InputError("bad-system", `delta1 has ${k} factor(s), so rhoQ and Q must be ${k} x ${k}, and cQ as long.`);
  if (!maturities.every((n) => Number.isInteger(n) && n > 0) || !(scale > 0))
    throw new InputError("bad-system", "the maturities must be whole numbers of dates from 1, and the scale above 0.");
  const [intercepts, loadings] = [new Float64Array(maturities.length), matrix(maturities.length, k)];
  // n times the yield for n dates is n delta0 + premium + exposure' X.
  let exposure: Float64Array = new Float64Array(k);
  for (let n = 1, premium = 0, longest = Math.max(...maturities); n <= longest; n++) {
    premium += dot(exposure, cQ) - dot(exposure, multiplyVector(Q, exposure)) / (2 * scale);
    exposure = transposeMultiplyVector(rhoQ, exposure).map((value, j) => value + delta1[j]);
    for (let i = maturities.indexOf(n); i >= 0; i = maturities.indexOf(n, i + 1)) {
      intercepts[i] = delta0 + premium / n;
      for (let j = 0; j < k; j++) loadings.data[i * k + j] = exposure[j] / n;
    }
  }
  return { intercepts, loadings };
}
