import { ComputationError, type Estimator, type Failure } from "@smalln/core";
import { hacCovariance, momentInfluence } from "@smalln/indirect-inference";
import { matrix } from "@smalln/linalg";
import { mean } from "@smalln/numerics";
import { GROWTH, parameterOf } from "./parameters.js";
import { seriesOf } from "./simulate.js";

/** The means of g, gd, g^2, gd^2, g gd, and of g times its first and second lags (Grammig and Küchlin 2017, A-22 to A-28). */
export function growthMoments([mu_c, mu_d, rho, phi_e, sigma, phi, phi_d]: Iterable<number>): number[] {
  const trend = (phi_e * sigma) ** 2 / (1 - rho ** 2);
  return [
    mu_c,
    mu_d,
    mu_c ** 2 + trend + sigma ** 2,
    mu_d ** 2 + phi ** 2 * trend + (phi_d * sigma) ** 2,
    mu_c * mu_d + phi * trend,
    mu_c ** 2 + rho * trend,
    mu_c ** 2 + rho ** 2 * trend,
  ];
}

/** The inverse of `growthMoments`. */
export function invertGrowthMoments([g, gd, gg, dd, cross, lag1, lag2]: Iterable<number>, out: Float64Array): Failure {
  const rho = (lag2 - g * g) / (lag1 - g * g);
  if (!(rho > 0 && rho < 1))
    return `the autocovariances of consumption growth give rho = ${rho.toPrecision(3)}, outside (0, 1)`;
  const trend = (lag1 - g * g) / rho;
  const noise = gg - g * g - trend;
  const phi = (cross - g * gd) / trend;
  const dividendNoise = dd - gd * gd - phi ** 2 * trend;
  if (!(trend > 0 && noise > 0 && dividendNoise > 0)) return "the moments of growth imply a negative variance";
  out.set([
    g,
    gd,
    rho,
    Math.sqrt((trend * (1 - rho ** 2)) / noise),
    Math.sqrt(noise),
    phi,
    Math.sqrt(dividendNoise / noise),
  ]);
  return undefined;
}

/** Each moment's terms, over the rows that it has. */
function momentSeries(y: Float64Array, rows: number): Float64Array[] {
  const [g, gd] = seriesOf(y, rows);
  const product = (a: Float64Array, b: Float64Array, lag = 0) => a.subarray(lag).map((value, t) => value * b[t]);
  return [g, gd, product(g, g), product(gd, gd), product(g, gd), product(g, g, 1), product(g, g, 2)];
}

export const estimateByMoments = (y: Float64Array, rows: number, out: Float64Array): Failure =>
  invertGrowthMoments(momentSeries(y, rows).map(mean), out);

/** Just-identified GMM for the growth parameters, in closed form. It holds only without time aggregation. */
export function gmmEstimator(rows: number, hacLags: number): Required<Pick<Estimator, "estimate" | "fit">> {
  return {
    estimate: (y, out) => estimateByMoments(y, rows, out),
    fit(y) {
      const estimate = new Float64Array(GROWTH.length);
      const failure = estimateByMoments(y, rows, estimate);
      if (failure)
        throw new ComputationError("no-root", `GMM has no estimate: ${failure}. Use the two-step estimator.`);
      const series = momentSeries(y, rows).map((values) => values.subarray(values.length - rows + 2));
      const conditions = (_: Float64Array, at: Float64Array) => {
        const expected = growthMoments(at);
        return matrix(rows - 2, GROWTH.length, (t, j) => series[j][t] - expected[j]);
      };
      const influence = momentInfluence({ parameters: GROWTH.map(parameterOf), conditions }, y, estimate);
      return { estimate, covariance: hacCovariance(influence, hacLags) };
    },
  };
}
