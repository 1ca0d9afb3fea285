import type { Estimator, Failure } from "@smalln/core";
import { blockDiagonal, columnOf, crossProduct, leastSquares, matrix, qr, scale } from "@smalln/linalg";
import { fitVar, VarLeastSquares } from "@smalln/state-space/var";
import { informationCriteria } from "@smalln/tests";
import { errorsOf } from "../autoregression/bootstrap.js";
import { covarianceOfCovariance, readCovariance, writeCovariance } from "../autoregression/gaussian.js";
import { polynomialOf, readPolynomial } from "../autoregression/polynomials.js";
import type { Var } from "../autoregression/process.js";
import type { VarSpecification } from "./residual-model.js";

// The parameters are theta, then the deterministic terms' coefficients equation by equation, then omega.

export function varAt({ data, lags, regressors, map }: VarSpecification, parameters: Float64Array): Var {
  const width = data.names.length;
  const size = width * lags;
  const terms = regressors.columns;
  const dynamic = readPolynomial(map.coefficientsAt(parameters), 0, lags, width).coefficients.data;
  const coefficients = matrix(width, size + terms, (i, j) =>
    j < size ? dynamic[i * size + j] : parameters[map.parameters.length + i * terms + j - size],
  );
  return { lags, regressors, coefficients, covariance: readCovariance(parameters, width) };
}

/** Given theta, the other parameters by least squares in the series `y`. */
export function completeVar(
  { data, lags, regressors, map }: VarSpecification,
  theta: Float64Array,
  y: Float64Array,
): Float64Array {
  const width = data.names.length;
  const terms = regressors.columns;
  const errors = errorsOf(readPolynomial(map.coefficientsAt(theta), 0, lags, width), y);
  const n = errors.rows;
  const design = qr(matrix(n, terms, (t, j) => regressors.data[(lags + t) * terms + j]));
  const fits = data.names.map((_, i) => leastSquares(design, columnOf(errors, i)));
  const out = new Float64Array(theta.length + width * terms + (width * (width + 1)) / 2);
  out.set([...theta, ...fits.flatMap(({ coefficients }) => [...coefficients])]);
  writeCovariance(scale(crossProduct(matrix(n, width, (t, i) => fits[i].residuals[t])), 1 / n), out);
  return out;
}

/** Least squares, with omega divided by the residual degrees of freedom. */
export function leastSquaresEstimator({
  data,
  lags,
  regressors,
}: VarSpecification): Required<Pick<Estimator, "estimate" | "fit">> {
  const { rows: dates, columns: width } = data.series;
  const options = { lags, regressors, intercept: false };
  const work = new VarLeastSquares(dates, width, options);
  const count = work.coefficients.columns;
  const df = dates - lags - count;
  const equations = data.names.map((_, i) => i);
  const places = [
    ...Array.from({ length: lags }, (_, lag) =>
      equations.flatMap((i) => equations.map((j) => [i, lag * width + j])),
    ).flat(),
    ...equations.flatMap((i) => Array.from({ length: regressors.columns }, (_, j) => [i, width * lags + j])),
  ];
  function write(model: Var, out: Float64Array): Failure {
    out.set(polynomialOf(model));
    for (let k = width * width * lags; k < places.length; k++)
      out[k] = model.coefficients.data[places[k][0] * count + places[k][1]];
    writeCovariance(scale(model.covariance, (dates - lags) / df), out);
    return undefined;
  }
  return {
    estimate: (y, out) => work.fit(y) ?? write(work, out),
    fit(y) {
      const fitted = fitVar({ rows: dates, columns: width, data: y }, options);
      const estimate = new Float64Array(places.length + (width * (width + 1)) / 2);
      write(fitted, estimate);
      const omega = readCovariance(estimate, width);
      const coefficients = matrix(places.length, places.length, (a, b) => {
        const [[i, k], [j, l]] = [places[a], places[b]];
        return omega.data[i * width + j] * fitted.unscaled.data[k * count + l];
      });
      const summary = informationCriteria(fitted.logLik, estimate.length, dates - lags);
      return {
        estimate,
        df,
        covariance: blockDiagonal(coefficients, covarianceOfCovariance(omega, df)),
        findings: { summary },
      };
    },
  };
}
