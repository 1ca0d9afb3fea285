import type { Cumulants } from "@smalln/corrections/generic";
import { dot, multiply } from "@smalln/linalg";
import type { NullSpace } from "@smalln/tests";
import { distinctUnits, type GaussianBlocks } from "./block.js";
import { combine, type Directional, directional, type Sparse } from "./directional.js";

// Less its mean, every derivative of a unit's log-density is a form (b, B) = b'z + (z'Bz - tr B) / 2 in standard normal z.
// With the whitened derivatives b_r and B_r of the mean and the covariance, the score is (b_r, B_r), and the Hessian
//   (c_rs, E_rs) = (b_rs - q_rs, B_rs - Q_rs),    q_rs = B_r b_s + B_s b_r,    Q_rs = B_r B_s + B_s B_r.
// The joint cumulants of such forms split into traces, which a block's units share, and terms in each unit's vectors:
//   two     b1'b2 + tr(B1 B2) / 2
//   three   b1'B2 b3 + b2'B1 b3 + b1'B3 b2 + tr(B1 B2 B3)
//   four    of the scores r, r, s, s:  q_rr'q_ss + 2 q_rs'q_rs + tr(Q_rr Q_ss) / 4 + tr(Q_rs Q_rs) / 2

type Triangle = readonly (readonly Sparse[])[];

const inner = (a: Sparse, b: Sparse) => (a && b ? dot(a, b) : 0);

function times(A: Sparse, v: Sparse): Sparse {
  if (!A || !v) return undefined;
  const m = v.length;
  const out = new Float64Array(m);
  for (let i = 0; i < m; i++) for (let j = 0; j < m; j++) out[i] += A[i * m + j] * v[j];
  return out;
}

/** A B + B A, for symmetric matrices of order m. */
function anticommutator(A: Sparse, B: Sparse, m: number): Sparse {
  if (!A || !B) return undefined;
  const { data } = multiply({ rows: m, columns: m, data: A }, { rows: m, columns: m, data: B });
  return data.map((value, k) => value + data[(k % m) * m + Math.floor(k / m)]);
}

/** The vector halves of the forms, or their matrix halves. */
interface Half extends Directional {
  /** q or Q. */
  readonly product: Triangle;
  /** c or E. */
  readonly hessian: Triangle;
}

function halfOf(
  given: Directional,
  whiten: (values: Float64Array) => Float64Array,
  multiplier: (first: readonly Sparse[]) => (r: number, s: number) => Sparse,
  length: number,
): Half {
  const all = (arrays: readonly Sparse[]) => arrays.map((values) => values && whiten(values));
  const [first, second, third] = [all(given.first), given.second.map(all), given.third.map(all)];
  const productAt = multiplier(first);
  const product = second.map((row, r) => row.map((_, s) => productAt(r, s)));
  const hessian = second.map((row, r) => row.map((own, s) => combine([own, product[r][s]], [1, -1], length)));
  return { first, second, third, product, hessian };
}

class Sums implements Cumulants {
  readonly S: Float64Array;
  readonly C: Float64Array;
  readonly functionals = Object.fromEntries(
    ["a", "b", "bx", "c", "cx", "e"].map((name) => [name, new Float64Array(4)]),
  ) as Required<Cumulants["functionals"]>;

  constructor(
    readonly size: number,
    readonly nuisance: number,
  ) {
    this.S = new Float64Array(size ** 3);
    this.C = new Float64Array(size ** 3);
  }

  /** Visits every pair of directions, with its place in the functionals and its place in a triangle. */
  private eachPair(visit: (r: number, s: number, xy: number, high: number, low: number) => void): void {
    const { size, nuisance } = this;
    for (let r = 0; r < size; r++)
      for (let s = 0; s < size; s++)
        visit(r, s, 2 * Number(r >= nuisance) + Number(s >= nuisance), Math.max(r, s), Math.min(r, s));
  }

  /** The terms that have the same shape for vectors and, with the weight of half the number of units, for matrices. */
  private addShared({ first, third, product, hessian }: Half, weight: number): void {
    const { size: p, S, C } = this;
    const { b, bx, c, cx, e } = this.functionals;
    this.eachPair((r, s, xy, high, low) => {
      const [q, h] = [product[high][low], hessian[high][low]];
      for (let t = 0; (q || h) && t < p; t++) {
        S[(r * p + s) * p + t] += weight * inner(q, first[t]);
        C[(r * p + s) * p + t] += weight * inner(h, first[t]);
      }
      b[xy] += weight * inner(product[r][r], hessian[s][s]);
      bx[xy] += weight * inner(q, h);
      c[xy] += weight * inner(hessian[r][r], hessian[s][s]);
      cx[xy] += weight * inner(h, h);
    });
    for (let group = 0; group < 2; group++)
      for (let s = 0; s < p; s++)
        e[2 * group + Number(s >= this.nuisance)] += weight * inner(third[group][s], first[s]);
  }

  addTraces(matrices: Half, units: number): void {
    const { second: B2, product: Q } = matrices;
    const { a, e } = this.functionals;
    this.addShared(matrices, units / 2);
    this.eachPair((r, s, xy, high, low) => {
      const fourth = inner(Q[r][r], Q[s][s]) / 4 + inner(Q[high][low], Q[high][low]) / 2;
      a[xy] += units * fourth;
      e[xy] += units * (fourth - inner(B2[r][r], Q[s][s]) / 2 - inner(B2[high][low], Q[high][low]));
    });
  }

  /** Adds `count` units that are alike. `Bb[t][s]` is B_t b_s. */
  addUnit(vectors: Half, { hessian: E }: Half, Bb: Triangle, count: number): void {
    const { size: p, S } = this;
    const { first: b1, second: b2, product: q } = vectors;
    const { a, b, bx, e } = this.functionals;
    const form = (r: number, A: Sparse, s: number) => (b1[r] ? inner(b1[r], times(A, b1[s])) : 0);
    this.addShared(vectors, count);
    this.eachPair((r, s, xy, high, low) => {
      for (let t = 0; b1[r] && t < p; t++) S[(r * p + s) * p + t] += count * inner(b1[r], Bb[t][s]);
      const across = form(r, E[high][low], s);
      a[xy] += count * (inner(q[r][r], q[s][s]) + 2 * inner(q[high][low], q[high][low]));
      b[xy] += count * form(r, E[s][s], r);
      bx[xy] += count * across;
      e[xy] -=
        count * (2 * inner(Bb[r][s], b2[high][low]) + inner(Bb[s][s], b2[r][r]) + form(s, E[r][r], s) + 2 * across);
    });
  }
}

/**
 * The cumulants at x along directions in which the expected information is the identity. They give the Bartlett factor of
 * Melo, Vargas, Lemonte and Patriota (2024, proposition 3.1) without its fourth derivatives. The gradient statistic needs order 3.
 */
export function gaussianCumulants(model: GaussianBlocks, x: Float64Array, space: NullSpace, order: 2 | 3): Cumulants {
  const sums = new Sums(model.size, space.nuisance);
  const [mean, covariance] = [model.mean, model.covariance].map((predictor) => directional(predictor, x, space, order));
  const slopes = [mean.first, ...mean.second, ...mean.third].flat().filter((values) => values !== undefined);
  const { value } = model.covariance.at(x, 0);
  for (const block of model.blocks) {
    const m = block.size;
    block.factorise(value);
    const matrices = halfOf(
      covariance,
      (cells) => block.whitenMatrix(cells),
      (B) => (r, s) => anticommutator(B[r], B[s], m),
      m * m,
    );
    sums.addTraces(matrices, block.units.length);
    for (const { unit, count } of distinctUnits(block.units, slopes)) {
      let Bb: Triangle = [];
      const multiplier = (b: readonly Sparse[]) => {
        Bb = matrices.first.map((B) => b.map((own) => times(B, own)));
        return (r: number, s: number) => combine([Bb[r][s], Bb[s][r]], [1, 1], m);
      };
      const vectors = halfOf(mean, (values) => block.whiten(values, unit), multiplier, m);
      sums.addUnit(vectors, matrices, Bb, count);
    }
  }
  const { size, nuisance, S, C, functionals } = sums;
  return { size, nuisance, S, C, functionals: { ...functionals, e: order === 3 ? functionals.e : undefined } };
}
