import type { Residuals, Sampler } from "@smalln/core";
import { InputError } from "@smalln/numerics";
import { drawNormal, type Stream } from "@smalln/rng";
import { type BlockType, blockDraw, defaultBlockLength } from "./blocks.js";
import { ordinaryDraw } from "./indices.js";

/** Divides each residual by sqrt(1 - h) or by 1 - h, to undo the shrinkage that its leverage h causes. */
export type LeverageAdjustment = "hc2" | "hc3";

/** A leverage this near 1 leaves a residual that is rounding error, which must not be inflated. */
const FULL_LEVERAGE = 1 - 1e-10;

function adjusted({ values, width, leverages }: Residuals, leverage?: LeverageAdjustment): Float64Array {
  if (!leverage) return values.slice();
  if (!leverages) throw new InputError("bad-option", "this model has no leverages to adjust its residuals by.");
  return values.map((value, k) => {
    const h = leverages[Math.floor(k / width)];
    return h > FULL_LEVERAGE ? 0 : value / (1 - h) ** (leverage === "hc2" ? 0.5 : 1);
  });
}

/** Subtracts each column's mean, in place. `chance` gives each row's relative frequency in the resamples. */
export function centreColumns(values: Float64Array, width: number, chance = (_row: number) => 1): Float64Array {
  const means = new Float64Array(width);
  let total = 0;
  for (let i = 0; i * width < values.length; i++) {
    total += chance(i);
    for (let j = 0; j < width; j++) means[j] += chance(i) * values[i * width + j];
  }
  for (let k = 0; k < values.length; k++) values[k] -= means[k % width] / total;
  return values;
}

export interface ResidualOptions {
  readonly leverage?: LeverageAdjustment;
  /** Draw the residuals in blocks, when they are autocorrelated. */
  readonly blocks?: BlockType;
  readonly blockLength?: number;
}

/**
 * The residual bootstrap: whole rows of centred residuals are drawn and put back on the fit. Residuals of a restricted
 * fit give a sampler under the hypothesis, for `Repeatable.sampler`.
 * @example const sampler = residualSampler(resampling.residuals(y, restricted))
 */
export function residualSampler(residuals: Residuals, options: ResidualOptions = {}): Sampler {
  const { width } = residuals;
  const n = residuals.values.length / width;
  const { blocks, blockLength: length = defaultBlockLength(n) } = options;
  const draw = blocks ? blockDraw(n, blocks, length) : ordinaryDraw(n);
  // These two kinds of block reach some rows less often, so the plain mean would leave the drawn errors off centre.
  const chance = (i: number) => {
    if (blocks === "moving") return Math.min(i + 1, n - i, length, n - length + 1);
    return blocks === "non-overlapping" ? Number(i < n - (n % length)) : 1;
  };
  const pool = centreColumns(adjusted(residuals, options.leverage), width, chance);
  const rows = new Int32Array(n);
  const drawn = new Float64Array(pool.length);
  return (stream, y) => {
    draw(stream, rows);
    for (let i = 0, to = 0; i < n; i++)
      for (let from = rows[i] * width, end = from + width; from < end; from++) drawn[to++] = pool[from];
    residuals.rebuild(drawn, y);
    return undefined;
  };
}

const ROOT_FIVE = Math.sqrt(5);
const WEBB_POINTS = [0.5, 1, 1.5].flatMap((square) => [Math.sqrt(square), -Math.sqrt(square)]);

/** Multipliers of mean 0 and variance 1. Mammen's (1993) has third moment 1; Webb's (2023) has six points. */
export const wildWeights = {
  rademacher: (stream: Stream) => (stream.bits() < 0 ? -1 : 1),
  mammen: (stream: Stream) =>
    stream.uniform() < (ROOT_FIVE + 1) / (2 * ROOT_FIVE) ? (1 - ROOT_FIVE) / 2 : (1 + ROOT_FIVE) / 2,
  normal: drawNormal,
  webb: (stream: Stream) => WEBB_POINTS[stream.integer(WEBB_POINTS.length)],
};

export interface WildOptions {
  /** The default is "rademacher". */
  readonly weights?: keyof typeof wildWeights;
  /** Each row's cluster, numbered from 0. The rows of a cluster share a multiplier. */
  readonly clusters?: Int32Array;
  readonly leverage?: LeverageAdjustment;
}

/**
 * The wild bootstrap (Wu 1986): each row of residuals stays in place and is multiplied by a random weight.
 * @example const sampler = wildSampler(resampling.residuals(y, restricted), { weights: "webb", clusters })
 */
export function wildSampler(residuals: Residuals, options: WildOptions = {}): Sampler {
  const { multipliers, apply } = multiplied(residuals, options);
  const weight = wildWeights[options.weights ?? "rademacher"];
  return (stream, y) => {
    for (let g = 0; g < multipliers.length; g++) multipliers[g] = weight(stream);
    apply(y);
    return undefined;
  };
}

/**
 * Every sample that Rademacher's weights can give: 2^G for G clusters or rows. Number 0 changes no sign.
 * @example const { count, write } = signPatterns(resampling.residuals(y, restricted), { clusters })
 */
export function signPatterns(
  residuals: Residuals,
  options: Omit<WildOptions, "weights">,
): { count: number; write(index: number, y: Float64Array): void } {
  const { multipliers, apply } = multiplied(residuals, options);
  return {
    count: 2 ** multipliers.length,
    write(index, y) {
      for (let g = 0; g < multipliers.length; g++) multipliers[g] = (index >> g) & 1 ? -1 : 1;
      apply(y);
    },
  };
}

/** A multiplier for each cluster or row, and what rebuilds the sample once they are set. */
function multiplied(residuals: Residuals, { clusters, leverage }: WildOptions) {
  const { width } = residuals;
  const pool = adjusted(residuals, leverage);
  const n = pool.length / width;
  if (clusters && clusters.length !== n)
    throw new InputError("bad-option", `there are ${n} residuals, but clusters for ${clusters.length} rows.`);
  const multipliers = new Float64Array(clusters ? clusters.reduce((most, code) => Math.max(most, code + 1), 0) : n);
  const drawn = new Float64Array(pool.length);
  function apply(y: Float64Array): void {
    for (let i = 0; i < n; i++) {
      const multiplier = multipliers[clusters ? clusters[i] : i];
      for (let j = 0; j < width; j++) drawn[i * width + j] = pool[i * width + j] * multiplier;
    }
    residuals.rebuild(drawn, y);
  }
  return { multipliers, apply };
}
