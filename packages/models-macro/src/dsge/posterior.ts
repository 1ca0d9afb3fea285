import {
  ComputationError,
  type Context,
  type Estimator,
  type Findings,
  InputError,
  type Likelihood,
  mergeFindings,
  type Warning,
} from "@smalln/core";
import {
  cholesky,
  choleskyLogDeterminant,
  columnOf,
  crossProduct,
  dot,
  type Matrix,
  matrix,
  multiplyVector,
  rowOf,
  scale,
  solveLower,
} from "@smalln/linalg";
import {
  chiSquare,
  effectiveSampleSize,
  LOG_SQRT_TWO_PI,
  mean,
  metropolis,
  type Prior,
  variance,
} from "@smalln/numerics";
import { fillNormal } from "@smalln/rng";
import { likelihoodEstimator } from "@smalln/tests";
import { bandOf } from "../var-matching/bands.js";
import { Implications } from "./bands.js";
import type { FreeParameter } from "./calibration.js";
import type { Setup } from "./describe.js";

export interface PosteriorOptions {
  /** Kept from each chain, after a burn-in of half as many. */
  readonly draws?: number;
  readonly chains?: number;
  readonly horizon?: number;
}

const DEFAULT_DRAWS = 10_000;
/** Draws, evenly spaced, behind the bands of responses, correlations and forecasts. */
const BAND_DRAWS = 400;
/** Chains start about this many posterior standard deviations from the mode, so that their agreement means something. */
const DISPERSION = 2;
const MAX_HALVINGS = 30;
/** Where the mode gives no curvature, the first steps are this share of a parameter's size. */
const BLIND_STEP = 0.05;
/** Limits for trusting the summaries, after Vehtari et al. (2021). */
const LEAST_EFFECTIVE = 100;
const MOST_RHAT = 1.05;
/** The share of its normal weight that the harmonic mean keeps (Geweke 1999). */
const TRUNCATION = 0.9;

function priorsOf(parameters: readonly FreeParameter[]): Prior[] {
  const lacking = parameters.filter(({ prior }) => !prior).map(({ name }) => name);
  if (parameters.length === 0)
    throw new InputError("missing-option", "there is no free parameter. Name some with --free.");
  if (lacking.length === 0) return parameters.flatMap(({ prior }) => prior ?? []);
  throw new InputError(
    "missing-option",
    `there is no prior for ${lacking.join(", ")}. Add them to estimated_params, or give each one, as in --prior "${lacking[0]} = gamma(mean = 0.5, sd = 0.2)".`,
  );
}

function posteriorOf(parameters: readonly FreeParameter[], likelihood: Likelihood): Likelihood {
  const priors = priorsOf(parameters);
  return {
    starts: (y) => likelihood.starts(y),
    logLik(x, y) {
      let total = 0;
      for (let j = 0; j < x.length; j++) {
        const { lower = -Infinity, upper = Infinity } = parameters[j];
        total += x[j] >= lower && x[j] <= upper ? priors[j].logDensity(x[j]) : -Infinity;
      }
      return Number.isFinite(total) ? total + likelihood.logLik(x, y) : -Infinity;
    },
  };
}

/** The peak of the posterior, with the Laplace approximation to the marginal likelihood. */
export function posteriorMode({ calibration: { parameters }, form }: Setup, likelihood: Likelihood) {
  return {
    fit(y: Float64Array) {
      const posterior = posteriorOf(parameters, likelihood);
      const { estimate, covariance, findings } = likelihoodEstimator({
        n: form.rows.length,
        parameters,
        likelihood: posterior,
      }).fit(y);
      const logPosterior = posterior.logLik(estimate, y);
      const root = covariance && cholesky(covariance);
      const laplace = root && {
        logMarginalLaplace: logPosterior + estimate.length * LOG_SQRT_TWO_PI + choleskyLogDeterminant(root) / 2,
      };
      const warnings = findings?.warnings
        ?.filter(({ code }) => code !== "aicc-undefined")
        .map(({ code, message }) => ({ code, message: message.replace("the likelihood", "the posterior") }));
      return { estimate, covariance, findings: { summary: { logPosterior, ...laplace }, warnings } };
    },
  };
}

/** The ratio of the spread over all half-chains to that within them (Gelman et al. 2013, section 11.4). */
function splitRhat(chains: readonly Float64Array[]): number {
  const half = Math.floor(chains[0].length / 2);
  const halves = chains.flatMap((chain) => [chain.subarray(0, half), chain.subarray(-half)]);
  return Math.sqrt(
    (half - 1) / half + variance(halves.map((part) => mean(part))) / mean(halves.map((part) => variance(part))),
  );
}

/** The log of the marginal likelihood, from centred draws and their log-densities, by Geweke's (1999) harmonic mean. */
function harmonicMean(centred: Matrix, covariance: Matrix, heights: Float64Array): number | undefined {
  const root = cholesky(covariance);
  if (!root) return undefined;
  const limit = chiSquare(root.rows).quantile(TRUNCATION);
  const constant = -root.rows * LOG_SQRT_TWO_PI - choleskyLogDeterminant(root) / 2 - Math.log(TRUNCATION);
  const terms = heights.map((height, t) => {
    const z = solveLower(root, rowOf(centred, t).slice());
    return dot(z, z) > limit ? -Infinity : constant - dot(z, z) / 2 - height;
  });
  const top = terms.reduce((most, term) => Math.max(most, term));
  return -top - Math.log(mean(terms.map((term) => Math.exp(term - top))));
}

async function impliedBands(
  implications: Implications,
  draws: Matrix,
  size: number,
  context: Context,
): Promise<Findings> {
  const count = Math.min(BAND_DRAWS, draws.rows);
  const { values, warnings } = await context.replicate({
    label: "posterior bands",
    count,
    width: implications.count,
    run: (_stream, out, k) =>
      implications.write(rowOf(draws, Math.floor((k * draws.rows) / count)).subarray(0, size), out),
  });
  return mergeFindings({ warnings }, implications.findings(values, context.level, "posterior"));
}

/** Posterior means and equal-tailed intervals, from random-walk Metropolis chains that start around the mode. */
export function posteriorEstimator(setup: Setup, likelihood: Likelihood, options: PosteriorOptions): Estimator {
  const { parameters } = setup.calibration;
  const { draws = DEFAULT_DRAWS, chains = 2, horizon = 0 } = options;
  const size = parameters.length;
  return {
    async fit(y, context) {
      const { logLik } = posteriorOf(parameters, likelihood);
      const mode = posteriorMode(setup, likelihood).fit(y);
      const shape = matrix(size, size, (i, j) => {
        const entry = mode.covariance?.data[i * size + j] ?? Number.NaN;
        return Number.isNaN(entry)
          ? Number(i === j) * (BLIND_STEP * Math.max(Math.abs(mode.estimate[i]), BLIND_STEP)) ** 2
          : entry;
      });
      const root = cholesky(shape);
      if (!root)
        throw new ComputationError("bad-proposal", "the posterior has no curvature at its mode. Use tighter priors.");
      const { values, warnings: failures } = await context.replicate({
        label: "chains",
        count: chains,
        width: draws * (size + 1),
        run(stream, out) {
          const offsets = multiplyVector(root, fillNormal(stream, new Float64Array(size)));
          const candidates = Array.from({ length: MAX_HALVINGS }, (_, k) =>
            mode.estimate.map((x, j) => x + (DISPERSION * offsets[j]) / 2 ** k),
          );
          const start = candidates.find((x) => logLik(x, y) > -Infinity) ?? mode.estimate;
          const chain = metropolis((x) => logLik(x, y), start, {
            draws,
            burnIn: Math.ceil(draws / 2),
            covariance: shape,
            stream,
            learnShape: true,
          });
          for (let t = 0; t < draws; t++) out.set([...rowOf(chain.draws, t), chain.logDensities[t]], t * (size + 1));
          return undefined;
        },
      });
      const all: Matrix = { rows: values.rows * draws, columns: size + 1, data: values.data };
      const heights = columnOf(all, size);
      const rows = parameters.map(({ name, prior }, j) => {
        const column = columnOf(all, j);
        const parts = Array.from({ length: values.rows }, (_, c) => column.subarray(c * draws, (c + 1) * draws));
        const effectiveDraws = Math.round(parts.reduce((sum, part) => sum + effectiveSampleSize(part), 0));
        return {
          term: name,
          prior: prior?.family,
          priorMean: prior?.mean,
          priorSd: prior?.sd,
          mode: mode.estimate[j],
          effectiveDraws,
          rHat: splitRhat(parts),
        };
      });
      const bands = parameters.map((_, j) => bandOf(all, j, context.level));
      const estimate = Float64Array.from(bands, (band) => band.mean);
      const centred = matrix(all.rows, size, (t, j) => all.data[t * (size + 1) + j] - estimate[j]);
      const covariance = scale(crossProduct(centred), 1 / (all.rows - 1));
      const unsettled = rows.filter(
        ({ effectiveDraws, rHat }) => !(effectiveDraws >= LEAST_EFFECTIVE && rHat <= MOST_RHAT),
      );
      const warnings: Warning[] = [
        ...failures,
        ...(mode.findings.warnings ?? []).filter(({ code }) => code === "several-optima"),
      ];
      if (unsettled.length > 0)
        warnings.push({
          code: "poor-mixing",
          message: `the chains have not settled for ${unsettled.map(({ term }) => term).join(", ")}. Use more --draws.`,
        });
      const logMarginalHarmonic = harmonicMean(centred, covariance, heights);
      const acceptanceRate = mean(heights.map((height, t) => Number(t % draws > 0 && height !== heights[t - 1])));
      return {
        estimate,
        covariance,
        mcError: Float64Array.from(bands, ({ sd }, j) => sd / Math.sqrt(rows[j].effectiveDraws)),
        findings: mergeFindings(
          {
            intervals: bands.map(({ low, high }, j) => ({
              term: rows[j].term,
              method: "posterior",
              level: context.level,
              low,
              high,
            })),
            summary: {
              ...mode.findings.summary,
              ...(logMarginalHarmonic !== undefined && { logMarginalHarmonic }),
              acceptanceRate,
            },
            tables: { posterior: rows },
            featured: ["posterior"],
            warnings,
          },
          await impliedBands(new Implications(setup, y, estimate, horizon), all, size, context),
        ),
      };
    },
  };
}
