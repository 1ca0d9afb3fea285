import { dot, entriesOf, multiplySparse, type SparseMatrix, sparseMatrix } from "@smalln/linalg";
import { fillUniform, Stream } from "@smalln/rng";

export type Scaling = "row" | "spectral" | "none";

/** Weights ready for a model, with the open range of lambda in which I - lambda W can be inverted. */
export interface Weights extends SparseMatrix {
  readonly range: readonly [number, number];
}

/** Power iterations stop at this relative change. Where they are slow, the leading eigenvalues are so close that the error is still small. */
const POWER_TOLERANCE = 1e-13;
const MAX_POWER_STEPS = 20_000;

/** The dominant eigenvalue of a linear map, which must be real and positive. */
function dominantEigenvalue(size: number, apply: (x: Float64Array) => Float64Array): number {
  let x = fillUniform(new Stream("power iteration"), new Float64Array(size));
  let value = 0;
  for (let step = 0; step < MAX_POWER_STEPS; step++) {
    const next = apply(x);
    const growth = Math.sqrt(dot(next, next) / dot(x, x));
    if (Math.abs(growth - value) <= POWER_TOLERANCE * growth) return growth;
    [x, value] = [next.map((entry) => entry / growth), growth];
  }
  return value;
}

const rowSums = (w: SparseMatrix) => multiplySparse(w, new Float64Array(w.size).fill(1));

function isSymmetric(w: SparseMatrix): boolean {
  const x = fillUniform(new Stream("symmetry"), new Float64Array(w.size));
  const transposed = multiplySparse(w, x, true);
  return multiplySparse(w, x).every((value, i) => Math.abs(value - transposed[i]) <= 1e-12 * value);
}

/** Between the reciprocals of the extreme eigenvalues. Without symmetry the lower one is not found, and the spectral radius stands in. */
function unscaledRange(w: SparseMatrix): [number, number] {
  const shift = rowSums(w).reduce((a, b) => a + b) / w.size;
  const radius =
    dominantEigenvalue(w.size, (x) => multiplySparse(w, x).map((value, i) => value + shift * x[i])) - shift;
  const least = isSymmetric(w)
    ? radius - dominantEigenvalue(w.size, (x) => multiplySparse(w, x).map((value, i) => radius * x[i] - value))
    : -radius;
  return [1 / least, 1 / radius];
}

/** A row without neighbours stays zero. */
export function scaleWeights(w: SparseMatrix, scaling: Scaling): Weights {
  if (scaling === "none") return { ...w, range: unscaledRange(w) };
  const divisors =
    scaling === "row"
      ? rowSums(w)
      : new Float64Array(w.size).fill(
          Math.sqrt(dominantEigenvalue(w.size, (x) => multiplySparse(w, multiplySparse(w, x), true))),
        );
  const values = w.values.slice();
  for (let i = 0; i < w.size; i++) for (let k = w.starts[i]; k < w.starts[i + 1]; k++) values[k] /= divisors[i];
  return { ...w, values, range: [-1, 1] };
}

/** The links among the given units. */
export function subsetOf(w: SparseMatrix, units: Int32Array): SparseMatrix {
  const position = new Int32Array(w.size).fill(-1);
  units.forEach((unit, i) => {
    position[unit] = i;
  });
  return sparseMatrix(units.length, (i) =>
    Array.from(entriesOf(w, units[i]), ([j, value]) => [position[j], value] as const).filter(([j]) => j >= 0),
  );
}

/** Each link in both directions. Where both were given, each keeps its own weight. */
export function bothWays(w: SparseMatrix): SparseMatrix {
  const rows = Array.from({ length: w.size }, (_, i) => new Map(entriesOf(w, i)));
  for (let i = 0; i < w.size; i++) for (const [j, value] of entriesOf(w, i)) rows[j].set(i, rows[j].get(i) ?? value);
  return sparseMatrix(w.size, (i) => rows[i]);
}

/** The neighbours of each unit's neighbours, other than itself and its own. */
export function secondOrder(w: SparseMatrix): SparseMatrix {
  const around = (i: number) => w.columns.subarray(w.starts[i], w.starts[i + 1]);
  return sparseMatrix(w.size, (i) => {
    const reached = new Set(Array.from(around(i)).flatMap((j) => [...around(j)]));
    for (const near of [i, ...around(i)]) reached.delete(near);
    return Array.from(reached, (j) => [j, 1] as const);
  });
}

export const degreesOf = ({ size, starts }: SparseMatrix): Float64Array =>
  Float64Array.from({ length: size }, (_, i) => starts[i + 1] - starts[i]);
