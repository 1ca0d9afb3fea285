// The analytic Bartlett factor of the profiled statistic for one parameter: Chen, Chan and Yau (2019), (15) to (19).
import { type Findings, InputError } from "@smalln/core";
import { mean, parseAssignments } from "@smalln/numerics";
import { NEAR_BOUND, residualsOf } from "../fit.js";
import type { LinearProcess } from "../process.js";
import type { SpectralSample } from "../sample.js";
import { innerBounds } from "../spectral-model.js";

/** Cosines and sines of 2 pi k / n, from which those of every multiple of a Fourier frequency are read. */
interface Circle {
  readonly cos: Float64Array;
  readonly sin: Float64Array;
}

/** The bias of each ordinate, times n (1). The range of lags is the printed one, which is not symmetric. */
function biasOf({ autocovariances: gamma }: LinearProcess, { cos }: Circle, count: number): Float64Array {
  const n = cos.length;
  const half = Math.floor(n / 2);
  return new Float64Array(count).map((_, j) => {
    let sum = 0;
    for (let u = 1; u <= half + 1; u++) sum += (u < half ? 2 : 1) * u * gamma[u] * cos[(u * (j + 1)) % n];
    return -sum / (2 * Math.PI);
  });
}

/**
 * The sum over j != k of c_j c_k cov(I_j, I_k) for normal errors. At Fourier frequencies the paper's integrals reduce to
 * (H_j -+ H_k) / (2 pi n sin((w_j -+ w_k) / 2)), where H_j is the sum of gamma(u) sin(u w_j) over 0 < u < n.
 */
function gaussianCovariance(c: Float64Array, { autocovariances: gamma }: LinearProcess, { sin }: Circle): number {
  const n = sin.length;
  const halfSines = sin.map((_, k) => Math.sin((Math.PI * k) / n));
  const H = c.map((_, j) => {
    let sum = 0;
    for (let u = 1; u < n; u++) sum += gamma[u] * sin[(u * (j + 1)) % n];
    return sum;
  });
  let sum = 0;
  for (let j = 0; j < c.length; j++)
    for (let k = 0; k < j; k++)
      sum += 2 * c[j] * c[k] * (((H[j] - H[k]) / halfSines[j - k]) ** 2 + ((H[j] + H[k]) / halfSines[j + k + 2]) ** 2);
  return sum / (2 * Math.PI * n) ** 2;
}

/**
 * The same sum for each unit of the errors' excess kurtosis. An error reaches ordinate j through the n weights, at most,
 * that carry it into the sample, so its effect is a moving sum of a_k exp(-i k w_j).
 */
function kurtosisCovariance(c: Float64Array, { weights }: LinearProcess, { cos, sin }: Circle): number {
  const n = cos.length;
  const effects = new Float64Array(n + weights.length - 1);
  let own = 0;
  for (let j = 0; j < c.length; j++) {
    let re = 0;
    let im = 0;
    for (let k = 0, angle = 0; k < effects.length; k++, angle = (angle + j + 1) % n) {
      const change = (k < weights.length ? weights[k] : 0) - (k >= n ? weights[k - n] : 0);
      re += change * cos[angle];
      im += change * sin[angle];
      const effect = (c[j] * (re * re + im * im)) / (2 * Math.PI * n);
      effects[k] += effect;
      own += effect * effect;
    }
  }
  return effects.reduce((sum, effect) => sum + effect * effect, -own);
}

/** b in E[statistic] = 1 + b / N, with its parts. The variance cancels, so it is taken as 1. */
function bartlettTerms(sample: SpectralSample, beta: Float64Array, process: LinearProcess, kurtosis: number) {
  const n = sample.whittle.length;
  const angles = new Float64Array(n).map((_, k) => (2 * Math.PI * k) / n);
  const circle = { cos: angles.map(Math.cos), sin: angles.map(Math.sin) };
  sample.evaluate(beta, true);
  const p = sample.slopes.data;
  const c = p.map((score, j) => (2 * Math.PI * process.variance * score) / sample.shape[j]);
  const [P2, P3, P4] = [2, 3, 4].map((power) => mean(p.map((score) => score ** power)));
  const [L2, L3, L4] = [2 * P2, 6 * P3, 24 * P4];
  const bias = biasOf(process, circle, p.length);
  const B1 = mean(bias.map((value, j) => c[j] * value));
  const B2 = mean(bias.map((value, j) => c[j] * p[j] * value));
  const CG = gaussianCovariance(c, process, circle);
  const C4 = kurtosisCovariance(c, process, circle);
  const k11 = Math.sqrt(2 / L2) * B1 - ((Math.SQRT2 / 6) * L3) / L2 ** 1.5;
  const k22 = -(L3 ** 2) / (3 * L2 ** 3) + (7 * L4) / (12 * L2 ** 2) + (4 * B2 + 2 * (CG + kurtosis * C4)) / L2;
  return { kurtosis, P2, P3, P4, B1, B2, CG, C4, k11, k22, b: k11 ** 2 + k22 };
}

function excessKurtosis(residuals: Float64Array): number {
  const spread = Math.sqrt(mean(residuals.map((value) => value * value)));
  return mean(residuals.map((value) => (value / spread) ** 4)) - 3;
}

/** The factor 1 + b / N at the estimate, or at the values in `factorAt`. Without a factor, a warning says why. */
export function analyticFactor(
  sample: SpectralSample,
  series: Float64Array,
  estimate: Float64Array,
  factorAt: string | undefined,
): Findings & { factor?: number } {
  const unavailable = (reason: string) => ({
    warnings: [
      {
        code: "no-correction",
        message: `no analytic Bartlett factor: ${reason}. Use --ci el-bootstrap, or --bootstrap 500 in a test.`,
      },
    ],
  });
  if (sample.size > 1) return unavailable(`it is known for one parameter only, and this model has ${sample.size}`);
  const [{ name }] = sample.model.parameters;
  const given = factorAt === undefined ? undefined : parseAssignments(factorAt, { what: "--factor-at", names: [name] });
  const unknown = [...(given?.keys() ?? [])].find((key) => key !== name && key !== "kurtosis");
  if (unknown !== undefined)
    throw new InputError("unknown-term", `--factor-at takes ${name} and kurtosis, not "${unknown}".`);
  const { lower, upper } = innerBounds(sample.model, NEAR_BOUND);
  const capped = Math.min(Math.max(estimate[0], lower[0]), upper[0]);
  const beta = Float64Array.of(given?.get(name) ?? capped);
  const process = sample.processAt(beta);
  const where = `${name} = ${Number(beta[0].toPrecision(6))}`;
  if (!process) return unavailable(`at ${where} the process is not stationary and invertible with short memory`);
  const terms = bartlettTerms(
    sample,
    beta,
    process,
    given?.get("kurtosis") ?? excessKurtosis(residualsOf(series, process)),
  );
  const factor = 1 + terms.b / sample.count;
  if (!(factor > 0 && factor < Infinity))
    return unavailable(
      `it is not a positive number at ${where} and an excess kurtosis of ${terms.kurtosis.toPrecision(3)}`,
    );
  const message = `the Bartlett factor is taken at ${where}, since it grows without limit towards the estimate's bound.`;
  return {
    factor,
    summary: { bartlettFactor: factor },
    tables: { "bartlett-terms": [{ term: name, at: beta[0], ...terms, factor }] },
    warnings: capped === estimate[0] || given?.has(name) ? [] : [{ code: "factor-capped", message }],
  };
}
