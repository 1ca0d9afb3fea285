import { ComputationError, type Fit, InputError } from "@smalln/core";
import {
  cholesky,
  columnOf,
  crossProduct,
  dot,
  fromColumns,
  identity,
  invertPositive,
  type Matrix,
  matrix,
  multiplyVector,
  qr,
  sandwich,
  solveLower,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { LevenbergMarquardt } from "@smalln/numerics";
import { squares } from "./forms.js";
import type { Multiplier } from "./multiplier.js";
import type { Sample } from "./sample.js";

/** An orthonormal basis of the regressors and these further instruments. Those that add nothing, such as W 1, drop out. */
function instrumentBasis({ factors: { q }, n }: Multiplier, further: readonly Float64Array[]): Matrix {
  const columns = [...Array.from({ length: q.columns }, (_, j) => columnOf(q, j)), ...further];
  return qr(fromColumns(columns, n)).q;
}

/** The spatial lags of the regressors, up to an order. */
export function laggedInstruments(multiplier: Multiplier, x: Matrix, order: number): Matrix {
  const first = Array.from({ length: x.columns }, (_, j) => multiplier.lag(columnOf(x, j)));
  return instrumentBasis(
    multiplier,
    order === 1 ? first : [...first, ...first.map((column) => multiplier.lag(column))],
  );
}

/** The regressors and G X beta at a first estimate (Lee 2003). */
export function fittedInstruments(sample: Sample, first: number): Matrix {
  const { multiplier } = sample;
  return instrumentBasis(multiplier, [multiplier.spill(first, sample.mean(first))]);
}

/** Two-stage least squares (Kelejian and Prucha 1998), with White's covariance. */
export function twoStage(sample: Sample, instruments: Matrix, withCovariance: boolean): Fit {
  const { multiplier } = sample;
  const { q: basis } = multiplier.factors;
  if (instruments.columns === basis.columns) {
    throw new InputError(
      "no-instruments",
      "2sls has no instruments: the spatial lags of the regressors add nothing to them, as with an intercept alone. Use cuii or mqml.",
    );
  }
  const predicted = multiplyVector(instruments, transposeMultiplyVector(instruments, sample.lagResiduals));
  const lambda = dot(predicted, sample.ownResiduals) / dot(predicted, predicted);
  const estimate = sample.parameters(lambda);
  if (!withCovariance) return { estimate };
  const lagCoordinates = transposeMultiplyVector(basis, sample.lagged);
  const size = dot(predicted, predicted);
  const p = basis.columns;
  const influence = matrix(multiplier.n, p + 1, (i, j) =>
    j === 0 ? predicted[i] / size : basis.data[i * p + j - 1] - (lagCoordinates[j - 1] * predicted[i]) / size,
  );
  return { estimate, covariance: sample.toParameters(crossProduct(influence, squares(sample.residuals(lambda)))) };
}

/** GMM on errors' P errors and Z' errors, which have mean zero whatever the variances (Lin and Lee 2010). */
export function robustGmm(sample: Sample, first: number, continuous: boolean): Fit {
  const { multiplier, lagged, ownResiduals, lagResiduals } = sample;
  const { n, factors } = multiplier;
  const p = factors.q.columns;
  const instruments = fittedInstruments(sample, first);
  const form = multiplier.at(first).multiply(identity(n));
  for (let i = 0; i < n; i++) form.data[i * n + i] = 0;
  // The form's variance is w' pairs w / 2, for variances w.
  const pairs = matrix(n, n, (i, j) => (form.data[i * n + j] + form.data[j * n + i]) ** 2);
  // The search is over lambda and the departures from least squares at that lambda, which are free of the response's level.
  const errorsAt = (x: Float64Array) =>
    multiplyVector(factors.q, x.subarray(1)).map((moved, i) => ownResiduals[i] - x[0] * lagResiduals[i] - moved);
  /** Turns the quadratic and the linear moments into uncorrelated ones of unit variance. */
  function whitener(errors: Float64Array) {
    const variances = squares(errors);
    const factor = cholesky(crossProduct(instruments, variances));
    const spread = Math.sqrt(dot(variances, multiplyVector(pairs, variances)) / 2);
    return (quadratic: number, linear: Float64Array) => [
      quadratic / spread,
      ...(factor ? solveLower(factor, linear) : linear.fill(Number.NaN)),
    ];
  }
  const x = Float64Array.of(first, ...new Float64Array(p));
  const fixed = whitener(errorsAt(x));
  const residuals = (point: Float64Array, out: Float64Array) => {
    const errors = errorsAt(point);
    out.set(
      (continuous ? whitener(errors) : fixed)(
        dot(errors, multiplyVector(form, errors)),
        transposeMultiplyVector(instruments, errors),
      ),
    );
  };
  const lower = Float64Array.from(x, (_, j) => (j === 0 ? multiplier.grid[0] : -Infinity));
  const upper = Float64Array.from(x, (_, j) => (j === 0 ? multiplier.grid[multiplier.grid.length - 1] : Infinity));
  const status = new LevenbergMarquardt({ count: instruments.columns + 1, residuals }, p + 1, {
    lower,
    upper,
  }).minimise(x);
  if (status !== "converged")
    throw new ComputationError("fit-failed", "the GMM search did not converge. Try another --gmm-start.");
  const coordinates = sample.coordinatesAt(x[0]).map((value, j) => value + x[j + 1]);
  const estimate = sample.parameters(x[0], undefined, coordinates);
  if (x[0] <= lower[0] || x[0] >= upper[0]) {
    return {
      estimate,
      findings: {
        warnings: [
          {
            code: "boundary",
            message: "the GMM estimate of lambda is at the edge of its range, and has no standard error.",
          },
        ],
      },
    };
  }
  const errors = errorsAt(x);
  const whiten = whitener(errors);
  const transposed = transposeMultiplyVector(form, errors);
  const gradient = multiplyVector(form, errors).map((value, i) => value + transposed[i]);
  const slopes = Array.from(x, (_, j) => (j === 0 ? lagResiduals : columnOf(factors.q, j - 1))).map((column) =>
    whiten(dot(gradient, column), transposeMultiplyVector(instruments, column)),
  );
  const covariance = invertPositive(matrix(p + 1, p + 1, (i, j) => dot(slopes[i], slopes[j])));
  const levels = transposeMultiplyVector(factors.q, lagged);
  const toCoordinates = matrix(p + 1, p + 1, (i, j) => (i > 0 && j === 0 ? -levels[i - 1] : Number(i === j)));
  const warnings = covariance
    ? []
    : [
        {
          code: "singular-information",
          message: "the moments do not identify the parameters, so there are no standard errors.",
        },
      ];
  return {
    estimate,
    covariance: covariance && sample.toParameters(sandwich(toCoordinates, covariance)),
    findings: { warnings },
  };
}
