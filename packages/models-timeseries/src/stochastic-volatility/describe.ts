import type { Findings, Fit, TableRow } from "@smalln/core";
import { orNull } from "@smalln/core";
import { dot, type Matrix, multiplyVector, submatrix } from "@smalln/linalg";
import { gradientOf, mean } from "@smalln/numerics";
import { ar1Binding, ar1Score, closedFormMatrices, momentJacobian } from "./closed-form.js";
import { sampleMoments } from "./log-moments.js";
import { AUXILIARY_TERMS } from "./log-squared.js";
import { completeLogDensity, LogVariance } from "./process.js";
import type { Returns } from "./returns.js";

const LAGS_SHOWN = [1, 2, 5, 10, 20, 50];
const LAGS_PLOTTED = 50;
/** Beyond this sum of its coefficients, an AR(2)'s second root hardly shows in the autocovariances. */
const PERSISTENT = 0.8;

/** The same process as other software writes it: h[t + 1] = alpha + phi h[t] + omega v[t], or y = beta exp(h / 2) u. */
const CONVENTIONAL: Record<string, { meaning: string; of(law: LogVariance): number }> = {
  alpha: { meaning: "intercept of the log-variance", of: ({ mu, phi1, phi2 }) => mu * (1 - phi1 - phi2) },
  omega: { meaning: "sd of its innovations (sigma in stochvol)", of: (law) => Math.sqrt(law.innovationVariance) },
  beta: { meaning: "median volatility, exp(mu / 2)", of: ({ mu }) => Math.exp(mu / 2) },
};

/** By the delta method. A function of a parameter without a standard error has none either. */
function conventional({ estimate, covariance }: Fit): TableRow[] {
  return Object.entries(CONVENTIONAL).map(([term, { meaning, of }]) => {
    const gradient = gradientOf((at) => of(new LogVariance(at)), estimate) ?? estimate.map(() => Number.NaN);
    const used = [...gradient.keys()].filter((j) => gradient[j] !== 0);
    const slopes = used.map((j) => gradient[j]);
    const stdError = covariance
      ? Math.sqrt(dot(slopes, multiplyVector(submatrix(covariance, used, used), slopes)))
      : Number.NaN;
    return {
      term,
      estimate: of(new LogVariance(estimate)),
      stdError: orNull(stdError),
      meaning,
    };
  });
}

function descriptives(series: string, values: Float64Array): TableRow {
  const centre = mean(values);
  const [second, third, fourth] = [2, 3, 4].map((power) => mean(values.map((value) => (value - centre) ** power)));
  const sd = Math.sqrt((second * values.length) / (values.length - 1));
  return { series, mean: centre, sd, skewness: third / second ** 1.5, excessKurtosis: fourth / second ** 2 - 3 };
}

/** The variance, kurtosis and autocovariances of squares that the model implies, beside the sample's. */
function implied(law: LogVariance, squares: Float64Array): Findings {
  const last = Math.min(LAGS_PLOTTED, squares.length - 1);
  const sample = sampleMoments(squares.slice(), new Float64Array(last + 2));
  const k = law.autocovariances(last);
  const variance = Math.exp(law.mu + law.sigma2 / 2);
  const clustering = Array.from({ length: last }, (_, j) => ({
    lag: j + 1,
    model: variance ** 2 * Math.expm1(k[j + 1]),
    sample: sample[j + 2],
  }));
  const moments = [
    { moment: "variance", model: variance, sample: sample[0] },
    { moment: "kurtosis", model: 3 * Math.exp(law.sigma2), sample: 1 + sample[1] / sample[0] ** 2 },
    ...clustering
      .filter(({ lag }) => LAGS_SHOWN.includes(lag))
      .map(({ lag, ...values }) => ({ moment: `autocovariance of y^2, lag ${lag}`, ...values })),
  ];
  const marks = [
    { kind: "point", table: "clustering", x: "lag", y: "sample", label: "sample" },
    { kind: "line", table: "clustering", x: "lag", y: "model", label: "model" },
  ] as const;
  const plot = {
    name: "clustering",
    title: "Volatility clustering",
    xLabel: "lag",
    yLabel: "autocovariance of squared returns",
    marks,
    reference: "zero",
  } as const;
  return { tables: { implied: moments, clustering }, plots: [plot] };
}

/** The AR(1) that the estimates imply, the sample's mean score there, and the Jacobians D and J. */
function auxiliaryTables(logSquares: Float64Array, estimate: Float64Array): Record<string, TableRow[]> {
  const binding = ar1Binding(estimate);
  const score = ar1Score(logSquares, binding);
  const entries = (jacobian: string, { data }: Matrix, by: readonly string[]) =>
    Array.from(data, (derivative, k) => ({
      jacobian,
      term: AUXILIARY_TERMS[Math.floor(k / 3)],
      by: by[k % 3],
      derivative,
    }));
  return {
    "ar1-score": AUXILIARY_TERMS.map((term, j) => ({ term, binding: binding[j], score: score[j] })),
    "ar1-jacobians": [
      ...entries("D", closedFormMatrices(estimate).jacobian, ["phi", "mu", "sigma2"]),
      ...entries("J", momentJacobian(binding), ["mean", "variance", "autocovariance"]),
    ],
  };
}

function jointDensity(estimate: Float64Array, y: Float64Array, h: Float64Array): Findings {
  const density = completeLogDensity(estimate, y, h);
  if (Number.isFinite(density)) return { summary: { completeLogDensity: density } };
  const message =
    "the returns and --log-variance have no finite log-density: the estimates are inadmissible, or the column is far from the log of the returns' variance.";
  return { summary: { completeLogDensity: null }, warnings: [{ code: "no-density", message }] };
}

export function describeVolatility({ values, centre, zeros, transform, logVariances }: Returns, fit: Fit): Findings {
  const squares = transform.sizes(values).map((size) => size * size);
  const joint = logVariances ? jointDensity(fit.estimate, values, logVariances) : {};
  const summary = { zeroReturns: zeros, meanReturn: centre + mean(values), ...joint.summary };
  const tables = {
    descriptives: [
      descriptives(
        "return",
        values.map((value) => value + centre),
      ),
      descriptives("square", squares),
      descriptives("log square", transform.logSquares(values)),
    ],
  };
  const law = new LogVariance(fit.estimate);
  if (!law.admissible) return { ...joint, summary, tables };
  // The binding function is that of an AR(1) log-variance, and of log squares without an offset.
  const auxiliary =
    fit.estimate.length === 3 && transform.offset === 0
      ? auxiliaryTables(transform.logSquares(values), fit.estimate)
      : {};
  const moments = implied(law, squares);
  const message =
    "with volatility this persistent, phi1 and phi2 are weakly identified apart, and their standard errors may be far too small. The test verb gives a sound test of phi2 = 0.";
  const warnings =
    fit.estimate.length > 3 && law.phi1 + law.phi2 > PERSISTENT ? [{ code: "weakly-identified", message }] : [];
  return {
    ...moments,
    warnings: [...warnings, ...(joint.warnings ?? [])],
    summary,
    tables: { conventional: conventional(fit), ...moments.tables, ...tables, ...auxiliary },
    featured: ["conventional"],
  };
}
