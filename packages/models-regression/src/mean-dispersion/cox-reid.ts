import {
  type Analysis,
  ComputationError,
  type Estimator,
  type Failure,
  type HypothesisTest,
  type Likelihood,
  type TestRow,
  trust,
} from "@smalln/core";
import { bartlettFactor, correctedTests } from "@smalln/corrections";
import {
  blockDiagonal,
  cholesky,
  choleskyLogDeterminant,
  identity,
  invertPositive,
  type Matrix,
  matrix,
  multiply,
  multiplyVector,
  nullSpace,
  range,
  sandwich,
  submatrix,
} from "@smalln/linalg";
import { chiSquare, NewtonMaximiser } from "@smalln/numerics";
import { type Hypothesis, MaximumLikelihood, parseHypothesis } from "@smalln/tests";
import type { FamilyProblem } from "./problem.js";

/**
 * The modified profile likelihood of the dispersion parameters (Cox and Reid 1987): the log-likelihood at the best mean
 * parameters for them, less half the log determinant of the observed information about those. The two sets must be
 * orthogonal.
 */
class ModifiedProfile {
  readonly ordinary: MaximumLikelihood;
  readonly maximum: MaximumLikelihood;
  readonly model: { parameters: FamilyProblem["parameters"]; likelihood: Likelihood };
  /** All the working coordinates, after the last call to `logLik`. */
  readonly point: Float64Array;
  private readonly inner: NewtonMaximiser;
  private readonly beta: Float64Array;
  private readonly slope: Float64Array;
  private readonly block: Matrix;
  private readonly score: Float64Array;
  private readonly curvature: Matrix;
  private y: Float64Array;

  constructor(private readonly problem: FamilyProblem) {
    const { likelihood, parameters, specification } = problem;
    const p = specification.mean.parameters.length;
    const own = range(parameters.length - p, p);
    this.y = problem.observed;
    this.ordinary = new MaximumLikelihood(problem);
    this.point = new Float64Array(parameters.length);
    this.score = new Float64Array(parameters.length);
    this.curvature = matrix(parameters.length, parameters.length);
    this.beta = new Float64Array(p);
    this.slope = new Float64Array(p);
    this.block = matrix(p, p);
    this.inner = new NewtonMaximiser(
      {
        value: (beta) => likelihood.logLik(this.placed(beta), this.y),
        derivatives: (beta, gradient, block) => this.meanDerivatives(beta, gradient, block),
      },
      p,
    );
    this.model = {
      parameters: parameters.slice(p),
      likelihood: {
        basis: submatrix(likelihood.basis, own, own),
        logLik: (gamma, y) => this.logLik(gamma, y),
        starts: () => [this.ordinary.point.slice(p)],
      },
    };
    this.maximum = new MaximumLikelihood(this.model);
  }

  private placed(beta: Float64Array): Float64Array {
    this.point.set(beta);
    return this.point;
  }

  private meanDerivatives(beta: Float64Array, gradient: Float64Array, block: Matrix): number {
    const { score, curvature } = this;
    const value = this.problem.likelihood.derivatives(this.placed(beta), this.y, score, curvature);
    for (let r = 0; r < beta.length; r++) {
      gradient[r] = score[r];
      for (let s = 0; s < beta.length; s++) block.data[r * beta.length + s] = curvature.data[r * score.length + s];
    }
    return value;
  }

  /** The inner search always starts from the ordinary estimate, so the value does not depend on earlier calls. */
  logLik(gamma: Float64Array, y: Float64Array): number {
    const { beta, block } = this;
    this.y = y;
    this.point.set(gamma, beta.length);
    for (let r = 0; r < beta.length; r++) beta[r] = this.ordinary.point[r];
    if (this.inner.maximise(beta) !== "converged") return -Infinity;
    const value = this.meanDerivatives(beta, this.slope, block);
    const factor = cholesky(block, block);
    return factor ? value - choleskyLogDeterminant(factor) / 2 : -Infinity;
  }

  /** Leaves the estimate in `point`. */
  fit(y: Float64Array): Failure {
    const { ordinary, maximum } = this;
    const failure = ordinary.fit(y) ?? this.problem.likelihood.atInfinity(ordinary.point, y) ?? maximum.fit(y);
    if (!failure) this.logLik(maximum.point, y);
    return failure;
  }
}

/** The maximiser of the modified profile likelihood, with the mean parameters that go with it. */
export function coxReidEstimator(problem: FamilyProblem): Estimator {
  const { likelihood, parameters } = problem;
  let profile: ModifiedProfile | undefined;
  function estimate(y: Float64Array, out: Float64Array): Failure {
    profile ??= new ModifiedProfile(problem);
    const failure = profile.fit(y);
    multiplyVector(likelihood.basis, profile.point, out);
    return failure;
  }
  return {
    estimate,
    fit(y) {
      const out = new Float64Array(parameters.length);
      const failure = estimate(y, out);
      if (failure || !profile) throw new ComputationError("fit-failed", `${failure}.`);
      const { maximum, point } = profile;
      const p = parameters.length - maximum.point.length;
      const information = matrix(parameters.length, parameters.length);
      likelihood.information(point, y, information);
      const blocks = [
        submatrix(information, range(p), range(p)),
        maximum.surface.information(maximum.point, matrix(parameters.length - p, parameters.length - p)),
      ];
      const inverse = invertPositive(blockDiagonal(...blocks));
      const message = "the modified likelihood is flat, or highest on a bound, so there are no standard errors.";
      const warnings = inverse ? [] : [{ code: "singular-information", message }];
      return { estimate: out, covariance: inverse && sandwich(likelihood.basis, inverse), findings: { warnings } };
    },
  };
}

function coxReidTest(problem: FamilyProblem, hypothesis: Hypothesis, p: number): HypothesisTest {
  const { parameters, likelihood, closedForms } = problem;
  const own = range(parameters.length - p, p);
  const restriction = { matrix: submatrix(hypothesis.matrix, undefined, own), values: hypothesis.values };
  const profile = new ModifiedProfile(problem);
  const restricted = new MaximumLikelihood(profile.model, restriction);
  const ordinaryRestricted = new MaximumLikelihood(problem, hypothesis);
  const all = submatrix(identity(parameters.length), undefined, own);
  const free = multiply(all, nullSpace(multiply(multiply(hypothesis.matrix, likelihood.basis), all)));
  const df = hypothesis.matrix.rows;
  const law = chiSquare(df);
  return {
    hypothesis: hypothesis.text,
    analyse(y, { level }): Analysis {
      const failure =
        profile.fit(y) ?? ordinaryRestricted.fit(y) ?? restricted.fit(y, [ordinaryRestricted.point.slice(p)]);
      if (failure)
        return {
          warnings: [{ code: "no-correction", message: `no Cox-Reid test of ${hypothesis.text}: ${failure}.` }],
        };
      const nullParameters = ordinaryRestricted.estimate();
      const atOrdinary = ({ point }: MaximumLikelihood) => profile.logLik(point.slice(p), y);
      const statistics = {
        "cox-reid": Math.max(0, 2 * (profile.maximum.logLik - restricted.logLik)),
        // The examples of dos Santos (2024) print this one. It can be negative.
        "cox-reid-plug-in": 2 * (atOrdinary(profile.ordinary) - atOrdinary(ordinaryRestricted)),
      };
      // DiCiccio and Stern's (1994) term is Lawley's for the dispersion parameters alone.
      const [whole, nuisance] = closedForms?.lawley(nullParameters, [all, free]) ?? [];
      const delta = whole - nuisance;
      const tests = Object.entries(statistics).flatMap(([test, statistic]): TestRow[] => {
        const plain = { hypothesis: hypothesis.text, test, statistic, df };
        const corrected = Number.isFinite(delta)
          ? correctedTests(plain, bartlettFactor(delta, df), level, "divided").tests
          : [];
        const rows = [{ ...plain, correction: "none", pValue: law.upperTail(statistic) }, ...corrected.slice(0, 1)];
        if (test !== "cox-reid") return rows.map((row) => ({ ...row, secondary: true }));
        const reason = "it allows for the estimated means first, which leaves only a small Bartlett correction to make";
        return rows.map((row, k) => (k === 1 ? { ...row, advice: { trust: trust.corrected + 1, reason } } : row));
      });
      const excess = {
        hypothesis: hypothesis.text,
        test: "cox-reid",
        excess: delta / df,
        A1: 12 * delta,
        A2: 0,
        A3: 0,
      };
      return { tests, nullParameters, tables: Number.isFinite(delta) ? { corrections: [excess] } : {} };
    },
  };
}

/** Tests by the modified profile likelihood, of those hypotheses that involve only the dispersion. */
export function coxReidTests(problem: FamilyProblem, hypotheses: readonly string[]): HypothesisTest[] {
  const p = problem.specification.mean.parameters.length;
  return hypotheses
    .map((text) => parseHypothesis(text, problem.parameters))
    .filter(({ matrix: { data, columns } }) => data.every((value, k) => value === 0 || k % columns >= p))
    .map((hypothesis) => coxReidTest(problem, hypothesis, p));
}
