import { ComputationError, type Failure, type Fit, type Value, type Warning } from "@smalln/core";
import { type Design, factoriseDesign } from "@smalln/data";
import { matrix, type Qr, qr } from "@smalln/linalg";
import {
  type DensityEstimator,
  densityEstimator,
  type ErrorMethod,
  jointCovariance,
  residualsOf,
} from "./covariance.js";
import { prefixOf } from "./levels.js";
import { QuantileSolver } from "./solver.js";

/** With fewer rows than this in the tail for each coefficient, normal theory is not to be trusted. */
const TAIL_ROWS = 5;
/** Beyond this share of extra rows on the fit, the response has an atom there and no density. */
export const TIED_SHARE = 0.05;

export interface QuantileSpecification {
  readonly design: Design;
  readonly taus: readonly number[];
  readonly weights: Float64Array;
  readonly errors: ErrorMethod;
}

/** Regression quantiles of one design. Weights are absorbed into the rows, since w rho(r) = rho(w r). */
export class QuantileRegression {
  readonly factors: Qr;
  readonly taus: readonly number[];
  readonly weights: Float64Array;
  private readonly solvers: QuantileSolver[];
  private readonly response: Float64Array;
  private readonly coefficients: Float64Array;
  private densities?: DensityEstimator[];

  constructor(private readonly specification: QuantileSpecification) {
    const { design, taus, weights } = specification;
    const { rows: n, columns: k, data } = design.matrix;
    this.taus = taus;
    this.weights = weights;
    this.factors = factoriseDesign({ ...design, matrix: matrix(n, k, (i, j) => weights[i] * data[i * k + j]) });
    this.solvers = taus.map((tau) => new QuantileSolver(this.factors, tau));
    this.response = new Float64Array(n);
    this.coefficients = new Float64Array(k);
  }

  /** A sample less its offset, times its weights. */
  adjust(y: Float64Array, out: Float64Array = new Float64Array(y.length)): Float64Array {
    const { offset } = this.specification.design;
    for (let i = 0; i < y.length; i++) out[i] = this.weights[i] * (y[i] - offset[i]);
    return out;
  }

  estimate(y: Float64Array, out: Float64Array, start?: Float64Array): Failure {
    const { solvers, response, coefficients } = this;
    const k = coefficients.length;
    this.adjust(y, response);
    for (let t = 0; t < solvers.length; t++) {
      for (let j = 0; j < k; j++) coefficients[j] = start ? start[t * k + j] : 0;
      const failure = solvers[t].solve(response, coefficients, undefined, coefficients);
      if (failure) return failure;
      out.set(coefficients, t * k);
    }
    return undefined;
  }

  fit(y: Float64Array): Fit {
    const { factors, taus, solvers, response } = this;
    const { rows: n, columns: k } = factors.q;
    const { errors } = this.specification;
    const estimate = new Float64Array(k * taus.length);
    const failure = this.estimate(y, estimate);
    if (failure) throw new ComputationError("fit-failed", `${failure}.`);
    this.densities ??= taus.map((tau) => densityEstimator(errors, factors, tau));
    const residuals = solvers.map(({ fitted }) => residualsOf(response, fitted));
    const densities = this.densities.map((estimator, t) => estimator(response, residuals[t]));
    const covariance = jointCovariance(factors, taus, densities);
    const summary: Record<string, Value> = taus.length === 1 ? { tau: taus[0] } : {};
    const warnings = solvers.flatMap((solver, t) => {
      const loss = solver.loss(response);
      summary[`${prefixOf(taus, solver.tau)}loss`] = loss;
      summary[`${prefixOf(taus, solver.tau)}pseudoRSquared`] = 1 - loss / this.nullLoss(solver.tau);
      const hasErrors = !Number.isNaN(covariance.data[t * k * (covariance.columns + 1)]);
      return this.warningsOf(solver, residuals[t], hasErrors ? densities[t] : undefined);
    });
    return { estimate, covariance, df: n - k, findings: { summary: { ...summary, standardErrors: errors }, warnings } };
  }

  /** The loss with the intercept alone, or with nothing if there is none (Koenker and Machado 1999). */
  private nullLoss(tau: number): number {
    const columns = Number(this.specification.design.names[0] === "(Intercept)");
    const solver = new QuantileSolver(qr(matrix(this.weights.length, columns, (i) => this.weights[i])), tau);
    solver.solve(this.response, new Float64Array(columns));
    return solver.loss(this.response);
  }

  private warningsOf(solver: QuantileSolver, residuals: Float64Array, densities: Float64Array | undefined): Warning[] {
    const { tau } = solver;
    const { rows: n, columns: k } = this.factors.q;
    const { errors } = this.specification;
    const onFit = residuals.filter((residual) => residual === 0).length;
    const crossed = errors === "nid" && densities ? densities.filter((density) => density === 0).length : 0;
    const tail = Number((n * Math.min(tau, 1 - tau)).toPrecision(2));
    const found: [boolean, string, string][] = [
      [
        solver.hasLevelEdge(),
        "not-unique",
        "other coefficients may fit exactly as well, so programs may differ in which they print",
      ],
      [
        onFit - k > TIED_SHARE * n,
        "tied-response",
        `${onFit} of ${n} rows lie exactly on the fit. Standard errors and tests assume a continuous response; if it is censored, use the model censored-quantile`,
      ],
      [
        !densities,
        "no-standard-errors",
        `--se ${errors} cannot estimate the error density, so there are no standard errors. Try another method, --ci rank or --ci percentile`,
      ],
      [
        crossed > 0,
        "quantiles-cross",
        `the neighbouring quantiles behind the standard errors meet or cross at ${crossed} of ${n} rows, whose density is taken as 0`,
      ],
      [
        tail < TAIL_ROWS * k,
        "few-tail-rows",
        `only about ${tail} rows lie beyond the quantile, for ${k} coefficients, so standard errors are rough. --ci rank does without them`,
      ],
    ];
    return found.filter(([holds]) => holds).map(([, code, text]) => ({ code, message: `at tau = ${tau}, ${text}.` }));
  }
}
