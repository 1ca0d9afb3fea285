import { columnOf, type Matrix, matrix } from "@smalln/linalg";
import { VarLeastSquares } from "@smalln/state-space/var";
import { START_RADIUS, stationaryStart } from "../autoregression/polynomials.js";
import { companionRoots } from "../autoregression/process.js";

type Root = ReturnType<typeof companionRoots>[number];

/** Enough for every split of eight roots. */
const MOST_SPLITS = 70;

/** Up to `most` of the ways to choose `count` of the first `size` whole numbers. */
function subsets(size: number, count: number, most: number): number[][] {
  if (count === 0) return [[]];
  if (count > size || most <= 0) return [];
  const without = subsets(size - 1, count, most);
  return [...without, ...subsets(size - 1, count - 1, most - without.length).map((rest) => [...rest, size - 1])].slice(
    0,
    most,
  );
}

/** The coefficients with these inverse roots. A complex one whose conjugate is absent counts as its real part. */
function fromRoots(roots: readonly Root[]): number[] {
  let polynomial = [1];
  for (const { real, imaginary, modulus } of roots) {
    const paired = imaginary !== 0 && roots.some((other) => other.real === real && other.imaginary === -imaginary);
    if (paired && imaginary < 0) continue;
    const shrink = Math.min(START_RADIUS / modulus, 1);
    const factor = paired ? [1, -2 * real * shrink, (modulus * shrink) ** 2] : [1, -real * shrink];
    const before = polynomial;
    polynomial = Array.from({ length: before.length + factor.length - 1 }, (_, k) =>
      factor.reduce((sum, value, j) => sum + value * (before[k - j] ?? 0), 0),
    );
  }
  return polynomial.slice(1).map((value) => -value);
}

/**
 * A mixed process has the autocorrelations of a causal one of order r + s. So each way to share that one's roots between
 * the lags and the leads is near a minimum. Returns the r + s coefficients of each.
 */
function rootSplits(values: Float64Array, r: number, s: number): number[][] {
  const causal = new VarLeastSquares(values.length, 1, { lags: r + s });
  if (causal.fit(values)) return [new Array(r + s).fill(0)];
  const roots = companionRoots(causal);
  const splits = subsets(r + s, r, MOST_SPLITS).map((lags) => [
    ...fromRoots(roots.filter((_, k) => lags.includes(k))),
    ...fromRoots(roots.filter((_, k) => !lags.includes(k))),
  ]);
  return [...new Map(splits.map((split) => [split.join(), split])).values()];
}

/** Matrices that hold each series' own coefficients on the diagonal. */
export function diagonalStart(own: readonly (readonly number[])[]): Float64Array {
  const width = own.length;
  const theta = new Float64Array(own[0].length * width * width);
  for (const [j, coefficients] of own.entries())
    for (const [k, value] of coefficients.entries()) theta[(k * width + j) * width + j] = value;
  return theta;
}

/** Starts from least squares: the splits of each series' roots, and for several series the pure lag and lead fits too. */
export function marStarts(series: Matrix, r: number, s: number): Float64Array[] {
  const { rows: dates, columns: width } = series;
  const splits = Array.from({ length: width }, (_, j) => rootSplits(columnOf(series, j), r, s));
  let choices: number[][][] = [[]];
  for (const own of splits)
    choices = own.flatMap((split) => choices.map((chosen) => [...chosen, split])).slice(0, MOST_SPLITS);
  const starts = choices.map(diagonalStart);
  if (width === 1) return starts;
  const reversed = matrix(dates, width, (t, j) => series.data[(dates - 1 - t) * width + j]);
  for (const [lags, from, { data }] of [
    [r, 0, series],
    [s, r, reversed],
  ] as const) {
    const pure = new VarLeastSquares(dates, width, { lags });
    if (lags === 0 || pure.fit(data)) continue;
    const theta = new Float64Array((r + s) * width * width);
    theta.set(stationaryStart(pure), from * width * width);
    starts.push(theta);
  }
  return starts;
}
