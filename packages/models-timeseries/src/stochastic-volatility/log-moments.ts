// The mean and autocovariances of x = log y^2 = h + log u^2: the log-variance plus independent noise.
import type { Estimator } from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import { mean } from "@smalln/numerics";
import { C1, C2, C3, C4, INADMISSIBLE, LogVariance } from "./process.js";
import type { Transform } from "./returns.js";

/** Writes the mean, then the autocovariances from lag 0 with divisor T. It centres `x` in place. */
export function sampleMoments(x: Float64Array, out: Float64Array): Float64Array {
  const n = x.length;
  out[0] = mean(x);
  for (let t = 0; t < n; t++) x[t] -= out[0];
  for (let lag = 0; lag < out.length - 1; lag++) {
    let sum = 0;
    for (let t = lag; t < n; t++) sum += x[t] * x[t - lag];
    out[lag + 1] = sum / n;
  }
  return out;
}

/** Each date's share in the errors of those moments, from a centred `x`. */
export function momentInfluence(x: Float64Array, moments: Float64Array): Matrix {
  return matrix(x.length, moments.length, (t, k) =>
    k === 0 ? x[t] : t >= k - 1 ? x[t] * x[t - k + 1] - moments[k] : 0,
  );
}

/**
 * The sums over all integers j of c(j) c(j + d), for d from 0 to `last`, where c is the autocovariance of x. With k that of
 * h, the one-sided sums F(d) of k(j) k(j + d) follow the autoregression too, which gives them without truncation.
 */
function productSums(law: LogVariance, last: number): Float64Array {
  const { phi1, phi2, rho } = law;
  const k = law.autocovariances(last);
  const excess = (phi2 * k[0] * k[1]) / (1 - phi2);
  const atZero =
    (k[0] ** 2 + (phi2 * k[1]) ** 2 + 2 * phi1 * phi2 * (excess + k[0] * k[1])) / ((1 - rho ** 2) * (1 - phi2 ** 2));
  return law.continued(atZero, rho * atZero + excess, last).map((oneSided, d) => {
    let sum = 2 * oneSided + 2 * C2 * k[d] + (d === 0 ? C2 ** 2 - k[0] ** 2 : 0);
    for (let j = 1; j < d; j++) sum += k[j] * k[d - j];
    return sum;
  });
}

/**
 * T times the covariance of the mean and the autocovariances to lag `lags`, by Bartlett's formula with the third and
 * fourth cumulants of log u^2. With one lag it is V_eta of Dhaene (2004).
 * @example logMomentCovariance([0.9, 0, 0.5], 25)
 */
export function logMomentCovariance(parameters: ArrayLike<number>, lags: number): Matrix {
  const law = new LogVariance(parameters);
  const sums = productSums(law, 2 * lags);
  return matrix(lags + 2, lags + 2, (i, j) => {
    if (i + j === 0) return law.innovationVariance / (1 - law.phi1 - law.phi2) ** 2 + C2;
    if (i * j === 0) return i + j === 1 ? C3 : 0;
    return sums[Math.abs(i - j)] + sums[i + j - 2] + (i + j === 2 ? C4 - 3 * C2 ** 2 : 0);
  });
}

/** The moments as an auxiliary estimator, with their binding function. */
export function autocovarianceEstimator(
  transform: Transform,
  lags: number,
): Required<Pick<Estimator, "terms" | "estimate" | "influence" | "binding" | "caveat">> {
  return {
    terms: ["mean", ...Array.from({ length: lags + 1 }, (_, lag) => `gamma${lag}`)],
    caveat: "these are moments of the log squares, not the model's parameters. --estimator log-moments matches them.",
    estimate: (y, out) => void sampleMoments(transform.logSquares(y), out),
    influence(y) {
      const x = transform.logSquares(y);
      return momentInfluence(x, sampleMoments(x, new Float64Array(lags + 2)));
    },
    binding: {
      value(parameters, out) {
        const law = new LogVariance(parameters);
        out[0] = law.mu + C1;
        out.set(law.autocovariances(lags), 1);
        out[1] += C2;
        return law.admissible ? undefined : INADMISSIBLE;
      },
      covariance(parameters) {
        const covariance = logMomentCovariance(parameters, lags);
        return { ...covariance, data: covariance.data.map((value) => value / transform.n) };
      },
    },
  };
}
