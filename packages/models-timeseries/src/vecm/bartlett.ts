import {
  cholesky,
  identity,
  LyapunovSolver,
  type Matrix,
  matrix,
  multiply,
  solveInPlace,
  solveLower,
} from "@smalln/linalg";
import type { Layout } from "./layout.js";
import { stateSize, stateTransition, type Vecm } from "./parameters.js";

/** Above this condition number the closed form of the double sum keeps under eight digits, and the series is summed. */
const WORST_CONDITION = 1e8;
/** The series stops after as many negligible terms in a row as the state has entries. */
const NEGLIGIBLE_TERM = 1e-13;

/** tr(A B). */
function traceOf({ rows, columns, data: a }: Matrix, { data: b }: Matrix): number {
  let sum = 0;
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) sum += a[i * columns + j] * b[j * rows + i];
  return sum;
}

/**
 * E[LR] / df for the hypothesis beta = H phi (Johansen 2000), without allocation. With P the transition and S the
 * variance of the stationary state, V = blockdiag((alpha' omega^-1 alpha)^-1, 0) S^-1 and h(z) = z tr((I - P) V (I - zP)^-1):
 * v = tr V, c = tr(P (I + P)^-1 V) + the sum of h over P's eigenvalues, and c_d sums h over the free terms' roots.
 */
export class JohansenFactor {
  v = Number.NaN;
  c = Number.NaN;
  cd = Number.NaN;
  private readonly size: number;
  private readonly lyapunov: LyapunovSolver;
  /** I, P, P^2, ... */
  private readonly powers: Matrix[];
  private readonly variance: Matrix;
  private readonly weight: Matrix;
  private readonly lagged: Matrix;
  private readonly left: Matrix;
  private readonly right: Matrix;
  private readonly errorFactor: Matrix;
  private readonly information: Matrix;
  private readonly inverse: Matrix;
  private readonly loading: Matrix;
  private readonly spread: Matrix;
  private readonly whitened: Float64Array[];
  private readonly traces: Float64Array;
  private readonly polynomial: Float64Array;

  constructor(
    private readonly layout: Layout,
    private readonly rank: number,
    private readonly df: number,
  ) {
    const size = stateSize(layout, rank);
    const square = () => matrix(size, size);
    this.size = size;
    this.lyapunov = new LyapunovSolver(size);
    this.powers = Array.from({ length: Math.max(size, layout.seasons) + 1 }, () => identity(size));
    [this.variance, this.weight, this.lagged, this.left, this.right] = Array.from({ length: 5 }, square);
    this.errorFactor = matrix(layout.p, layout.p);
    this.information = matrix(rank, rank);
    this.inverse = matrix(rank, rank);
    this.loading = matrix(size, layout.p);
    this.spread = matrix(size, layout.p);
    this.whitened = Array.from({ length: rank }, () => new Float64Array(layout.p));
    this.traces = new Float64Array(size + 1);
    this.polynomial = new Float64Array(size + 1);
  }

  /** NaN when the state is not stationary. */
  at(model: Vecm): number {
    const { layout, rank, powers, left, right, weight, lagged } = this;
    const { n, p, q, lags, seasons } = layout;
    const transition = stateTransition(layout, model, powers[1]);
    if (!this.findWeight(model)) return Number.NaN;
    for (let k = 2; k < powers.length; k++) multiply(powers[k - 1], transition, powers[k]);
    multiply(transition, weight, lagged);
    this.v = traceOf(weight, powers[0]);
    this.c = this.resolventTrace(1, 1, lagged);
    for (let k = 0; k < lagged.data.length; k++) lagged.data[k] = weight.data[k] - lagged.data[k];
    this.c += this.sumOverEigenvalues();
    // The s-th roots of unity give s tr((I - P) V P^(s-1) (I - P^s)^-1), of which h(1) = v is not a seasonal's.
    const free = layout.free.length;
    this.cd = (free - seasons + 1) * this.v;
    if (seasons > 1) {
      right.data.set(multiply(lagged, powers[seasons - 1], left).data);
      this.cd += seasons * this.resolventTrace(-1, seasons, right) - this.v;
    }
    const s = p - this.df / rank;
    const restricted = q - p;
    const first = (p + s - rank + 1 + 2 * restricted) / 2 + free + lags * p;
    const second = (2 * p + s - 3 * rank - 1 + 2 * restricted) * this.v + 2 * (this.c + this.cd);
    return 1 + (first + second / rank) / n;
  }

  /** Writes V. */
  private findWeight({ alpha, beta, omega }: Vecm): boolean {
    const { size, rank, loading, spread, variance, information, inverse, whitened, errorFactor, right } = this;
    const { p, q } = this.layout;
    for (let i = 0; i < size; i++)
      for (let j = 0; j < p; j++) loading.data[i * p + j] = i < rank ? beta.data[i * q + j] : Number(i - rank === j);
    multiply(loading, omega, spread);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) {
        let sum = 0;
        for (let k = 0; k < p; k++) sum += spread.data[i * p + k] * loading.data[j * p + k];
        variance.data[i * size + j] = sum;
      }
    }
    if (!this.lyapunov.solve(this.powers[1], variance, variance) || !cholesky(omega, errorFactor)) return false;
    for (let a = 0; a < rank; a++) {
      for (let e = 0; e < p; e++) whitened[a][e] = alpha.data[e * rank + a];
      solveLower(errorFactor, whitened[a]);
    }
    for (let a = 0; a < rank; a++) {
      for (let b = 0; b < rank; b++) {
        let sum = 0;
        for (let e = 0; e < p; e++) sum += whitened[a][e] * whitened[b][e];
        information.data[a * rank + b] = sum;
        inverse.data[a * rank + b] = Number(a === b);
      }
    }
    if (solveInPlace(information, inverse) === -Infinity) return false;
    right.data.fill(0);
    for (let a = 0; a < rank; a++) for (let b = 0; b < rank; b++) right.data[a * size + b] = inverse.data[a * rank + b];
    if (solveInPlace(variance, right) === -Infinity) return false;
    for (let i = 0; i < size; i++)
      for (let j = 0; j < size; j++) this.weight.data[i * size + j] = right.data[j * size + i];
    return true;
  }

  /** tr((I + sign P^power)^-1 B). */
  private resolventTrace(sign: number, power: number, b: Matrix): number {
    const { left, right, powers } = this;
    for (let k = 0; k < left.data.length; k++) left.data[k] = powers[0].data[k] + sign * powers[power].data[k];
    right.data.set(b.data);
    return solveInPlace(left, right) === -Infinity ? Number.NaN : traceOf(right, powers[0]);
  }

  /**
   * The sum over j of tr(P^(j+1)) tr(W P^j), where W = (I - P) V. With chi(x) = det(I - xP), whose coefficients follow
   * from the traces by Newton's identities, it is -tr(W chi'(P) chi(P)^-1). So no eigenvalue is needed.
   */
  private sumOverEigenvalues(): number {
    const { size, powers, traces, polynomial, left, right, variance: slope, lagged } = this;
    let magnitude = 1;
    polynomial[0] = 1;
    left.data.set(powers[0].data);
    right.data.set(powers[0].data);
    slope.data.fill(0);
    for (let k = 1; k <= size; k++) {
      traces[k] = traceOf(powers[k], powers[0]);
      let sum = 0;
      for (let j = 1; j <= k; j++) sum += traces[j] * polynomial[k - j];
      polynomial[k] = -sum / k;
      magnitude += Math.abs(polynomial[k]);
      const [power, before] = [powers[k].data, powers[k - 1].data];
      for (let i = 0; i < power.length; i++) {
        left.data[i] += polynomial[k] * power[i];
        slope.data[i] += sum * before[i];
      }
    }
    if (
      solveInPlace(left, right) > -Infinity &&
      magnitude * Math.sqrt(Math.abs(traceOf(right, right))) < WORST_CONDITION
    )
      return traceOf(multiply(lagged, slope, left), right);
    let sum = 0;
    left.data.set(powers[0].data);
    for (let quiet = 0; quiet <= size; ) {
      const term = traceOf(lagged, left) * traceOf(multiply(left, powers[1], right), powers[0]);
      left.data.set(right.data);
      sum += term;
      quiet = Math.abs(term) > NEGLIGIBLE_TERM * (1 + Math.abs(sum)) ? 0 : quiet + 1;
    }
    return sum;
  }
}
