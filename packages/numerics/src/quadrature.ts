/** Nodes and weights whose weighted sum of f approximates an integral of f. */
export interface Rule {
  readonly nodes: Float64Array;
  readonly weights: Float64Array;
}

/** At t = 6 the nodes are within 1e-137 of a finite end and beyond 1e137 on an infinite one. */
const REACH = 6;
/** Eleven halvings make 25,000 nodes; an integrand that needs more is not smooth. */
const MAX_HALVINGS = 11;

/** The node at t, and dx/dt there. */
function nodeAt(t: number, lower: number, upper: number): [number, number] {
  const u = (Math.PI / 2) * Math.sinh(t);
  const speed = (Math.PI / 2) * Math.cosh(t);
  if (lower === -Infinity && upper === Infinity) return [Math.sinh(u), speed * Math.cosh(u)];
  if (upper === Infinity) return [lower + Math.exp(u), speed * Math.exp(u)];
  if (lower === -Infinity) return [upper - Math.exp(u), speed * Math.exp(u)];
  // Measured from the nearer end, so that nodes close to it keep their precision.
  const gap = (upper - lower) / (1 + Math.exp(2 * Math.abs(u)));
  return [t < 0 ? lower + gap : upper - gap, (speed * (upper - lower)) / (2 * Math.cosh(u) ** 2)];
}

/**
 * The double-exponential rule (Takahasi and Mori 1974) with the given step, on any finite or infinite range.
 * It copes with singularities at the ends. On an infinite range it suits integrands whose width is near 1.
 */
export function doubleExponentialRule(lower: number, upper: number, step: number, reach = REACH): Rule {
  const last = Math.floor(reach / step);
  const points = Array.from({ length: 2 * last + 1 }, (_, k) => nodeAt((k - last) * step, lower, upper)).filter(
    ([x]) => x > lower && x < upper,
  );
  return {
    nodes: Float64Array.from(points, ([x]) => x),
    weights: Float64Array.from(points, ([, slope]) => slope * step),
  };
}

/**
 * The integrals of several functions that are evaluated together, with the step halved until all have settled.
 * `integrand` writes their values at x into `out`. Returns undefined when they do not settle.
 */
export function integrateAll(
  integrand: (x: number, out: Float64Array) => void,
  count: number,
  lower: number,
  upper: number,
  tolerance = 1e-11,
): Float64Array | undefined {
  if (lower > upper) return integrateAll(integrand, count, upper, lower, tolerance)?.map((value) => -value);
  const values = new Float64Array(count);
  const sums = new Float64Array(count);
  const sizes = new Float64Array(count);
  for (let halvings = 0; halvings <= MAX_HALVINGS; halvings++) {
    const step = 2 ** -halvings;
    const before = sums.map((sum) => 2 * step * sum);
    const stride = halvings === 0 ? 1 : 2 * step;
    for (let t = halvings === 0 ? -REACH : step - REACH; t <= REACH; t += stride) {
      const [x, slope] = nodeAt(t, lower, upper);
      if (!(x > lower && x < upper)) continue;
      integrand(x, values);
      for (let k = 0; k < count; k++) {
        sums[k] += slope * values[k];
        sizes[k] += slope * Math.abs(values[k]);
      }
    }
    const settled = sums.every((sum, k) => Math.abs(step * sum - before[k]) <= tolerance * step * sizes[k]);
    if (halvings >= 3 && settled) return sums.map((sum) => step * sum);
  }
  return undefined;
}

/**
 * The integral of `f`, or NaN when it does not settle.
 * @example integrate((x) => Math.exp(-x * x), -Infinity, Infinity)
 */
export function integrate(f: (x: number) => number, lower: number, upper: number, tolerance?: number): number {
  const integrand = (x: number, out: Float64Array) => {
    out[0] = f(x);
  };
  return integrateAll(integrand, 1, lower, upper, tolerance)?.[0] ?? Number.NaN;
}

/** From Tricomi's start each Newton step doubles the digits of a root, so this many reach rounding error. */
const LEGENDRE_STEPS = 6;

/**
 * The Gauss-Legendre rule on a finite range. It is exact for polynomials of degree below 2 `count`.
 * @example gaussLegendreRule(32, 0, 1)
 */
export function gaussLegendreRule(count: number, lower: number, upper: number): Rule {
  const [nodes, weights] = [new Float64Array(count), new Float64Array(count)];
  for (let k = 0; k < count; k++) {
    let x = -Math.cos((Math.PI * (k + 0.75)) / (count + 0.5));
    let slope = 1;
    for (let step = 0; step < LEGENDRE_STEPS; step++) {
      let [before, value] = [1, x];
      for (let j = 2; j <= count; j++) [before, value] = [value, ((2 * j - 1) * x * value - (j - 1) * before) / j];
      slope = (count * (x * value - before)) / (x * x - 1);
      x -= value / slope;
    }
    nodes[k] = lower + ((upper - lower) * (x + 1)) / 2;
    weights[k] = (upper - lower) / ((1 - x * x) * slope * slope);
  }
  return { nodes, weights };
}
