// Dhaene's (2004) estimator: an AR(1) fit (phi*, mu*, sigma2*) to the log squares, mapped to (phi, mu, sigma2).
import { type Matrix, sandwich, toMatrix } from "@smalln/linalg";
import { findMinimum, mean } from "@smalln/numerics";
import { logMomentCovariance } from "./log-moments.js";
import { C1, C2, C3, C4 } from "./process.js";

export type Ar1Method = "least-squares" | "moments" | "exact-ml";

/**
 * The slope, mean and stationary variance of an AR(1) fitted to `x`, from one pass over the centred series.
 * @example fitAr1(logSquares, "least-squares")
 */
export function fitAr1(x: ArrayLike<number>, method: Ar1Method = "least-squares"): [number, number, number] {
  const n = x.length;
  const centre = mean(x);
  const [first, last] = [x[0] - centre, x[n - 1] - centre];
  let squares = first * first;
  let products = 0;
  for (let t = 1; t < n; t++) {
    squares += (x[t] - centre) ** 2;
    products += (x[t] - centre) * (x[t - 1] - centre);
  }
  if (method === "moments") return [products / squares, centre, squares / n];
  // The sum and the sum of squares of x[t] - f x[t - 1], about the centre.
  const sumAt = (f: number) => f * last - first;
  const squaresAt = (f: number) => squares - first ** 2 - 2 * f * products + f * f * (squares - last ** 2);
  if (method === "least-squares") {
    const f = (products - (first * last) / (n - 1)) / (squares - last ** 2 - last ** 2 / (n - 1));
    const intercept = sumAt(f) / (n - 1);
    return [f, centre + intercept / (1 - f), (squaresAt(f) / (n - 1) - intercept ** 2) / (1 - f * f)];
  }
  const meanAt = (f: number) => ((1 + f) * first + sumAt(f)) / (1 + f + (n - 1) * (1 - f));
  function innovationsAt(f: number): number {
    const intercept = (1 - f) * meanAt(f);
    return (
      ((1 - f * f) * (first - meanAt(f)) ** 2 + squaresAt(f) - 2 * intercept * sumAt(f) + (n - 1) * intercept ** 2) / n
    );
  }
  const f = findMinimum(
    (slope) => n * Math.log((n * innovationsAt(slope)) / squares) - Math.log(1 - slope * slope),
    -1,
    1,
  );
  return [f, centre + meanAt(f), innovationsAt(f) / (1 - f * f)];
}

/**
 * The mean score of the AR(1), given its first observation, in (phi*, mu*, sigma2*).
 * @example ar1Score(logSquares, fitAr1(logSquares)) // zeros
 */
export function ar1Score(x: ArrayLike<number>, auxiliary: ArrayLike<number>): [number, number, number] {
  const [f, m, g] = [auxiliary[0], auxiliary[1], auxiliary[2]];
  let [errors, squares, cross] = [0, 0, 0];
  for (let t = 1; t < x.length; t++) {
    const error = x[t] - m - f * (x[t - 1] - m);
    errors += error;
    squares += error * error;
    cross += error * (f * (x[t] - m) - (x[t - 1] - m));
  }
  const scale = (x.length - 1) * g * (1 - f * f);
  return [(f - cross / scale) / (1 - f * f), (errors * (1 - f)) / scale, (squares / scale - 1) / (2 * g)];
}

/**
 * What the AR(1) fit tends to at (phi, mu, sigma2): the binding function (15).
 * @example ar1Binding([0.9, 0, 1])
 */
export function ar1Binding(parameters: ArrayLike<number>): [number, number, number] {
  return [(parameters[0] * parameters[2]) / (parameters[2] + C2), parameters[1] + C1, parameters[2] + C2];
}

/**
 * The inverse (16) of the binding function. Its result need not be admissible.
 * @example invertAr1Binding([0.1959, -11.45, 6.239]) // 0.937, -10.18, 1.304
 */
export function invertAr1Binding(auxiliary: ArrayLike<number>): [number, number, number] {
  return [(auxiliary[0] * auxiliary[2]) / (auxiliary[2] - C2), auxiliary[1] - C1, auxiliary[2] - C2];
}

/** J: the Jacobian of the AR(1) fit in the mean and the first two autocovariances. */
export function momentJacobian(auxiliary: ArrayLike<number>): Matrix {
  return toMatrix([
    [0, -auxiliary[0] / auxiliary[2], 1 / auxiliary[2]],
    [1, 0, 0],
    [0, 1, 0],
  ]);
}

/**
 * The binding function's Jacobian D, and T times the covariances of the AR(1) fit (J V_eta J') and of the estimates (18).
 * @example closedFormMatrices([0.937, -10.18, 1.304]).covariance
 */
export function closedFormMatrices(parameters: ArrayLike<number>): {
  jacobian: Matrix;
  auxiliaryCovariance: Matrix;
  covariance: Matrix;
} {
  const [phi, s2] = [parameters[0], parameters[2]];
  const total = s2 + C2;
  const phiMu = (-phi * C3) / s2;
  const phiSigma = 2 * phi * s2 - (phi * (C4 - C2 ** 2)) / s2;
  return {
    jacobian: toMatrix([
      [s2 / total, 0, (phi * C2) / total ** 2],
      [0, 1, 0],
      [0, 0, 1],
    ]),
    auxiliaryCovariance: sandwich(momentJacobian(ar1Binding(parameters)), logMomentCovariance(parameters, 1)),
    covariance: toMatrix([
      [((1 - phi ** 2) * total ** 2 + phi ** 2 * C4) / s2 ** 2, phiMu, phiSigma],
      [phiMu, (s2 * (1 + phi)) / (1 - phi) + C2, C3],
      [phiSigma, C3, (2 * s2 ** 2 * (1 + phi ** 2)) / (1 - phi ** 2) + 4 * s2 * C2 + C4 - C2 ** 2],
    ]),
  };
}
