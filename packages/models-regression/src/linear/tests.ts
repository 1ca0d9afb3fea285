import type { WildOptions } from "@smalln/bootstrap";
import { type Analysis, type HypothesisTest, type Repeatable, type Residuals, type TestRow, trust } from "@smalln/core";
import {
  cholesky,
  dot,
  matrix,
  multiply,
  multiplyVector,
  qr,
  range,
  solveLower,
  submatrix,
  transpose,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { fisher } from "@smalln/numerics";
import type { Hypothesis } from "@smalln/tests";
import type { FactoredDesign } from "../regression-data.js";
import type { CovarianceEstimator } from "./covariance.js";
import { LeastSquares } from "./least-squares.js";

/** The F statistic of a hypothesis on the coefficients, under any estimator of their covariance. */
class FStatistic {
  readonly solver: LeastSquares;
  /** The hypothesis as `directions`' b = `targets`, with orthonormal directions in the coordinates b. */
  readonly directions;
  private readonly targets: Float64Array;
  /** How far the last sample is from the hypothesis along each direction. */
  readonly gap: Float64Array;
  private readonly whitened: Float64Array;
  private readonly transposed;
  private readonly half;
  private readonly spread;

  constructor(
    design: FactoredDesign,
    { matrix: restriction, values }: Hypothesis,
    private readonly errors: CovarianceEstimator,
  ) {
    const p = design.matrix.columns;
    const rows = multiply(submatrix(restriction, undefined, range(p)), design.factors.rInverse);
    const { q, rInverse } = qr(transpose(rows));
    this.solver = new LeastSquares(design);
    this.directions = q;
    this.transposed = transpose(q);
    this.targets = transposeMultiplyVector(rInverse, values);
    this.gap = new Float64Array(q.columns);
    this.whitened = new Float64Array(q.columns);
    this.half = matrix(p, q.columns);
    this.spread = matrix(q.columns, q.columns);
  }

  /** NaN when the covariance of the tested combinations is singular. */
  compute(y: Float64Array): number {
    const { solver, gap, whitened, spread } = this;
    solver.solve(y);
    multiplyVector(this.transposed, solver.coordinates, gap);
    for (let k = 0; k < gap.length; k++) gap[k] -= this.targets[k];
    const factor = cholesky(
      multiply(this.transposed, multiply(this.errors.compute(solver.residuals), this.directions, this.half), spread),
      spread,
    );
    whitened.set(gap);
    return factor ? dot(solveLower(factor, whitened), whitened) / gap.length : Number.NaN;
  }

  /** The last sample's least-squares estimate under the hypothesis: coefficients, then the scale. */
  restrictedEstimate(): Float64Array {
    const { coordinates, residuals, design } = this.solver;
    const shift = multiplyVector(this.directions, this.gap);
    const freedom = residuals.length - coordinates.length + this.gap.length;
    const scale = Math.sqrt((dot(residuals, residuals) + dot(this.gap, this.gap)) / freedom);
    return Float64Array.of(
      ...multiplyVector(
        design.factors.rInverse,
        coordinates.map((value, j) => value - shift[j]),
      ),
      scale,
    );
  }

  /** The last sample, `y`, taken apart at that estimate. */
  restrictedResiduals(y: Float64Array): Residuals {
    const { residuals, design } = this.solver;
    const moved = multiplyVector(design.factors.q, multiplyVector(this.directions, this.gap));
    const values = residuals.map((residual, i) => residual + moved[i]);
    const fitted = y.map((value, i) => value - values[i]);
    return {
      values,
      width: 1,
      rebuild(drawn, out) {
        for (let i = 0; i < out.length; i++) out[i] = fitted[i] + drawn[i];
      },
    };
  }
}

function adviceFor({ name }: CovarianceEstimator): TestRow["advice"] {
  if (!name)
    return { trust: trust.exact, reason: "with normal errors of equal variance it is exact at any sample size" };
  // The exact test assumes what the user has just said may be false.
  return {
    trust: trust.exact + 1,
    reason: `unlike the others, it allows for ${name.startsWith("cr") ? "correlation within clusters" : "unequal error variances"}`,
  };
}

/** Signs on fewer clusters than this give under 4096 distinct samples, too few for a p-value (Webb 2023). */
const FEW_SIGNS = 12;

/** The wild bootstrap with the hypothesis imposed (Davidson and Flachaire 2008; Cameron, Gelbach and Miller 2008). */
async function wildBootstrap(
  statistic: FStatistic,
  y: Float64Array,
  errors: CovarianceEstimator,
  { clusters, weights }: WildOptions,
): Promise<Repeatable> {
  const observed = statistic.compute(y);
  const residuals = statistic.restrictedResiduals(y);
  const groups = clusters ? errors.df + 1 : y.length;
  const chosen = weights ?? (groups < FEW_SIGNS ? "webb" : "rademacher");
  const coarse =
    chosen === "rademacher" && groups < FEW_SIGNS
      ? `, though with ${groups} signs it cannot fall below 1/${2 ** (groups - 1)}; --scheme wild-webb can`
      : "";
  const reason = `the wild ${clusters ? "cluster " : ""}bootstrap, here with ${chosen} weights and the hypothesis imposed, allows for ${clusters ? "correlation within clusters" : "unequal error variances"} and keeps its level better than the plain robust test${coarse}`;
  const { signPatterns, wildSampler } = await import("@smalln/bootstrap");
  const signs = chosen === "rademacher" ? signPatterns(residuals, { clusters }) : undefined;
  return {
    statistics: [
      {
        test: "f",
        correction: errors.name,
        observed,
        df: statistic.gap.length,
        df2: errors.df,
        trust: trust.exact + 2,
        reason,
      },
    ],
    sampler: wildSampler(residuals, { clusters, weights: chosen }),
    outcomes: signs && { count: signs.count - 1, write: (index, sample) => signs.write(index + 1, sample) },
    compute(sample, out) {
      out[0] = statistic.compute(sample);
      return undefined;
    },
  };
}

/** The F test of a hypothesis on the coefficients and, for a single equation, the t test that equals it. */
export function fTest(
  design: FactoredDesign,
  hypothesis: Hypothesis,
  errors: CovarianceEstimator,
  wild: WildOptions = {},
): HypothesisTest {
  const statistic = new FStatistic(design, hypothesis, errors);
  const df = hypothesis.matrix.rows;
  return {
    hypothesis: hypothesis.text,
    async analyse(y): Promise<Analysis> {
      const f = statistic.compute(y);
      const row = { hypothesis: hypothesis.text, correction: errors.name ?? "none" };
      // With G clusters the covariance has rank G - 1 at most.
      if (Number.isNaN(f) || (errors.name && df > errors.df)) {
        const message = `the ${row.correction} test of ${hypothesis.text} cannot be computed: its covariance is singular. Test fewer equations, or use more clusters.`;
        return {
          tests: [{ ...row, test: "f", statistic: null, df, pValue: null }],
          warnings: [{ code: "singular-covariance", message }],
        };
      }
      const pValue = fisher(df, errors.df).upperTail(f);
      const t =
        df === 1
          ? [{ ...row, test: "t", statistic: Math.sign(statistic.gap[0]) * Math.sqrt(f), df: errors.df, pValue }]
          : [];
      return {
        tests: [...t, { ...row, test: "f", statistic: f, df, df2: errors.df, pValue, advice: adviceFor(errors) }],
        nullParameters: statistic.restrictedEstimate(),
        repeat: errors.name ? await wildBootstrap(statistic, y, errors, wild) : undefined,
      };
    },
  };
}
