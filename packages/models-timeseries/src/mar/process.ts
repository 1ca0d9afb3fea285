import { columnOf, matrix } from "@smalln/linalg";
import { mean } from "@smalln/numerics";
import { drawNormal } from "@smalln/rng";
import {
  isStationary,
  polynomialParameters,
  polynomialScales,
  randomStationary,
  readPolynomial,
} from "../autoregression/polynomials.js";
import { companionRoots } from "../autoregression/process.js";
import type { SeriesData } from "../autoregression/series-data.js";
import type { Process } from "../gcov/problem.js";
import { diagonalStart, marStarts } from "./starts.js";

/** A root of 0.99 keeps under 1% of the zeros that the two ends start from. */
const BURN_IN = 500;
/** The spread of random starts off the diagonal, on each coefficient's scale. */
const CROSS_SPREAD = 0.2;

/** Phi(L) Psi(1/L) y_t = u_t, with r lags and s leads. The leads filter first, which matters for matrices. */
export function marProcess({ names, series, rows, warnings }: SeriesData, r: number, s: number): Process {
  const { rows: dates, columns: width } = series;
  const n = dates - r - s;
  const block = width * width;
  const sample = matrix(dates, width);
  const steady = new Float64Array((r + s + 1) * width);
  const filtered = new Float64Array((dates + 2 * BURN_IN) * width);
  const scales = Float64Array.from(polynomialScales(series, r + s));
  const polynomials = (theta: Float64Array) => ({
    lag: readPolynomial(theta, 0, r, width),
    lead: readPolynomial(theta, r * block, s, width),
  });

  /** Component i of the sum of A_k x_(t + k direction), for the `order` matrices that start at theta[from]. */
  function combine(
    theta: Float64Array,
    from: number,
    order: number,
    x: Float64Array,
    t: number,
    direction: number,
    i: number,
  ) {
    let sum = 0;
    for (let k = 1; k <= order; k++)
      for (let j = 0; j < width; j++)
        sum += theta[from + (k - 1) * block + i * width + j] * x[(t + k * direction) * width + j];
    return sum;
  }

  function filterLeads(theta: Float64Array, y: Float64Array, count: number): void {
    for (let t = 0; t < count; t++)
      for (let i = 0; i < width; i++)
        filtered[t * width + i] = y[t * width + i] - combine(theta, r * block, s, y, t, 1, i);
  }

  return {
    observed: series.data,
    warnings,
    rows: rows.subarray(r, dates - s),
    burnIn: BURN_IN,
    defaults: {
      transforms: ["u", "u^2"],
      lags: Math.max(3, Math.ceil((r + s + 1) / 4)),
      centre: "mean",
      family: "student(6)",
    },
    model: {
      n,
      scales,
      components: names,
      parameters: [...polynomialParameters("phi", r, names), ...polynomialParameters("psi", s, names)],
      noncausal: s > 0,
      load(y) {
        sample.data.set(y);
        const means = names.map((_, j) => mean(columnOf(sample, j)));
        for (let k = 0; k < steady.length; k++) steady[k] = means[k % width];
      },
      level(theta, i) {
        filterLeads(theta, steady, r + 1);
        return filtered[r * width + i] - combine(theta, 0, r, filtered, r, -1, i);
      },
      residuals(theta, out) {
        filterLeads(theta, sample.data, dates - s);
        for (let i = 0; i < width; i++)
          for (let t = r; t < r + n; t++)
            out[i * n + t - r] = filtered[t * width + i] - combine(theta, 0, r, filtered, t, -1, i);
      },
      starts: () => marStarts(sample, r, s),
      randomStart(stream, out) {
        const own = diagonalStart(names.map(() => [...randomStationary(r, stream), ...randomStationary(s, stream)]));
        for (let k = 0; k < out.length; k++) out[k] = own[k] || CROSS_SPREAD * scales[k] * drawNormal(stream);
      },
      admissible: (theta) => Object.values(polynomials(theta)).every(isStationary),
    },
    rebuild(theta, errors, y) {
      const end = r + errors.length / width;
      filterLeads(theta, y, r);
      for (let t = r; t < end; t++)
        for (let i = 0; i < width; i++)
          filtered[t * width + i] = errors[(t - r) * width + i] + combine(theta, 0, r, filtered, t, -1, i);
      for (let t = end - 1; t >= 0; t--)
        for (let i = 0; i < width; i++)
          y[t * width + i] = filtered[t * width + i] + combine(theta, r * block, s, y, t, 1, i);
      return undefined;
    },
    describe: (theta) => ({
      tables: {
        roots: Object.entries(polynomials(theta)).flatMap(([polynomial, model]) =>
          companionRoots(model).map((root) => ({ polynomial, ...root })),
        ),
      },
      featured: ["roots"],
    }),
  };
}
