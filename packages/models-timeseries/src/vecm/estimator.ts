import { ComputationError, type Estimator, type Failure, type Warning } from "@smalln/core";
import {
  add,
  blockDiagonal,
  invertPositive,
  kronecker,
  type Matrix,
  matrix,
  multiply,
  nullSpace,
  qr,
  range,
  sandwich,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { gaussianLogLik } from "@smalln/state-space/var";
import { informationCriteria } from "@smalln/tests";
import { covarianceOfCovariance } from "../autoregression/gaussian.js";
import type { Johansen } from "./johansen.js";
import { Normalisation } from "./normalisation.js";
import { pack, parametersOf, unpack, type Vecm } from "./parameters.js";
import { RestrictedFit } from "./restricted-fit.js";
import type { Restrictions } from "./restrictions.js";

/** A variance that falls to this share of its unrestricted value is zero by the restrictions. */
const RESTRICTED_VARIANCE = 1e-12;

export function orThrow(failure: Failure): void {
  if (failure) throw new ComputationError("fit-failed", `${failure}.`);
}

/** The weights that turn (Z2, Z1, dY) into the regressors (beta'Z1, Z2), a regressor to a column. */
export function regressorWeights({ layout: { p, q, m } }: Johansen, beta: Matrix): Matrix {
  return matrix(m + q + p, beta.rows + m, (i, j) => {
    if (j >= beta.rows) return Number(i === j - beta.rows);
    return i >= m && i < m + q ? beta.data[j * q + i - m] : 0;
  });
}

/** The covariance of alpha and the short-run coefficients. beta converges faster, so it counts as known. */
function coefficientCovariance(johansen: Johansen, { beta, omega }: Vecm, alphaSpan: Matrix): Matrix {
  const { p, m } = johansen.layout;
  const rank = beta.rows;
  const { rInverse } = qr(multiply(johansen.r, regressorWeights(johansen, beta)));
  const free = kronecker(omega, multiply(rInverse, transpose(rInverse)));
  const onAlpha = transpose(nullSpace(alphaSpan));
  const zeros = matrix(onAlpha.rows, free.rows, (i, k) => {
    const [e, j] = [Math.floor(k / (rank + m)), k % (rank + m)];
    return j < rank ? onAlpha.data[(i * rank + j) * p + e] : 0;
  });
  const weight = invertPositive(sandwich(zeros, free));
  if (!weight) throw new ComputationError("fit-failed", "the adjustment coefficients have no standard errors.");
  const { rows: size, data } = add(free, sandwich(multiply(free, transpose(zeros)), weight), -1);
  const fixed = (i: number) => data[i * size + i] < RESTRICTED_VARIANCE * free.data[i * size + i];
  const order = [
    ...Array.from({ length: rank * p }, (_, k) => (k % p) * (rank + m) + Math.floor(k / p)),
    ...Array.from({ length: p * m }, (_, k) => Math.floor(k / m) * (rank + m) + rank + (k % m)),
  ];
  return submatrix(
    matrix(size, size, (i, j) => (fixed(i) || fixed(j) ? 0 : data[i * size + j])),
    order,
    order,
  );
}

/**
 * Adds to `covariance` what the error in beta does to the free terms, such as the intercept. They take up alpha times that
 * error times the levels' regression on them, which is of the order of their own error, and far larger for series that
 * lie far from zero. The coefficients on lagged differences feel it only at a lower order.
 */
function withErrorInBeta(covariance: Matrix, { layout, r }: Johansen, { alpha }: Vecm): Matrix {
  const { p, q, m, free } = layout;
  const { rows: size, data } = covariance;
  const [rank, terms] = [alpha.columns, free.length];
  if (rank === 0 || terms === 0) return covariance;
  // The factor is triangular and the free terms come last in Z2, so their coefficients need its last block alone.
  const own = range(terms, m - terms);
  const { q: rotation, rInverse } = qr(submatrix(r, own, own));
  const levels = multiply(rInverse, multiply(transpose(rotation), submatrix(r, own, range(q, m))));
  const slopes = kronecker(alpha, levels);
  const vectors = submatrix(covariance, range(rank * q), range(rank * q));
  const [cross, added] = [multiply(slopes, vectors), sandwich(slopes, vectors)];
  const places = range(p).flatMap((e) => own.map((j) => rank * (q + p) + e * m + j));
  places.forEach((i, a) => {
    for (let j = 0; j < rank * q; j++) data[i * size + j] = data[j * size + i] = -cross.data[a * rank * q + j];
    places.forEach((j, b) => {
      data[i * size + j] += added.data[a * places.length + b];
    });
  });
  return covariance;
}

/** Maximum likelihood under identified restrictions. The observed sample decides which series are normalised on. */
export function vecmEstimator(
  johansen: Johansen,
  restrictions: Restrictions,
): Required<Pick<Estimator, "estimate" | "fit">> {
  const { layout } = johansen;
  const { n, p, q, m } = layout;
  const { rank, spans, df } = restrictions;
  const restricted = new RestrictedFit(johansen, restrictions);
  const { model } = restricted;
  orThrow(johansen.load(layout.data.series.data) ?? restricted.maximise());
  const normalisation = new Normalisation(johansen, restrictions, model.beta);
  const size = parametersOf(layout, rank).length;

  function estimate(y: Float64Array, out: Float64Array, start?: Float64Array): Failure {
    const failure =
      johansen.load(y) ??
      restricted.maximise(start && unpack(layout, rank, start).beta) ??
      normalisation.apply(model.beta) ??
      restricted.complete();
    if (!failure) pack(model, out);
    return failure;
  }

  return {
    estimate,
    fit(y) {
      const values = new Float64Array(size);
      orThrow(estimate(y, values));
      const vectors = normalisation.covariance(model);
      const message =
        "beta and the free terms have no standard errors, because at the estimate the data barely tell its vectors apart.";
      const warnings: Warning[] = vectors ? [] : [{ code: "weakly-identified", message }];
      const logLik = gaussianLogLik(model.omega, n);
      const count = rank * (p + q - rank) - df + p * m + (p * (p + 1)) / 2;
      const blocks = blockDiagonal(
        vectors ?? matrix(rank * q, rank * q, () => Number.NaN),
        coefficientCovariance(johansen, model, spans.alpha),
        covarianceOfCovariance(model.omega, n),
      );
      return {
        estimate: values,
        covariance: withErrorInBeta(blocks, johansen, model),
        findings: { summary: informationCriteria(logLik, count, n), warnings },
      };
    },
  };
}
