import type { BartlettTerms } from "@smalln/core";
import { dot } from "@smalln/linalg";

/** The scalar expectations that stand in for every array with four indices. */
export type Functional = "a" | "b" | "bx" | "c" | "cx" | "e";

/**
 * The joint cumulants of the log-likelihood's derivatives U, H and l_rst, summed over units, in coordinates where the
 * expected information is the identity and the nuisance parameters come first. Hc is a unit's H less its mean.
 *
 * Each functional is bilinear in two matrices X and Y, and is given for (X, Y) = (A, A), (A, M), (M, A) and (M, M),
 * where A projects on the nuisance coordinates and M on the tested ones:
 *
 *     a  = fourth cumulant of U, contracted as (U'XU)(U'YU)      e  = E[l_rst X_rs (YU)_t]
 *     b  = E[(U'XU) tr(Y Hc)]                                    bx = E[U' X Hc Y U]
 *     c  = E[tr(X Hc) tr(Y Hc)]                                  cx = E[tr(X Hc Y Hc)]
 */
export interface Cumulants {
  readonly size: number;
  readonly nuisance: number;
  /** E[U_r U_s U_t] and E[H_rs U_t], at (r * size + s) * size + t. */
  readonly S: Float64Array;
  readonly C: Float64Array;
  /** Only the gradient statistic needs e. */
  readonly functionals: Readonly<Record<Exclude<Functional, "e">, Float64Array> & { e?: Float64Array }>;
}

/** A multiple of A plus a multiple of M. */
type Mix = readonly [number, number];
const A: Mix = [1, 0];
const M: Mix = [0, 1];
const G: Mix = [1, 1];

/** The arrays that Bartlett's identities give, and their contractions. */
function algebraOf({ size: p, nuisance, S, C }: Omit<Cumulants, "functionals">) {
  const [T, D, Dx, Cx] = Array.from({ length: 4 }, () => new Float64Array(S.length));
  for (let r = 0, k = 0; r < p; r++) {
    for (let s = 0; s < p; s++) {
      for (let t = 0; t < p; t++, k++) {
        const rts = C[(r * p + t) * p + s];
        Cx[k] = C[(s * p + t) * p + r];
        // T = E[l_rst]; D is the derivative of E[H_rs] in t, and Dx is D with its last two indices exchanged.
        T[k] = -S[k] - C[k] - rts - Cx[k];
        D[k] = T[k] + C[k];
        Dx[k] = T[k] + rts;
      }
    }
  }
  const diagonal = (X: Mix) => new Float64Array(p).fill(X[0]).fill(X[1], nuisance);
  function contract(P: Float64Array, X: Mix, summed: number, kept: number): Float64Array {
    const x = diagonal(X);
    return x.map((_, t) => x.reduce((sum, weight, r) => sum + weight * P[r * summed + t * kept], 0));
  }
  return {
    T,
    D,
    Dx,
    Cx,
    /** P_rst X_rs, and P_rst X_st. */
    first: (P: Float64Array, X: Mix) => contract(P, X, p * p + p, 1),
    last: (P: Float64Array, X: Mix) => contract(P, X, p + 1, p * p),
    /** u'Xv. */
    form: (u: Float64Array, X: Mix, v: Float64Array) =>
      dot(
        u,
        diagonal(X).map((weight, r) => weight * v[r]),
      ),
    /** P_rst X_ru Y_sv Z_tw Q_uvw. */
    triple(P: Float64Array, Q: Float64Array, X: Mix, Y: Mix, Z: Mix): number {
      const [x, y, z] = [X, Y, Z].map(diagonal);
      let total = 0;
      for (let rs = 0; rs < p * p; rs++) {
        const weight = x[Math.floor(rs / p)] * y[rs % p];
        if (weight !== 0) for (let t = 0; t < p; t++) total += weight * z[t] * P[rs * p + t] * Q[rs * p + t];
      }
      return total;
    },
  };
}

const bilinear = (table: Float64Array) => (X: Mix, Y: Mix) =>
  X[0] * (Y[0] * table[0] + Y[1] * table[1]) + X[1] * (Y[0] * table[2] + Y[1] * table[3]);

const combine = (u: Float64Array, factor: number, v: Float64Array) => u.map((value, k) => value + factor * v[k]);

/** The order-1/n bias of the maximum likelihood estimate (Cox and Snell 1968), in the cumulants' coordinates. */
export function biasOf(cumulants: Omit<Cumulants, "functionals">): Float64Array {
  const { T, D, first, last } = algebraOf(cumulants);
  return combine(last(D, G), -1 / 2, first(T, G));
}

/**
 * The terms of Lawley (1956), Harris (1985) and Vargas, Ferrari and Lemonte (2013). Bartlett's identities have removed
 * the fourth derivatives and the derivatives of expectations that their formulas hold.
 * @example expansionTerms(cumulants).lr
 */
export function expansionTerms(cumulants: Cumulants): BartlettTerms {
  const { S, C, functionals } = cumulants;
  const { T, D, Dx, Cx, first, last, form, triple } = algebraOf(cumulants);
  const [a, b, bx, c, cx] = (["a", "b", "bx", "c", "cx"] as const).map((name) => bilinear(functionals[name]));

  function epsilon(X: Mix): number {
    const v = combine(last(D, X), -1 / 2, first(T, X));
    const fourth = cx(X, X) / 2 - c(X, X) / 4 - b(X, X) / 2 - a(X, X) / 4;
    return fourth + triple(T, T, X, X, X) / 6 - triple(T, D, X, X, X) + triple(D, Dx, X, X, X) + form(v, X, v);
  }

  function score(): [number, number, number] {
    const w = combine(first(T, A), 2, last(C, A));
    const s = first(S, M);
    const mixed = triple(combine(Cx, -1, S), combine(T, 2, C), M, A, A);
    return [
      3 * form(w, M, w) - 6 * form(w, A, s) + 6 * mixed - 6 * a(M, A) - 6 * b(M, A),
      -3 * form(s, A, s) + 6 * form(w, M, s) - 6 * triple(S, S, M, M, A) + 3 * a(M, M),
      3 * form(s, M, s) + 2 * triple(S, S, M, M, M),
    ];
  }

  function gradient(e: (X: Mix, Y: Mix) => number): [number, number, number] {
    // f contracts E[l_rstu]; g and h contract the derivatives of E[l_rst] and E[H_rs].
    const f = (X: Mix, Y: Mix) =>
      -(2 * e(X, Y) + 2 * e(Y, X) + c(X, Y) + 2 * cx(X, Y) + b(X, Y) + b(Y, X) + 4 * bx(X, Y) + a(X, Y));
    const g = (X: Mix, Y: Mix) => f(X, Y) + e(X, Y);
    const h = (X: Mix) => f(X, X) + 2 * e(X, X) + cx(X, X) + bx(X, X);
    const [tM, tA, dG, dA] = [first(T, M), first(T, A), last(D, G), last(D, A)];
    const AG: Mix = [2, 1];
    const gained = (t: Float64Array) => form(t, G, dG) - form(t, A, dA);
    const gainedTriple = (Z: Mix) => triple(T, D, G, G, Z) - triple(T, D, A, A, Z);
    const A3 = (3 * form(tM, M, tM) + 2 * triple(T, T, M, M, M)) / 4;
    const A2 =
      -3 * (form(tM, M, tA) + form(tM, A, tM) + 2 * triple(T, T, M, M, A)) -
      3 * A3 +
      6 * (gainedTriple(M) + gained(tM)) +
      6 * g(M, M) -
      3 * f(M, M);
    const A1 =
      3 * (form(tM, AG, tA) + form(tA, M, tA) + 2 * triple(T, T, M, A, A)) +
      12 * (form(dG, G, dG) - form(dA, A, dA) + triple(D, Dx, G, G, G) - triple(D, Dx, A, A, A)) -
      6 * (gainedTriple(AG) + form(tM, A, dA) + form(tM, G, dG) + 2 * gained(tA) + 2 * triple(T, D, A, A, M)) +
      6 * f(M, A) -
      6 * g(M, AG) -
      12 * g(A, M) +
      12 * (h(G) - h(A));
    return [A1, A2, A3];
  }

  return {
    lr: epsilon(G) - epsilon(A),
    score: score(),
    ...(functionals.e && { gradient: gradient(bilinear(functionals.e)) }),
  };
}
