import type { Failure, Findings, IntervalMethod, IntervalRow, Restriction } from "@smalln/core";
import {
  dot,
  type Matrix,
  matrix,
  multiply,
  multiplyVector,
  nullSpace,
  type Qr,
  qr,
  transpose,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { student } from "@smalln/numerics";
import { QuantileSolver } from "./solver.js";

/** A limit that is still not found this many doublings out, at about 1e12 standard deviations, is infinite. */
const MAX_DOUBLINGS = 40;
/** Halvings of the bracket of a limit: they leave a ten-billionth of it. */
const HALVINGS = 34;

/**
 * The rank-score statistic of Gutenbrunner, Jurečková, Koenker and Portnoy (1993) with the score of one quantile: the
 * part of the restricted fit's dual that the tested directions explain. It needs no density.
 */
export class RankScore {
  /** Of the last sample: independent standard normals under the hypothesis, one for each equation. */
  readonly components: Float64Array;
  /** The last sample less the part that the hypothesis fixes. */
  readonly shifted: Float64Array;
  readonly solver: QuantileSolver;
  /** The tested directions in the space of the rows, and the free ones in the design's orthonormal coordinates. */
  private readonly tested: Matrix;
  private readonly free: Matrix;
  private readonly normals: Qr;
  private readonly fixed: Float64Array;
  private readonly along: Float64Array;
  private readonly coordinates: Float64Array;
  private readonly scores: Float64Array;

  constructor(
    private readonly factors: Qr,
    readonly tau: number,
    equations: Matrix,
  ) {
    const rows = multiply(equations, factors.rInverse);
    this.normals = qr(transpose(rows));
    this.free = nullSpace(rows);
    this.tested = multiply(factors.q, this.normals.q);
    this.solver = new QuantileSolver(qr(multiply(factors.q, this.free)), tau);
    this.components = new Float64Array(rows.rows);
    this.along = new Float64Array(rows.rows);
    this.coordinates = new Float64Array(this.free.columns);
    [this.shifted, this.fixed, this.scores] = [0, 1, 2].map(() => new Float64Array(factors.q.rows));
  }

  /** Sets the right side of the equations. */
  hold(values: ArrayLike<number>): this {
    multiplyVector(this.tested, transposeMultiplyVector(this.normals.rInverse, values, this.along), this.fixed);
    return this;
  }

  compute(y: Float64Array): Failure {
    const { shifted, components, solver, tau } = this;
    for (let i = 0; i < y.length; i++) shifted[i] = y[i] - this.fixed[i];
    const failure = solver.solve(shifted, this.coordinates);
    if (failure) return failure;
    transposeMultiplyVector(this.tested, solver.scores(this.scores), components);
    for (let j = 0; j < components.length; j++) components[j] /= Math.sqrt(tau * (1 - tau));
    return undefined;
  }

  /** The last statistic, on the scale of F. */
  get statistic(): number {
    return dot(this.components, this.components) / this.components.length;
  }

  /** The last sample's coefficients under the hypothesis. */
  restrictedEstimate(): Float64Array {
    const held = multiplyVector(this.normals.q, this.along);
    const point = multiplyVector(this.free, this.coordinates).map((value, j) => value + held[j]);
    return multiplyVector(this.factors.rInverse, point);
  }
}

/** The equations of a restriction on stacked coefficients, when they all concern one quantile. */
export function atOneQuantile({ matrix: all }: Restriction, k: number): { t: number; equations: Matrix } | undefined {
  const quantileOf = (at: number) => Math.floor((at % all.columns) / k);
  const t = quantileOf(all.data.findIndex((value) => value !== 0));
  if (all.data.some((value, at) => value !== 0 && quantileOf(at) !== t)) return undefined;
  return { t, equations: matrix(all.rows, k, (i, j) => all.data[i * all.columns + t * k + j]) };
}

/** Where the statistic, which falls in steps as the coefficient rises, passes `critical`. */
function limitOf(score: RankScore, y: Float64Array, estimate: number, step: number, critical: number): number {
  const isAbove = (value: number) => !score.hold([value]).compute(y) && score.components[0] < critical;
  let [low, high] = [estimate - step, estimate + step];
  for (let doubling = 1; isAbove(low); doubling++) {
    if (doubling > MAX_DOUBLINGS) return -Infinity;
    [low, high] = [estimate - step * 2 ** doubling, low];
  }
  for (let doubling = 1; !isAbove(high); doubling++) {
    if (doubling > MAX_DOUBLINGS) return Infinity;
    [low, high] = [high, estimate + step * 2 ** doubling];
  }
  for (let halving = 0; halving < HALVINGS; halving++) {
    const middle = (low + high) / 2;
    if (isAbove(middle)) high = middle;
    else low = middle;
  }
  return (low + high) / 2;
}

/** Intervals of the values that the rank-score test does not reject (Koenker 1994). `adjust` weights a sample. */
export function rankIntervals(
  factors: Qr,
  taus: readonly number[],
  adjust: (y: Float64Array) => Float64Array,
): IntervalMethod {
  const { rows: n, columns: k } = factors.q;
  return ({ y, targets, limits }): Findings => {
    const response = adjust(y);
    const intervals = targets.flatMap(({ name: term, index, estimate }): IntervalRow[] => {
      if (index === undefined) return [];
      const j = index % k;
      const score = new RankScore(
        factors,
        taus[Math.floor(index / k)],
        matrix(1, k, (_, c) => Number(c === j)),
      );
      score.hold([estimate]).compute(response);
      const row = factors.rInverse.data.subarray(j * k, (j + 1) * k);
      const step = (score.solver.loss(score.shifted) / n) * Math.sqrt(dot(row, row));
      const at = (p: number) =>
        p === 0
          ? -Infinity
          : p === 1
            ? Infinity
            : limitOf(score, response, estimate, step, student(n - k).upperQuantile(p));
      return limits.map(({ level, low, high }) => ({ term, method: "rank", level, low: at(low), high: at(high) }));
    });
    const message = "rank intervals are for coefficients only. For a derived quantity use --ci wald or percentile.";
    const derived = targets.some(({ index }) => index === undefined);
    return { intervals, warnings: derived ? [{ code: "no-interval", message }] : [] };
  };
}
