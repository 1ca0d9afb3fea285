import {
  cholesky,
  dot,
  LyapunovSolver,
  type Matrix,
  matrix,
  multiply,
  residents,
  solveInPlace,
  solveLower,
  trace,
} from "@smalln/linalg";
import type { Layout } from "./layout.js";
import { stateSize, stateTransition, type Vecm } from "./parameters.js";

/** Above this condition number the closed form of the double sum keeps under eight digits, and the series is summed. */
const WORST_CONDITION = 1e8;
/** The series stops after as many negligible terms in a row as the state has entries. */
const NEGLIGIBLE_TERM = 1e-13;

/** The sum of the products of corresponding entries: tr(A' B). */
const inner = (a: Matrix, b: Matrix): number => dot(a.data, b.data);

/** tr(A B), for square matrices. */
function traceOf({ rows: size, data: a }: Matrix, { data: b }: Matrix): number {
  let sum = 0;
  for (let i = 0; i < size; i++) for (let j = 0; j < size; j++) sum += a[i * size + j] * b[j * size + i];
  return sum;
}

/** Writes the first columns of A. */
function leadingColumns({ rows, data }: Matrix, out: Matrix): Matrix {
  for (let i = 0; i < rows; i++)
    for (let a = 0; a < out.columns; a++) out.data[i * out.columns + a] = data[i * rows + a];
  return out;
}

/**
 * E[LR] / df for the hypothesis beta = H phi (Johansen 2000), without allocation. With P the transition and S the
 * variance of the stationary state, V = blockdiag((alpha' omega^-1 alpha)^-1, 0) S^-1 and h(z) = z tr((I - P) V (I - zP)^-1):
 * v = tr V, c = tr(P (I + P)^-1 V) + the sum of h over P's eigenvalues, and c_d sums h over the free terms' roots.
 * Only the first `rank` rows of V are not zero, so each trace needs that many columns of its function of P.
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
  /** The transposes of those rows of V and of V (I - P), and room for as many columns more. */
  private readonly weight: Matrix;
  private readonly differenced: Matrix;
  private readonly columns: Matrix;
  private readonly slope: Matrix;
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
    const count = Math.max(size, layout.seasons) + 1;
    this.size = size;
    this.lyapunov = new LyapunovSolver(size);
    const squares = residents(...Array.from({ length: count + 3 }, () => [size, size] as const));
    [this.variance, this.left, this.right, ...this.powers] = squares;
    for (let i = 0; i < size; i++) this.powers[0].data[i * size + i] = 1;
    [this.weight, this.differenced, this.columns, this.slope] = Array.from({ length: 4 }, () => matrix(size, rank));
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
    const { layout, rank, size, powers, weight, differenced } = this;
    const { n, p, q, lags, seasons } = layout;
    const transition = stateTransition(layout, model, powers[1]);
    if (!this.findWeight(model)) return Number.NaN;
    for (let k = 2; k < powers.length; k++) multiply(powers[k - 1], transition, powers[k]);
    this.v = 0;
    for (let a = 0; a < rank; a++) {
      this.v += weight.data[a * rank + a];
      for (let j = 0; j < size; j++) {
        let sum = weight.data[j * rank + a];
        for (let i = 0; i < size; i++) sum -= weight.data[i * rank + a] * transition.data[i * size + j];
        differenced.data[j * rank + a] = sum;
      }
    }
    this.c = this.resolventTrace(weight, 1, 1, 1) + this.sumOverEigenvalues();
    // The s-th roots of unity give s tr((I - P) V P^(s-1) (I - P^s)^-1), of which h(1) = v is not a seasonal's.
    const free = layout.free.length;
    this.cd = (free - seasons + 1) * this.v;
    if (seasons > 1) this.cd += seasons * this.resolventTrace(differenced, -1, seasons, seasons - 1) - this.v;
    const s = p - this.df / rank;
    const restricted = q - p;
    const first = (p + s - rank + 1 + 2 * restricted) / 2 + free + lags * p;
    const second = (2 * p + s - 3 * rank - 1 + 2 * restricted) * this.v + 2 * (this.c + this.cd);
    return 1 + (first + second / rank) / n;
  }

  /** Writes `weight`. */
  private findWeight({ alpha, beta, omega }: Vecm): boolean {
    const { size, rank, loading, spread, variance, information, inverse, whitened, errorFactor, weight } = this;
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
    weight.data.fill(0).set(inverse.data);
    return solveInPlace(variance, weight) > -Infinity;
  }

  /** tr(W (I + sign P^power)^-1 P^lag), given the transpose of W's rows. */
  private resolventTrace(rows: Matrix, sign: number, power: number, lag: number): number {
    const { size, left, columns, powers } = this;
    const { data } = powers[power];
    for (let k = 0; k < data.length; k++) left.data[k] = sign * data[k];
    for (let i = 0; i < size; i++) left.data[i * size + i] += 1;
    return solveInPlace(left, leadingColumns(powers[lag], columns)) === -Infinity ? Number.NaN : inner(rows, columns);
  }

  /**
   * The sum over j of tr(P^(j+1)) tr(W P^j), where W = V (I - P). With chi(x) = det(I - xP), whose coefficients follow
   * from the traces by Newton's identities, it is -tr(W chi'(P) chi(P)^-1). So no eigenvalue is needed.
   */
  private sumOverEigenvalues(): number {
    const { size, rank, powers, traces, polynomial, left, right, slope, columns, differenced } = this;
    let magnitude = 1;
    polynomial[0] = 1;
    left.data.set(powers[0].data);
    right.data.set(powers[0].data);
    slope.data.fill(0);
    for (let k = 1; k <= size; k++) {
      traces[k] = trace(powers[k]);
      let sum = 0;
      for (let j = 1; j <= k; j++) sum += traces[j] * polynomial[k - j];
      polynomial[k] = -sum / k;
      magnitude += Math.abs(polynomial[k]);
      const [power, before] = [powers[k].data, powers[k - 1].data];
      const coefficient = polynomial[k];
      for (let i = 0; i < power.length; i++) left.data[i] += coefficient * power[i];
      for (let i = 0; i < size; i++)
        for (let a = 0; a < rank; a++) slope.data[i * rank + a] += sum * before[i * size + a];
    }
    if (
      solveInPlace(left, right) > -Infinity &&
      magnitude * Math.sqrt(Math.abs(traceOf(right, right))) < WORST_CONDITION
    )
      return inner(differenced, multiply(right, slope, columns));
    let sum = 0;
    left.data.set(powers[0].data);
    for (let quiet = 0; quiet <= size; ) {
      const term = inner(differenced, leadingColumns(left, columns)) * trace(multiply(left, powers[1], right));
      left.data.set(right.data);
      sum += term;
      quiet = Math.abs(term) > NEGLIGIBLE_TERM * (1 + Math.abs(sum)) ? 0 : quiet + 1;
    }
    return sum;
  }
}
