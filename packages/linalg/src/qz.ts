import { identity, type Matrix, matrix } from "./matrix.js";

/** An entry this small against its matrix's norm is rounding error. */
const NEGLIGIBLE = 4 * Number.EPSILON;
/** LAPACK's allowance for each root. Two or three sweeps are usual. */
const SWEEPS_PER_ROOT = 30;
/** After this many sweeps without a deflation, one odd shift breaks a cycle. */
const STALLED = 10;

/** A root of det(G - lambda F). An infinite one has modulus Infinity, and 0 for its two parts. */
export interface PencilRoot {
  readonly real: number;
  readonly imaginary: number;
  readonly modulus: number;
}

export interface StableSubspace {
  /** Smallest modulus first. */
  readonly roots: readonly PencilRoot[];
  /** Orthonormal columns, one for each stable root. They span the z whose paths under F z' = G z do not explode. */
  readonly basis: Matrix;
}

type Complex = readonly [number, number];
const times = ([a, b]: Complex, [c, d]: Complex): Complex => [a * c - b * d, a * d + b * c];
const plus = ([a, b]: Complex, [c, d]: Complex, factor = 1): Complex => [a + factor * c, b + factor * d];
const over = (x: Complex, [c, d]: Complex): Complex => times(x, [c / (c * c + d * d), -d / (c * c + d * d)]);
const abs = ([a, b]: Complex): number => Math.sqrt(a * a + b * b);

function root(x: Complex): Complex {
  const length = Math.sqrt(abs(x));
  const angle = Math.atan2(x[1], x[0]) / 2;
  return [length * Math.cos(angle), length * Math.sin(angle)];
}

/** Real and imaginary parts in turn. */
function complexCopy({ data }: Matrix): Float64Array {
  const out = new Float64Array(2 * data.length);
  for (let k = 0; k < data.length; k++) out[2 * k] = data[k];
  return out;
}

/** The pair (H, T) = Q (G, F) Z, on its way to triangular form by the complex QZ method of Moler and Stewart (1973). */
class Pencil {
  readonly h: Float64Array;
  readonly t: Float64Array;
  readonly z: Float64Array;
  private readonly n: number;
  private cosine = 1;
  private sine: Complex = [0, 0];

  constructor(f: Matrix, g: Matrix) {
    this.n = f.rows;
    [this.h, this.t, this.z] = [g, f, identity(f.rows)].map(complexCopy);
  }

  at(m: Float64Array, i: number, j: number): Complex {
    return [m[2 * (i * this.n + j)], m[2 * (i * this.n + j) + 1]];
  }

  private clear(m: Float64Array, i: number, j: number): void {
    m[2 * (i * this.n + j)] = 0;
    m[2 * (i * this.n + j) + 1] = 0;
  }

  /** Chooses the rotation that takes (kept, removed) to (r, 0). False when there is nothing to do. */
  private aim(kept: Complex, removed: Complex): boolean {
    const [a, b] = [abs(kept), abs(removed)];
    if (b === 0) return false;
    const length = Math.sqrt(a * a + b * b);
    this.cosine = a / length;
    this.sine = times(a === 0 ? [1, 0] : [kept[0] / a, kept[1] / a], [removed[0] / length, -removed[1] / length]);
    return true;
  }

  private rotate(m: Float64Array, kept: number, removed: number, stride: number): void {
    const c = this.cosine;
    const [sr, si] = this.sine;
    for (let k = 0, x = 2 * kept, y = 2 * removed; k < this.n; k++, x += 2 * stride, y += 2 * stride) {
      const xr = m[x];
      const xi = m[x + 1];
      const yr = m[y];
      const yi = m[y + 1];
      m[x] = c * xr + sr * yr - si * yi;
      m[x + 1] = c * xi + sr * yi + si * yr;
      m[y] = c * yr - sr * xr - si * xi;
      m[y + 1] = c * yi - sr * xi + si * xr;
    }
  }

  private mixRows(i: number): void {
    for (const m of [this.h, this.t]) this.rotate(m, (i - 1) * this.n, i * this.n, 1);
  }

  private mixColumns(j: number): void {
    for (const m of [this.h, this.t, this.z]) this.rotate(m, j + 1, j, this.n);
  }

  /** Removes entry (i, j) with the row above it. */
  private removeByRow(m: Float64Array, i: number, j: number): void {
    if (this.aim(this.at(m, i - 1, j), this.at(m, i, j))) this.mixRows(i);
    this.clear(m, i, j);
  }

  /** Removes entry (i, j) with the column to its right. */
  private removeByColumn(m: Float64Array, i: number, j: number): void {
    if (this.aim(this.at(m, i, j + 1), this.at(m, i, j))) this.mixColumns(j);
    this.clear(m, i, j);
  }

  triangularise(): boolean {
    const { h, t, n } = this;
    const [smallH, smallT] = [h, t].map((m) => NEGLIGIBLE * Math.sqrt(m.reduce((sum, x) => sum + x * x, 0)));
    for (let j = 0; j < n; j++) for (let i = n - 1; i > j; i--) this.removeByRow(t, i, j);
    for (let j = 0; j < n; j++) {
      for (let i = n - 1; i > j + 1; i--) {
        this.removeByRow(h, i, j);
        this.removeByColumn(t, i, i - 1);
      }
    }
    for (let last = n - 1, sweeps = 0, total = 0; last >= 0; ) {
      let first = last;
      while (first > 0 && abs(this.at(h, first, first - 1)) > smallH) first--;
      if (first > 0) this.clear(h, first, first - 1);
      let zero = last;
      while (zero >= first && abs(this.at(t, zero, zero)) > smallT) zero--;
      if (zero >= first) this.deflateInfinite(first, zero, last);
      if (zero >= first || first === last) [last, sweeps] = [last - 1, 0];
      else if (total++ > SWEEPS_PER_ROOT * n) return false;
      else this.sweep(first, last, ++sweeps % STALLED === 0);
    }
    return true;
  }

  /** Chases a zero on T's diagonal to the foot of the block, where it is an infinite root. */
  private deflateInfinite(first: number, zero: number, last: number): void {
    const { h, t } = this;
    this.clear(t, zero, zero);
    for (let j = zero; j < last; j++) {
      this.removeByRow(t, j + 1, j + 1);
      if (j > first) this.removeByColumn(h, j + 1, j - 1);
    }
    if (last > first) this.removeByColumn(h, last, last - 1);
  }

  /** The root of the trailing 2 x 2 block that is nearer to its last entry. */
  private shift(last: number, odd: boolean): Complex {
    const { h, t } = this;
    const k = last - 1;
    const [a, c] = [k, last].map((i) => over(this.at(h, i, k), this.at(t, k, k)));
    const [b, d] = [a, c].map((left, i) =>
      over(plus(this.at(h, k + i, last), times(left, this.at(t, k, last)), -1), this.at(t, last, last)),
    );
    if (odd) return plus(d, times(c, [0.75, 0.4]));
    const half = times(plus(a, d, -1), [0.5, 0]);
    const spread = root(plus(times(half, half), times(b, c)));
    const far = plus(half, spread, half[0] * spread[0] + half[1] * spread[1] < 0 ? -1 : 1);
    return abs(far) === 0 ? d : plus(d, over(times(b, c), far), -1);
  }

  private sweep(first: number, last: number, odd: boolean): void {
    const { h, t } = this;
    const top = plus(this.at(h, first, first), times(this.shift(last, odd), this.at(t, first, first)), -1);
    if (this.aim(top, this.at(h, first + 1, first))) this.mixRows(first + 1);
    for (let j = first; j < last; j++) {
      if (j > first) this.removeByRow(h, j + 1, j - 1);
      this.removeByColumn(t, j + 1, j);
    }
  }

  /** Exchanges root k with the finite root after it. */
  exchange(k: number): void {
    const { h, t } = this;
    const [alpha, beta] = [this.at(h, k + 1, k + 1), this.at(t, k + 1, k + 1)];
    const entry = (j: number) => plus(times(beta, this.at(h, k, j)), times(alpha, this.at(t, k, j)), -1);
    if (this.aim(entry(k + 1), entry(k))) this.mixColumns(k);
    this.removeByRow(t, k + 1, k);
    this.clear(h, k + 1, k);
  }
}

/** Conjugate roots are kept together, so the projection on Z's first columns is real. Its pivoted root is a real basis. */
function realBasis(z: Float64Array, n: number, count: number): Matrix {
  const { data: projection } = matrix(n, n, (i, j) => {
    let sum = 0;
    for (let k = 0; k < 2 * count; k++) sum += z[2 * i * n + k] * z[2 * j * n + k];
    return sum;
  });
  const basis = matrix(n, count);
  for (let k = 0; k < count; k++) {
    let pivot = 0;
    for (let i = 1; i < n; i++) if (projection[i * n + i] > projection[pivot * n + pivot]) pivot = i;
    const length = Math.sqrt(projection[pivot * n + pivot]);
    for (let i = 0; i < n; i++) basis.data[i * count + k] = projection[i * n + pivot] / length;
    for (let i = 0; i < n; i++)
      for (let j = 0; j < n; j++) projection[i * n + j] -= basis.data[i * count + k] * basis.data[j * count + k];
  }
  return basis;
}

/**
 * The roots of det(G - lambda F) and the subspace of those with modulus below `limit`, from the ordered generalised
 * Schur form. F may be singular. Undefined when the iteration does not converge.
 * @example stableSubspace(toMatrix([[1, 0], [0, 0]]), toMatrix([[0.5, 0], [1, 1]]), 1) // roots 0.5 and Infinity
 */
export function stableSubspace(f: Matrix, g: Matrix, limit: number): StableSubspace | undefined {
  if (!f.data.every(Number.isFinite) || !g.data.every(Number.isFinite)) return undefined;
  const pencil = new Pencil(f, g);
  if (!pencil.triangularise()) return undefined;
  const roots = Array.from({ length: f.rows }, (_, k): PencilRoot => {
    const beta = pencil.at(pencil.t, k, k);
    if (abs(beta) === 0) return { real: 0, imaginary: 0, modulus: Infinity };
    const value = over(pencil.at(pencil.h, k, k), beta);
    return { real: value[0], imaginary: value[1], modulus: abs(value) };
  });
  let stable = 0;
  for (const [k, { modulus }] of roots.entries()) {
    if (modulus >= limit) continue;
    for (let j = k - 1; j >= stable; j--) pencil.exchange(j);
    stable++;
  }
  roots.sort((first, second) => first.modulus - second.modulus || 0);
  return { roots, basis: realBasis(pencil.z, f.rows, stable) };
}
