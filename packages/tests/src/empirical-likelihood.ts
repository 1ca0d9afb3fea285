import { cholesky, choleskySolve, dot, type Matrix, matrix } from "@smalln/linalg";

/** The Newton decrement at which the dual is solved: it is the error left in the statistic. */
const TOLERANCE = 1e-13;
/** Below this decrement a full Newton step is safe, since the dual is self-concordant. */
const FULL_STEP = 0.1;
/** Outside the convex hull the multiplier doubles at each step for ever. Inside, this many reach weights of 1e-30. */
const MAX_STEPS = 120;
const MAX_HALVINGS = 40;

/**
 * Owen's (1988) empirical likelihood ratio for a mean of zero, by damped Newton steps on its dual. The logarithm is
 * continued as a parabola below 1/n, which leaves the solution as it is. A call allocates nothing.
 * @example new EmpiricalLikelihood(3, 1).statistic(toMatrix([[-1], [0.5], [2]]))
 */
export class EmpiricalLikelihood {
  /** The t of the last call. Row j has the weight 1 / (n (1 + t'm_j)). */
  readonly multiplier: Float64Array;
  private readonly trial: Float64Array;
  private readonly step: Float64Array;
  private readonly slope: Float64Array;
  private readonly curvature: Matrix;

  constructor(
    private readonly n: number,
    private readonly size: number,
  ) {
    [this.multiplier, this.trial, this.step, this.slope] = Array.from({ length: 4 }, () => new Float64Array(size));
    this.curvature = matrix(size, size);
  }

  /**
   * 2 sum log(1 + t'm_j) for the rows m_j of `moments`. It is infinite when zero is outside their convex hull, and NaN
   * when the columns are collinear.
   */
  statistic({ data }: Matrix): number {
    const { multiplier, trial, step, slope, curvature, size } = this;
    let value = this.dual(data, multiplier.fill(0));
    for (let steps = 0; steps < MAX_STEPS; steps++) {
      if (!cholesky(curvature, curvature)) return steps === 0 ? Number.NaN : Infinity;
      step.set(slope);
      const decrement = dot(choleskySolve(curvature, step), slope);
      if (decrement < TOLERANCE) return Math.max(0, 2 * value + decrement);
      const before = value;
      for (let halvings = 0, length = 1; halvings < MAX_HALVINGS; halvings++, length /= 2) {
        for (let a = 0; a < size; a++) trial[a] = multiplier[a] + length * step[a];
        value = this.dual(data, trial);
        if (value > before || decrement < FULL_STEP) break;
      }
      multiplier.set(trial);
    }
    return Infinity;
  }

  /** The dual at t. It leaves the gradient in `slope`, and the lower triangle of minus the Hessian in `curvature`. */
  private dual(m: Float64Array, t: Float64Array): number {
    const { n, size } = this;
    const slope = this.slope.fill(0);
    const curvature = this.curvature.data.fill(0);
    let value = 0;
    for (let at = 0; at < n * size; at += size) {
      let z = 1;
      for (let a = 0; a < size; a++) z += t[a] * m[at + a];
      const inside = n * z >= 1;
      value += inside ? Math.log(z) : -Math.log(n) - 1.5 + 2 * n * z - (n * z) ** 2 / 2;
      const first = inside ? 1 / z : n * (2 - n * z);
      const second = inside ? first * first : n * n;
      for (let a = 0; a < size; a++) {
        slope[a] += first * m[at + a];
        for (let b = 0; b <= a; b++) curvature[a * size + b] += second * m[at + a] * m[at + b];
      }
    }
    return value;
  }
}
