import { type Findings, InputError, type Problem, type Table, type Values, type Warning } from "@smalln/core";
import { sortedQuantile, variance } from "@smalln/numerics";
import { drawExponential } from "@smalln/rng";
import { fitVar, VarLeastSquares } from "@smalln/state-space/var";
import { isStationary, randomStationary, readPolynomial, stationaryStart } from "../autoregression/polynomials.js";
import { seriesData } from "../autoregression/series-data.js";
import { gcovProblem } from "../gcov/problem.js";
import type { arArchOptions } from "./model.js";

const BURN_IN = 500;
/** The search starts where the ARCH terms add this multiple of the constant to the variance, on average: mild, and strong. */
const ARCH_STARTS = [0.3, 2];
/**
 * When an ARCH term at a typical error is this multiple of the constant, u is the ratio of successive errors. One error
 * near zero then gives one huge u, and a criterion near zero whatever the data.
 */
const DEGENERATE_ARCH = 1e3;
/** A mean of the errors beyond this many standard errors is not chance. */
const OFF_CENTRE = 4;

const numbered = (symbol: string, order: number) =>
  Array.from({ length: order }, (_, k) => (order === 1 ? symbol : `${symbol}${k + 1}`));

/** GCov fixes the variance's constant at 1, so alpha is a ratio. The errors' variance gives back the usual coefficients. */
function usualForm(parameters: Float64Array, p: number, q: number, n: number): Findings {
  const [centre, spread] = parameters.subarray(p + q);
  const coefficients = numbered("archCoefficient", q).map((name, k) => [name, parameters[p + k] * spread ** 2]);
  const message = 'the errors do not have mean zero, as this model assumes. Subtract it, as in --column "x - mean(x)".';
  const warnings: Warning[] =
    Math.abs(centre) * Math.sqrt(n) > OFF_CENTRE * spread ? [{ code: "not-centred", message }] : [];
  return { summary: { archConstant: spread ** 2, ...Object.fromEntries(coefficients) }, warnings };
}

/** e_t = y_t - sum of a_i y_(t-i), and u_t = e_t / sqrt(1 + sum of alpha_j e_(t-j)^2). */
export function prepareArArch(table: Table, options: Values<typeof arArchOptions>): Problem {
  const [p, q] = options.order;
  if (options.order.length !== 2 || q === 0)
    throw new InputError(
      "bad-option",
      "--order needs the orders of the mean and of the variance, the second from 1, as in --order 1,1.",
    );
  const { series, names, rows, warnings } = seriesData(table, { columns: [options.column] });
  const dates = series.rows;
  const n = dates - p - q;
  const residuals = fitVar(series, { lags: p, names }).residuals.data;
  const inverseVariance = 1 / variance(residuals);
  const typicalSquare = sortedQuantile(residuals.map((e) => e * e).sort(), 0.5);
  const sample = new Float64Array(dates);
  const shocks = new Float64Array(dates + 2 * BURN_IN);
  const causal = new VarLeastSquares(dates, 1, { lags: p });

  function expected(theta: Float64Array, y: Float64Array, t: number): number {
    let sum = 0;
    for (let k = 0; k < p; k++) sum += theta[k] * y[t - 1 - k];
    return sum;
  }

  function volatility(theta: Float64Array, t: number): number {
    let sum = 1;
    for (let k = 0; k < q; k++) sum += theta[p + k] * shocks[t - 1 - k] * shocks[t - 1 - k];
    return Math.sqrt(sum);
  }

  return gcovProblem(
    {
      observed: series.data,
      warnings,
      rows: rows.subarray(p + q),
      burnIn: BURN_IN,
      defaults: { transforms: ["u", "abs(u)"], lags: Math.max(3, p + 1, q + 1), centre: "none", family: "normal" },
      model: {
        n,
        components: names,
        parameters: [
          ...numbered("a", p).map((name) => ({ name })),
          ...numbered("alpha", q).map((name) => ({ name, lower: 0 })),
        ],
        scales: Float64Array.from({ length: p + q }, (_, k) => (k < p ? 1 : inverseVariance)),
        runawayAt: Float64Array.from({ length: p + q }, (_, k) => (k < p ? Infinity : DEGENERATE_ARCH / typicalSquare)),
        load: (y) => sample.set(y),
        residuals(theta, out) {
          for (let t = p; t < dates; t++) shocks[t] = sample[t] - expected(theta, sample, t);
          for (let t = p + q; t < dates; t++) out[t - p - q] = shocks[t] / volatility(theta, t);
        },
        starts() {
          if (causal.fit(sample)) return [new Float64Array(p + q)];
          const unit = 1 / (q * causal.covariance.data[0]);
          return ARCH_STARTS.map((share) =>
            Float64Array.of(...stationaryStart(causal), ...new Array(q).fill(share * unit)),
          );
        },
        randomStart(stream, out) {
          out.set(randomStationary(p, stream));
          for (let k = p; k < p + q; k++) out[k] = (drawExponential(stream) * inverseVariance) / q;
        },
        admissible: (theta) => isStationary(readPolynomial(theta, 0, p, 1)),
      },
      rebuild(theta, errors, y) {
        for (let t = p; t < p + q; t++) shocks[t] = y[t] - expected(theta, y, t);
        for (let t = p + q; t < y.length; t++) {
          shocks[t] = errors[t - p - q] * volatility(theta, t);
          y[t] = expected(theta, y, t) + shocks[t];
        }
        return undefined;
      },
      describe: (parameters) => usualForm(parameters, p, q, n),
    },
    options,
  );
}
