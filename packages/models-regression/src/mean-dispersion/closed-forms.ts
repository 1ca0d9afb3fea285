import {
  type BartlettTerms,
  ComputationError,
  type Likelihood,
  type Restriction,
  type SkovgaardTerms,
} from "@smalln/core";
import {
  cholesky,
  dot,
  identity,
  type Matrix,
  matrix,
  multiply,
  multiplyVector,
  nullSpace,
  rowOf,
  sandwich,
  solveLower,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { type Cumulants, cumulantsOf, sumOver, tensor } from "./cumulants.js";
import { Moments } from "./moments.js";
import type { Specification } from "./specification.js";
import { State } from "./state.js";

/** Lawley's term takes about n k^3 operations, and this many take some ten seconds. */
const MAX_OPERATIONS = 5e9;

/** The corrections of a model whose family is exponential in all its parameters. They need no integration. */
export class ClosedForms {
  private readonly state: State;
  private lazyMoments?: Moments;

  constructor(
    specification: Specification,
    private readonly likelihood: Required<Pick<Likelihood, "information">>,
  ) {
    this.state = new State(specification);
  }

  /** Made on first use, since a resample needs only its fit. */
  private get moments(): Moments {
    this.lazyMoments ??= new Moments(this.state);
    return this.lazyMoments;
  }

  /** The term in E[LR] = df + Delta for a hypothesis, at the restricted estimate. */
  bartlett({ matrix: rows }: Restriction, restricted: Float64Array): BartlettTerms {
    const { n, size, basis, specification } = this.state;
    if (n * size ** 3 > MAX_OPERATIONS) return { unavailable: `with ${size} parameters it would take too long` };
    const [full, nuisance] = this.lawley(restricted, [identity(size), nullSpace(multiply(rows, basis))]);
    if (Number.isFinite(full - nuisance)) return { lr: full - nuisance, form: specification.family.form };
    if (this.state.parts.every(({ submodel }) => submodel.predictor.linear))
      return { unavailable: "the information is singular under the hypothesis" };
    throw new ComputationError(
      "singular-information",
      "the information is singular under the hypothesis: some parameter then drops out of the formula, as b does from a * exp(b * x) when a = 0. No test has its usual distribution there. Fix that parameter in the formula, or test another hypothesis.",
    );
  }

  /**
   * Lawley's (1956) epsilon for each of some subspaces of the working coordinates, given by their columns.
   * It is NaN where the information is singular.
   */
  lawley(parameters: Float64Array, subspaces: readonly Matrix[]): number[] {
    const { state } = this;
    const x = state.toWorking(parameters);
    const information = matrix(state.size, state.size);
    this.likelihood.information(x, state.specification.response, information);
    if (!state.update(x, 2)) return subspaces.map(() => Number.NaN);
    this.moments.update(3);
    const cumulants = Array.from({ length: state.n }, (_, i) => cumulantsOf(this.moments, i));
    return subspaces.map((subspace) => {
      const factor = cholesky(sandwich(transpose(subspace), information));
      if (!factor) return Number.NaN;
      const whitened = matrix(subspace.rows, subspace.columns, (r, s) => subspace.data[r * subspace.columns + s]);
      for (let r = 0; r < whitened.rows; r++) solveLower(factor, rowOf(whitened, r));
      return this.epsilon(whitened, cumulants);
    });
  }

  /**
   * In directions whose information is the identity, with J and H the derivatives of w, Z = J J' and h = tr H:
   *   epsilon = sum [-b4 Z Z / 4 - b3 h Z / 2 - b2 h h / 4 + b2 tr(H H) / 2] + |A|^2 / 6 + |u|^2 / 4 - |C|^2 / 2,
   * where A_rst = sum b3 J_r J_s J_t, C_rst = sum b2 H_rs J_t and u_t = A_rrt + C_rrt. Unlike the matrix formulas of
   * dos Santos (2024, eqs. 1.8 to 1.10), this does not change when a nonlinear predictor is reparametrised.
   */
  private epsilon(directions: Matrix, cumulants: readonly Cumulants[]): number {
    const { parts } = this.state;
    const d = parts.length;
    const k = directions.columns;
    const own = parts.map(({ submodel }) => submatrix(directions, submodel.predictor.coordinates));
    const across = own.map(transpose);
    const slopes = parts.map((part, a) => multiply(part.jacobian(), own[a]));
    const A = new Float64Array(k ** 3);
    const C = new Float64Array(k ** 3);
    const H = parts.map(() => new Float64Array(k * k));
    let local = 0;
    cumulants.forEach(({ b2, b3, b4, connection }, i) => {
      const J = parts.map(({ d1 }, a) => rowOf(slopes[a], i).map((slope) => slope * d1[i]));
      parts.forEach(({ d1, d2, jet, submodel }, a) => {
        const p = jet.first.length;
        const slope = rowOf(slopes[a], i);
        const bend = submodel.predictor.linear
          ? undefined
          : sandwich(
              across[a],
              matrix(p, p, (r, s) => jet.second[r * p + s][i]),
            );
        for (let r = 0; r < k; r++) {
          for (let s = 0; s < k; s++) {
            let sum = d2[i] * slope[r] * slope[s] + (bend ? d1[i] * bend.data[r * k + s] : 0);
            for (let b = 0; b < d; b++)
              for (let c = 0; c < d; c++) sum += connection[(a * d + b) * d + c] * J[b][r] * J[c][s];
            H[a][r * k + s] = sum;
          }
        }
      });
      const Z = tensor(d, 2, (a, b) => dot(J[a], J[b]));
      const h = H.map((block) => sumOver(k, (r) => block[r * (k + 1)]));
      local -=
        dot(
          b4,
          tensor(d * d, 2, (ab, ce) => Z[ab] * Z[ce]),
        ) / 4;
      local -=
        dot(
          b3,
          tensor(d, 3, (a, b, c) => h[a] * Z[b * d + c]),
        ) / 2;
      local += dot(
        b2,
        tensor(d, 2, (a, b) => dot(H[a], H[b]) / 2 - (h[a] * h[b]) / 4),
      );
      for (let c = 0; c < d; c++) {
        const last = J[c];
        for (let rs = 0; rs < k * k; rs++) {
          let skew = 0;
          let curve = 0;
          for (let a = 0; a < d; a++) {
            curve += b2[a * d + c] * H[a][rs];
            for (let b = 0; b < d; b++) skew += b3[(a * d + b) * d + c] * J[a][(rs / k) | 0] * J[b][rs % k];
          }
          for (let t = 0; t < k; t++) {
            A[rs * k + t] += skew * last[t];
            C[rs * k + t] += curve * last[t];
          }
        }
      }
    });
    const u = tensor(k, 1, (t) => sumOver(k, (r) => A[r * (k + 1) * k + t] + C[r * (k + 1) * k + t]));
    return local + dot(A, A) / 6 + dot(u, u) / 4 - dot(C, C) / 2;
  }

  /** The score is J'(t - m), and the covariance of t is dm/dw. So both of Skovgaard's expectations are products of slopes. */
  skovgaard(full: Float64Array, restricted: Float64Array): SkovgaardTerms {
    const atRestricted = this.stacked(restricted, "canonical");
    const canonical = this.stacked(full, "canonical");
    const expected = transpose(this.stacked(full, "expected").slopes);
    const gap = canonical.values.map((value, row) => value - atRestricted.values[row]);
    return { scores: multiply(expected, atRestricted.slopes), ratio: multiplyVector(expected, gap) };
  }

  /** The canonical parameters or the means of all observations in one column, with their derivatives in x. */
  private stacked(x: Float64Array, which: "canonical" | "expected"): { values: Float64Array; slopes: Matrix } {
    const { n, size, parts } = this.state;
    this.state.update(x, 1);
    const jets = this.moments.update(1)[which];
    const rows = n * jets.length;
    const slopes = matrix(rows, size, (row, r) => {
      const a = parts.findLastIndex(({ first }) => first <= r);
      const { jet, first, d1 } = parts[a];
      const i = row % n;
      return jets[Math.floor(row / n)].first[a][i] * d1[i] * jet.first[r - first][i];
    });
    return {
      values: Float64Array.from({ length: rows }, (_, row) => jets[Math.floor(row / n)].value[row % n]),
      slopes,
    };
  }
}
