import { crossProduct, dot, type Matrix, matrix, transposeMultiplyVector } from "@smalln/linalg";
import { Box, type SearchStatus } from "./box.js";
import { evaluate, type JacobianOptions, NumericalJacobian, type VectorFunction } from "./jacobian.js";

/** Residuals whose sum of squares is to be made small. */
export interface ResidualSystem {
  /** How many residuals there are. */
  readonly count: number;
  readonly residuals: VectorFunction;
  /** Writes one row for each residual. It is called at the point last given to `residuals`. The default is numerical. */
  jacobian?(x: Float64Array, out: Matrix): void;
}

export interface LevenbergMarquardtOptions extends JacobianOptions {
  /** Stops once a full step promises less than this share of the sum of squares. */
  readonly tolerance?: number;
  readonly maxIterations?: number;
}

/** The error left in the fitted values is then a millionth of the residuals' length, before the last step. */
const TOLERANCE = 1e-12;
/** When no step gains, residuals this near to orthogonal to every column are at a minimum that rounding hides. */
const NOISE_COSINE = 1e-4;
/** When no step gains, residuals this short against the variables' effects or the first residuals are rounding error. */
const NOISE_RESIDUAL = 1e-11;
/** Suits residuals in standard errors, or relative ones. */
const ROOT_TOLERANCE = 1e-9;
const MAX_ITERATIONS = 300;
/** Enough to factorise a singular J'J, and too little to slow Gauss-Newton steps. */
const LEAST_DAMPING = 1e-13;
const FIRST_DAMPING = 1e-4;
const MOST_DAMPING = 1e14;

/**
 * Nonlinear least squares and roots within bounds, by the method of Levenberg and Marquardt with the scaling of
 * Moré (1978), so that the variables' units do not matter. It steps back from points where the residuals have no value.
 * Make one for a problem and reuse it: a search allocates nothing.
 * @example new LevenbergMarquardt({ count: 1, residuals: (x, out) => { out[0] = x[0] ** 2 - 2 } }, 1).solve(x)
 */
export class LevenbergMarquardt {
  /** The sum of squares where the last search ended, and the residuals there. */
  value = Number.NaN;
  readonly residuals: Float64Array;
  iterations = 0;
  private readonly box: Box;
  private readonly differences: NumericalJacobian;
  private readonly jacobian: Matrix;
  private readonly curvature: Matrix;
  private readonly pull: Float64Array;
  private readonly scales: Float64Array;
  private readonly step: Float64Array;
  private readonly trial: Float64Array;
  private readonly trialResiduals: Float64Array;
  private readonly f: VectorFunction;
  private damping = 0;

  constructor(
    private readonly system: ResidualSystem,
    private readonly size: number,
    private readonly options: LevenbergMarquardtOptions = {},
  ) {
    this.f = (x, out) => system.residuals(x, out);
    this.box = new Box(size, options);
    this.differences = new NumericalJacobian(this.f, size, system.count, options);
    this.jacobian = matrix(system.count, size);
    this.curvature = matrix(size, size);
    this.residuals = new Float64Array(system.count);
    this.trialResiduals = new Float64Array(system.count);
    [this.pull, this.scales, this.step, this.trial] = Array.from({ length: 4 }, () => new Float64Array(size));
  }

  /** Moves `x` to a root: residuals no longer than `tolerance`. "no-root" means that it ended at a minimum above that. */
  solve(x: Float64Array, tolerance = ROOT_TOLERANCE): SearchStatus | "no-root" {
    const status = this.minimise(x, tolerance ** 2);
    return status === "converged" && this.value > tolerance ** 2 ? "no-root" : status;
  }

  /** Moves `x` to a minimum of the sum of squares, or to where that is at most `enough`. */
  minimise(x: Float64Array, enough = 0): SearchStatus {
    const { tolerance = TOLERANCE, maxIterations = MAX_ITERATIONS } = this.options;
    const { box, pull, step, residuals } = this;
    box.clip(x);
    this.iterations = 0;
    this.value = evaluate(this.f, x, residuals) ? dot(residuals, residuals) : Number.NaN;
    if (!Number.isFinite(this.value)) return "bad-start";
    const first = this.value;
    this.scales.fill(0);
    this.damping = LEAST_DAMPING;
    for (; this.value > enough; this.iterations++) {
      if (this.iterations >= maxIterations || !this.linearise(x)) return "not-converged";
      if (box.solve(x, pull, this.curvature, step, LEAST_DAMPING) && dot(pull, step) <= tolerance * this.value) {
        this.tryStep(x);
        return "converged";
      }
      if (!this.descend(x)) return this.isAtNoise(x, first) ? "converged" : "not-converged";
      if (this.value <= Number.EPSILON ** 4 * first) break;
    }
    return "converged";
  }

  private linearise(x: Float64Array): boolean {
    const { jacobian, pull, scales, size } = this;
    if (this.system.jacobian) this.system.jacobian(x, jacobian);
    else if (!this.differences.compute(x, jacobian, this.residuals)) return false;
    const { data } = crossProduct(jacobian, undefined, this.curvature);
    transposeMultiplyVector(jacobian, this.residuals, pull);
    for (let i = 0; i < size; i++) {
      pull[i] = -pull[i];
      scales[i] = Math.max(scales[i], data[i * size + i]);
      if (!Number.isFinite(scales[i])) return false;
    }
    return true;
  }

  /** Raises the damping until a step gains, then sets it by how well the linear model foretold the gain. */
  private descend(x: Float64Array): boolean {
    const { pull, step, scales } = this;
    const before = this.value;
    for (let growth = 4; this.damping < MOST_DAMPING; growth *= 2) {
      if (this.box.solve(x, pull, this.curvature, step, this.damping, scales)) {
        let predicted = 0;
        for (let i = 0; i < this.size; i++) predicted += step[i] * (pull[i] + this.damping * scales[i] * step[i]);
        if (predicted <= Number.EPSILON * before) return false;
        if (this.tryStep(x)) {
          const ratio = (before - this.value) / predicted;
          this.damping = Math.max(this.damping * Math.max(0.1, 1 - (2 * ratio - 1) ** 3), LEAST_DAMPING);
          return true;
        }
      }
      this.damping = this.damping > LEAST_DAMPING ? this.damping * growth : FIRST_DAMPING;
    }
    return false;
  }

  private tryStep(x: Float64Array): boolean {
    const { trial, trialResiduals } = this;
    this.box.move(x, this.step, 1, trial);
    const value = evaluate(this.f, trial, trialResiduals) ? dot(trialResiduals, trialResiduals) : Infinity;
    if (!(value < this.value)) return false;
    x.set(trial);
    this.residuals.set(trialResiduals);
    this.value = value;
    return true;
  }

  private isAtNoise(x: Float64Array, first: number): boolean {
    const { pull, scales, value, size } = this;
    let effects = first * NOISE_RESIDUAL;
    let orthogonal = true;
    for (let i = 0; i < size; i++) {
      effects += this.curvature.data[i * size + i] * x[i] ** 2;
      if (!this.box.pushesOut(x, i, pull[i]) && pull[i] ** 2 > NOISE_COSINE ** 2 * scales[i] * value)
        orthogonal = false;
    }
    return orthogonal || value <= NOISE_RESIDUAL ** 2 * effects;
  }
}
