import {
  add,
  cholesky,
  choleskyLogDeterminant,
  columnOf,
  dot,
  identity,
  invertPositive,
  LyapunovSolver,
  type Matrix,
  matrix,
  multiply,
  multiplyVector,
  sandwich,
  scale,
  solveInPlace,
  transpose,
} from "@smalln/linalg";
import { symmetricPower } from "@smalln/linalg/spectral";
import { LOG_SQRT_TWO_PI } from "@smalln/numerics";
import { rootOf } from "../semidefinite.js";
import { closedLoop, entriesOf, type InnovationsForm } from "./innovations.js";

/** The law of the first state. "zero" gives the likelihood (13) of Komunjer and Zhu (2017), and "stationary" the exact one. */
export type Initial = "stationary" | "zero";

/** The sum over t < dates of F'^t W F^t, by doubling. */
function finiteGramian(F: Matrix, W: Matrix, dates: number): Matrix {
  let [total, block, power] = [matrix(F.rows, F.rows), W, transpose(F)];
  for (let left = dates; left > 0; left >>= 1, power = multiply(power, power)) {
    if (left & 1) total = add(block, sandwich(power, total));
    block = add(block, sandwich(power, block));
  }
  return total;
}

/**
 * The log-likelihood of an innovations form and its analytic score, for samples and forms of one size.
 * @example new InnovationsLikelihood(order, series, dates).logLik(form, y)
 */
export class InnovationsLikelihood {
  private readonly states: Float64Array;
  private readonly errors: Float64Array;
  /** The errors times their precision. */
  private readonly weighted: Float64Array;
  /** The derivative of the log-likelihood in the state: after a backward pass, in the first one. */
  private readonly adjoint: Float64Array;
  private readonly spare: Float64Array;
  private readonly pull: Float64Array;
  private readonly lyapunov: LyapunovSolver;
  private readonly none: Matrix;

  constructor(
    private readonly n: number,
    private readonly p: number,
    private readonly dates: number,
    private readonly initial: Initial = "stationary",
  ) {
    this.states = new Float64Array((dates + 1) * n);
    [this.errors, this.weighted] = [new Float64Array(dates * p), new Float64Array(dates * p)];
    [this.adjoint, this.spare, this.pull] = [n, n, p].map((length) => new Float64Array(length));
    this.lyapunov = new LyapunovSolver(n);
    this.none = matrix(n, n);
  }

  /** -Infinity unless A and A - K C are stable and the covariance is positive definite. `y` has a row for each date. */
  logLik(form: InnovationsForm, y: Float64Array): number {
    return this.evaluate(form, y)?.logLik ?? -Infinity;
  }

  /** The derivatives in A, K, C and the covariance's lower triangle, in that order and row by row. Undefined where `logLik` is -Infinity. */
  score(form: InnovationsForm, y: Float64Array): Float64Array | undefined {
    const slopes = this.slopes(form, y);
    const { p } = this;
    return (
      slopes &&
      entriesOf(
        slopes,
        matrix(p, p, (i, j) => (i === j ? 1 : 2) * slopes.covariance.data[i * p + j]),
      )
    );
  }

  /** The derivative in each matrix, with the covariance's entries taken as free. */
  slopes(form: InnovationsForm, y: Float64Array): InnovationsForm | undefined {
    const found = this.evaluate(form, y);
    if (!found) return undefined;
    const { n, p, dates } = this;
    const { precision, first } = found;
    const sums = { A: matrix(n, n), K: matrix(n, p), C: matrix(p, n), covariance: scale(precision, -dates / 2) };
    if (!first) {
      this.backward(form, sums);
      return sums;
    }
    // The score is the mean of the one with a known first state, over that state's law given the data (Fisher's identity).
    // Its covariance acts as passes over a sample of zeros, one from each column of a root.
    const { P, gramian, mean, variance } = first;
    this.forward(form, precision, y, mean);
    this.backward(form, sums);
    const residual = this.adjoint.slice();
    const root = rootOf(variance) ?? symmetricPower(variance, 0.5);
    for (let j = 0; j < n; j++) {
      this.forward(form, precision, undefined, columnOf(root, j));
      this.backward(form, sums);
    }
    const spread = add(gramian, sandwich(gramian, variance), -1);
    const inP = matrix(n, n, (i, j) => (residual[i] * residual[j] - spread.data[i * n + j]) / 2);
    const carried = this.lyapunov.solve(transpose(form.A), inP, inP);
    if (!carried) return undefined;
    return {
      A: add(sums.A, multiply(multiply(carried, form.A), P), 2),
      K: add(sums.K, multiply(multiply(carried, form.K), form.covariance), 2),
      C: sums.C,
      covariance: add(sums.covariance, sandwich(transpose(form.K), carried)),
    };
  }

  private evaluate(form: InnovationsForm, y: Float64Array) {
    const { n, p, dates, lyapunov, none } = this;
    const [root, precision, F] = [cholesky(form.covariance), invertPositive(form.covariance), closedLoop(form)];
    if (!root || !precision || !lyapunov.solve(F, none, none)) return undefined;
    const noise = this.initial === "zero" ? none : sandwich(form.K, form.covariance);
    const P = lyapunov.solve(form.A, noise, noise);
    if (!P) return undefined;
    this.forward(form, precision, y);
    const logLik =
      -dates * (p * LOG_SQRT_TWO_PI + choleskyLogDeterminant(root) / 2) - dot(this.errors, this.weighted) / 2;
    if (this.initial === "zero") return { logLik, precision };
    // The log-likelihood is quadratic in the first state, with slope `adjoint` and curvature `gramian`, so that integrates out.
    this.backward(form);
    const gramian = finiteGramian(F, sandwich(transpose(form.C), precision), dates);
    const variance = scale(P, 1);
    const logDeterminant = solveInPlace(add(identity(n), multiply(P, gramian)), variance);
    if (!Number.isFinite(logDeterminant)) return undefined;
    const mean = multiplyVector(variance, this.adjoint);
    return {
      logLik: logLik + (dot(mean, this.adjoint) - logDeterminant) / 2,
      precision,
      first: { P, gramian, mean, variance },
    };
  }

  private forward(form: InnovationsForm, precision: Matrix, y?: Float64Array, first?: Float64Array): void {
    const { n, p, dates, states, errors, weighted } = this;
    const [A, K, C, W] = [form.A.data, form.K.data, form.C.data, precision.data];
    for (let j = 0; j < n; j++) states[j] = first ? first[j] : 0;
    for (let t = 0, x = 0, a = 0; t < dates; t++, x += n, a += p) {
      for (let i = 0; i < p; i++) {
        let error = y ? y[a + i] : 0;
        for (let j = 0; j < n; j++) error -= C[i * n + j] * states[x + j];
        errors[a + i] = error;
      }
      for (let i = 0; i < p; i++) {
        let sum = 0;
        for (let j = 0; j < p; j++) sum += W[i * p + j] * errors[a + j];
        weighted[a + i] = sum;
      }
      for (let i = 0; i < n; i++) {
        let sum = 0;
        for (let j = 0; j < n; j++) sum += A[i * n + j] * states[x + j];
        for (let j = 0; j < p; j++) sum += K[i * p + j] * errors[a + j];
        states[x + n + i] = sum;
      }
    }
  }

  /** Reverses the last forward pass, and adds to `sums` the derivatives of minus half its sum of squares. */
  private backward(form: InnovationsForm, sums?: InnovationsForm): void {
    const { n, p, dates, states, errors, weighted, adjoint, spare, pull } = this;
    const [A, K, C] = [form.A.data, form.K.data, form.C.data];
    adjoint.fill(0);
    for (let t = dates - 1, x = t * n, a = t * p; t >= 0; t--, x -= n, a -= p) {
      for (let j = 0; j < p; j++) {
        let sum = weighted[a + j];
        for (let i = 0; i < n; i++) sum -= K[i * p + j] * adjoint[i];
        pull[j] = sum;
      }
      for (let i = 0; sums && i < n; i++) {
        for (let j = 0; j < n; j++) sums.A.data[i * n + j] += adjoint[i] * states[x + j];
        for (let j = 0; j < p; j++) sums.K.data[i * p + j] += adjoint[i] * errors[a + j];
      }
      for (let i = 0; sums && i < p; i++) {
        for (let j = 0; j < n; j++) sums.C.data[i * n + j] += pull[i] * states[x + j];
        for (let j = 0; j < p; j++) sums.covariance.data[i * p + j] += (weighted[a + i] * weighted[a + j]) / 2;
      }
      for (let j = 0; j < n; j++) {
        let sum = 0;
        for (let i = 0; i < n; i++) sum += A[i * n + j] * adjoint[i];
        for (let i = 0; i < p; i++) sum += C[i * n + j] * pull[i];
        spare[j] = sum;
      }
      for (let j = 0; j < n; j++) adjoint[j] = spare[j];
    }
  }
}
