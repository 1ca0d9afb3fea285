import type { Findings, Fit, Warning } from "@smalln/core";
import { crossProduct, diagonalOf, invertPositive, type Matrix, matrix } from "@smalln/linalg";
import { mean, variance } from "@smalln/numerics";
import { convolve, type LinearProcess } from "./process.js";
import type { SpectralSample } from "./sample.js";
import { innerBounds } from "./spectral-model.js";

/** An estimate within this share of the half range of a bound counts as on it: beyond 0.99 for one root. */
export const NEAR_BOUND = 0.01;
/** A score of which the others explain all but one part in this many is nearly collinear with them. */
const COLLINEAR = 50;
/** Whittle's variance and that of the residuals estimate one thing. A ratio beyond this shows leakage in the periodogram. */
const LEAKAGE = 1.5;

/** The inverse of the Whittle information of theta, or undefined when that is singular. */
export function covarianceAt(sample: SpectralSample, theta: Float64Array): Matrix | undefined {
  const { count, size, slopes, terms } = sample;
  sample.evaluate(theta, false);
  const scores = matrix(count, terms.length, (j, a) => (a < size ? slopes.data[j * size + a] : 1 / theta[size]));
  return invertPositive(crossProduct(scores));
}

/** The centred innovations of a centred series, with zeros before its start. */
export function residualsOf(series: Float64Array, { inverse }: LinearProcess): Float64Array {
  const centred = (values: Float64Array, centre = mean(values)) => values.map((value) => value - centre);
  return centred(convolve(inverse, centred(series), new Float64Array(series.length)));
}

function boundaryWarnings(sample: SpectralSample, beta: Float64Array): Warning[] {
  const { lower, upper } = innerBounds(sample.model, NEAR_BOUND);
  const { parameters } = sample.model;
  // A short step either way also finds an edge that is not a bound, such as that of a stationary AR(2).
  const leaves = (a: number, side: number) =>
    Number.isFinite(upper[a] - lower[a]) &&
    !sample.evaluate(beta.with(a, beta[a] + (side * NEAR_BOUND * (upper[a] - lower[a])) / 20), false);
  const near = parameters.filter((_, a) => beta[a] < lower[a] || beta[a] > upper[a] || leaves(a, 1) || leaves(a, -1));
  if (near.length === 0) return [];
  const message = `the Whittle estimate of ${near.map(({ name }) => name).join(", ")} is at the edge of the model, as with a unit root. It has no standard error, and chi-square tests and intervals are unreliable. Check how often the series is differenced.`;
  return [{ code: "boundary", message }];
}

function collinearityWarnings(sample: SpectralSample, beta: Float64Array): Warning[] {
  sample.evaluate(beta, true);
  const information = crossProduct(sample.slopes);
  const inverse = invertPositive(information);
  const own = diagonalOf(information);
  if (inverse && diagonalOf(inverse).every((variance, a) => variance * own[a] < COLLINEAR)) return [];
  const message =
    "the parameters' scores are nearly collinear, as when AR and MA roots almost cancel, so the data hardly tell them apart. Use a smaller model.";
  return [{ code: "collinear-scores", message }];
}

/** The periodogram joins the series' last value to its first. A persistent series jumps there, which looks like noise. */
function leakageWarnings(sample: SpectralSample, series: Float64Array, theta: Float64Array): Warning[] {
  const process = sample.knownVariance === undefined && sample.processAt(theta.subarray(0, sample.size));
  if (!process) return [];
  // The first residuals rest on zeros before the start.
  const residuals = residualsOf(series, process).subarray(sample.size);
  const ratio = (theta[sample.size] * process.variance) / variance(residuals);
  if (!(ratio > LEAKAGE)) return [];
  const message = `Whittle's variance is ${ratio.toFixed(1)} times that of the residuals. The periodogram is distorted, as when a persistent series ends far from where it starts, so the estimates and intervals are biased. Difference the series, or use the exact likelihood.`;
  return [{ code: "leakage", message }];
}

function spectrumFindings(sample: SpectralSample, theta: Float64Array): Findings {
  const { whittle, shape, size, knownVariance } = sample;
  sample.evaluate(theta, false);
  const spectrum = Array.from(whittle.frequencies, (frequency, j) => ({
    frequency,
    periodogram: (whittle.unit * whittle.ordinates[j]) / (2 * Math.PI),
    fitted: ((knownVariance ?? theta[size]) * shape[j]) / (2 * Math.PI),
  }));
  return {
    tables: { spectrum },
    plots: [
      {
        name: "spectrum",
        title: "Periodogram and fitted spectrum",
        xLabel: "frequency (radians)",
        yLabel: "spectral density",
        marks: [
          { kind: "point", table: "spectrum", x: "frequency", y: "periodogram", label: "periodogram" },
          { kind: "line", table: "spectrum", x: "frequency", y: "fitted", label: "fitted" },
        ],
      },
    ],
  };
}

/** Standard errors, warnings and the fitted spectrum, for an estimate of beta from the series that is loaded. */
export function spectralFit(sample: SpectralSample, series: Float64Array, beta: Float64Array, converged: boolean): Fit {
  const estimate = sample.withVariance(beta);
  const boundary = boundaryWarnings(sample, beta);
  const warnings = boundary.length > 0 ? boundary : collinearityWarnings(sample, beta);
  warnings.push(...leakageWarnings(sample, series, estimate));
  const covariance = boundary.length > 0 ? undefined : covarianceAt(sample, estimate);
  if (!converged && boundary.length === 0)
    warnings.push({
      code: "not-converged",
      message: "the search for the Whittle estimate did not converge. Try other values in --start, or a smaller model.",
    });
  sample.evaluate(beta, false);
  const whittleLogLik = sample.whittle.logLik(sample.whittle.deviance(sample.shape, sample.knownVariance));
  const summary = { whittleLogLik, frequencies: sample.count };
  return { estimate, covariance, findings: { ...spectrumFindings(sample, estimate), summary, warnings } };
}
