import { leastSquares, type Matrix, matrix, qr, rowOf } from "@smalln/linalg";
import { drawNormal } from "@smalln/rng";
import { VarLeastSquares } from "@smalln/state-space/var";
import { isStationary, polynomialScales, readPolynomial, stationaryStart } from "../autoregression/polynomials.js";
import type { SeriesData } from "../autoregression/series-data.js";
import type { ResidualModel } from "../gcov/residual-model.js";
import type { CoefficientMap } from "./coefficient-map.js";
import { invertedRootStarts } from "./noncausal.js";

/** How far random starts lie from those of least squares, on each parameter's scale. */
const START_SPREAD = 0.3;

export interface VarSpecification {
  readonly data: SeriesData;
  readonly lags: number;
  /** The deterministic terms and dummies at every date. */
  readonly regressors: Matrix;
  readonly map: CoefficientMap;
  readonly noncausal: boolean;
}

/** The autoregression's residuals. GCov cannot see a drift, so least squares takes out the deterministic terms. */
export function varResidualModel({ data, lags, regressors, map, noncausal }: VarSpecification): ResidualModel {
  const { rows: dates, columns: width } = data.series;
  const n = dates - lags;
  const causal = new VarLeastSquares(dates, width, { lags, regressors, intercept: false });
  const terms = regressors.columns;
  const deterministic = qr(matrix(n, terms, (t, j) => regressors.data[(lags + t) * terms + j]));
  const variables = matrix(width * (lags + 1), n);
  const natural = polynomialScales(data.series, lags);
  const scales = Float64Array.of(...map.free.map((k) => natural[k]), ...map.start.map((value) => Math.abs(value) || 1));
  const thetaOf = (phi: Float64Array) => Float64Array.of(...map.free.map((k) => phi[k]), ...map.start);
  let starts: Float64Array[] = [];
  return {
    n,
    scales,
    noncausal,
    parameters: map.parameters,
    components: data.names,
    mayBeUnidentified: map.start.length > 0,
    load(y) {
      const all = causal.load(y);
      for (let k = 0; k < variables.rows; k++)
        variables.data.set(leastSquares(deterministic, rowOf(all, k < width * lags ? k : k + terms)).residuals, k * n);
      if (causal.fit(y)) starts = [thetaOf(new Float64Array(natural.length))];
      else starts = (noncausal ? invertedRootStarts(causal) : [stationaryStart(causal)]).map(thetaOf);
    },
    residuals(theta, out) {
      const phi = map.coefficientsAt(theta);
      const x = variables.data;
      out.set(x.subarray(width * lags * n));
      for (let lag = 0, at = 0; lag < lags; lag++) {
        for (let i = 0; i < width; i++) {
          for (let j = 0; j < width; j++) {
            const coefficient = phi[at++];
            const from = (lag * width + j) * n;
            for (let t = 0; t < n; t++) out[i * n + t] -= coefficient * x[from + t];
          }
        }
      }
    },
    starts: () => starts.map((theta) => theta.slice()),
    randomStart(stream, out) {
      const base = starts[stream.integer(starts.length)];
      for (let j = 0; j < out.length; j++) out[j] = base[j] + START_SPREAD * scales[j] * drawNormal(stream);
    },
    admissible: noncausal
      ? undefined
      : (theta) => isStationary(readPolynomial(map.coefficientsAt(theta), 0, lags, width)),
  };
}
