import { ComputationError, type Estimator, type Problem, type Simulator } from "@smalln/core";
import type { Design } from "@smalln/data";
import { dot, multiplyVector, qr, submatrix, transpose } from "@smalln/linalg";
import { fillNormal } from "@smalln/rng";
import { lazily } from "../lazy-estimators.js";
import { classicalCovariance } from "../linear/covariance.js";
import { leastSquaresEstimator } from "../linear/least-squares.js";
import { coefficientsOf, factored } from "../regression-data.js";
import { Columns } from "./columns.js";
import { debiasedLasso } from "./debiased.js";
import type { Noise } from "./noise.js";
import { lassoEstimate, ridgeEstimate } from "./shrinkage.js";

export type Penalty = "lasso" | "ridge";

/** The penalty and the noise stay as they are in every simulated or resampled data set. */
export interface PenalisedSpecification {
  readonly penalty: Penalty;
  readonly lambda: number;
  readonly noise: Noise;
  readonly unscaled: boolean;
  readonly mu?: number;
  readonly response: Float64Array;
  readonly rows: Int32Array;
}

/** With too few rows to identify the coefficients, these many steps give the shares of zeros of Guerrier and others (2018, table 3). */
const UNIDENTIFIED_STEPS = 10;

function normalSimulator({ matrix: x, offset }: Design, sigma: number): Simulator {
  const at = new Float64Array(x.columns).fill(Number.NaN);
  const means = new Float64Array(x.rows);
  return {
    noiseLength: x.rows,
    drawNoise: fillNormal,
    simulate(parameters, noise, y) {
      let same = 0;
      while (same < at.length && at[same] === parameters[same]) same++;
      if (same < at.length) {
        at.set(parameters);
        multiplyVector(x, at, means);
      }
      for (let i = 0; i < y.length; i++) y[i] = offset[i] + means[i] + sigma * noise[i];
      return undefined;
    },
  };
}

/** The standard error that each coefficient would have if the columns were orthogonal. */
function naturalScales({ n, first, norms, divisors, centres }: Columns, sigma: number): Float64Array {
  const slopes = norms.map((norm, j) => sigma / (Math.sqrt(n) * norm * divisors[j]));
  const shifts = slopes.map((error, j) => error * centres[j]);
  return first ? Float64Array.from([Math.sqrt((sigma * sigma) / n + dot(shifts, shifts)), ...slopes]) : slopes;
}

function shrinkageEstimator(columns: Columns, { penalty, lambda, noise }: PenalisedSpecification): Estimator {
  const { n, p, first } = columns;
  const estimate = (penalty === "lasso" ? lassoEstimate : ridgeEstimate)(columns, lambda);
  const wide = first + p > n;
  const message = `${penalty} estimates are shrunk towards 0, so they have no standard errors, and bootstrap intervals share their bias. For inference use --estimator ${penalty === "lasso" ? "debiased" : "ols, or the lasso model's debiased"}.`;
  return {
    estimate,
    get flat() {
      if (penalty === "ridge" && !wide && qr(transpose(columns.xt)).dependent.length === 0) return undefined;
      return { scales: naturalScales(columns, noise.sigma), steps: wide ? UNIDENTIFIED_STEPS : undefined };
    },
    fit(y) {
      const coefficients = new Float64Array(first + p);
      const failure = estimate(y, coefficients);
      if (failure) throw new ComputationError("fit-failed", `${failure}.`);
      return { estimate: coefficients, findings: { warnings: [{ code: "shrunken", message }] } };
    },
  };
}

/** The linear model's estimator, without its last term, the scale. */
function olsEstimator(design: Design): Estimator {
  const full = factored(design);
  const ols = leastSquaresEstimator(full, classicalCovariance(full.factors.q));
  const leading = design.names.map((_, j) => j);
  const whole = new Float64Array(leading.length + 1);
  const coefficients = whole.subarray(0, leading.length);
  return {
    estimate(y, out) {
      ols.estimate(y, whole);
      out.set(coefficients);
      return undefined;
    },
    fit(y) {
      const { estimate, covariance, df } = ols.fit(y);
      return { estimate: estimate.slice(0, -1), covariance: covariance && submatrix(covariance, leading, leading), df };
    },
  };
}

export function penalisedProblem(columns: Columns, specification: PenalisedSpecification): Problem {
  const { penalty, lambda, noise, unscaled, mu, response, rows } = specification;
  const { design } = columns;
  const debiased = () =>
    debiasedLasso(unscaled ? new Columns(design, true) : columns, lassoEstimate(columns, lambda), noise, mu);
  return {
    n: columns.n,
    parameters: coefficientsOf(design),
    observed: response,
    estimators: lazily({
      [penalty]: () => shrinkageEstimator(columns, specification),
      ...(penalty === "lasso" && { debiased }),
      ols: () => olsEstimator(design),
    }),
    simulator: normalSimulator(design, noise.sigma),
    resampling: {
      unit: "row",
      rows,
      select(y, observations) {
        const pick = (values: Float64Array) => Float64Array.from(observations, (i) => values[i]);
        const chosen = { ...design, matrix: submatrix(design.matrix, observations), offset: pick(design.offset) };
        return penalisedProblem(new Columns(chosen, !unscaled), {
          ...specification,
          response: pick(y),
          rows: observations.map((i) => rows[i]),
        });
      },
    },
  };
}
