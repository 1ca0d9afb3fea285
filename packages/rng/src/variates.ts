import type { Stream } from "./stream.js";

// These samplers use a varying number of uniforms. Noise that must stay fixed while a parameter moves
// has to be drawn first and transformed afterwards.

const LAYERS = 128;
/** Where the tail starts, and the area of each layer, for 128 layers (Marsaglia and Tsang 2000). */
const TAIL_START = 3.442619855899;
const LAYER_AREA = 9.91256303526217e-3;
const bell = (x: number) => Math.exp(-0.5 * x * x);

const edges = new Float64Array(LAYERS + 1);
edges[0] = LAYER_AREA / bell(TAIL_START);
edges[1] = TAIL_START;
for (let i = 2; i < LAYERS; i++) edges[i] = Math.sqrt(-2 * Math.log(LAYER_AREA / edges[i - 1] + bell(edges[i - 1])));

function normalTail(stream: Stream): number {
  for (;;) {
    const excess = drawExponential(stream) / TAIL_START;
    if (2 * drawExponential(stream) > excess * excess) return TAIL_START + excess;
  }
}

/**
 * A standard normal variate, by the ziggurat, with layer and position from separate bits (Doornik 2005).
 * @example drawNormal(new Stream(1))
 */
export function drawNormal(stream: Stream): number {
  for (;;) {
    const low = stream.bits();
    const layer = low & (LAYERS - 1);
    const x = (stream.bits() * 2 ** 20 + (low >>> 12) + 0.5) * 2 ** -51 * edges[layer];
    if (Math.abs(x) < edges[layer + 1]) return x;
    if (layer === 0) return x < 0 ? -normalTail(stream) : normalTail(stream);
    const floor = bell(edges[layer]);
    if (floor + stream.uniform() * (bell(edges[layer + 1]) - floor) < bell(x)) return x;
  }
}

/** An exponential variate with mean 1. */
export function drawExponential(stream: Stream): number {
  return -Math.log(stream.uniform());
}

/** A gamma variate with scale 1 (Marsaglia and Tsang 2000). */
export function drawGamma(stream: Stream, shape: number): number {
  if (!(shape > 0 && shape < Infinity)) return Number.NaN;
  if (shape < 1) return drawGamma(stream, shape + 1) * stream.uniform() ** (1 / shape);
  const d = shape - 1 / 3;
  const c = 1 / Math.sqrt(9 * d);
  for (;;) {
    const x = drawNormal(stream);
    const root = 1 + c * x;
    if (root <= 0) continue;
    const v = root * root * root;
    const u = stream.uniform();
    if (u < 1 - 0.0331 * x * x * x * x || Math.log(u) < 0.5 * x * x + d * (1 - v + Math.log(v))) return d * v;
  }
}

export function drawChiSquare(stream: Stream, df: number): number {
  return 2 * drawGamma(stream, df / 2);
}

export function drawStudent(stream: Stream, df: number): number {
  return drawNormal(stream) / Math.sqrt(drawChiSquare(stream, df) / df);
}

export function drawBeta(stream: Stream, a: number, b: number): number {
  const first = drawGamma(stream, a);
  return first / (first + drawGamma(stream, b));
}

/** Fills `out` with standard normal variates. */
export function fillNormal(stream: Stream, out: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = drawNormal(stream);
  return out;
}

/** Fills `out` with uniform variates on (0, 1). */
export function fillUniform(stream: Stream, out: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = stream.uniform();
  return out;
}
