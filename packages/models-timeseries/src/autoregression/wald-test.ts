import { residualSampler } from "@smalln/bootstrap";
import {
  type Estimator,
  type Fit,
  type HypothesisTest,
  type Parameter,
  type Resampling,
  type Sampler,
  trust,
} from "@smalln/core";
import { columnOf, invertPositive, multiply, multiplyVector, sandwich, submatrix, transpose } from "@smalln/linalg";
import { parseHypothesis, waldTest } from "@smalln/tests";

interface Estimation {
  readonly parameters: readonly Parameter[];
  readonly estimator: Required<Pick<Estimator, "fit">>;
  readonly resampling?: Resampling;
  /** The default draws whole rows of residuals. */
  sampler?(y: Float64Array, parameters: Float64Array): Sampler;
  admissible?(parameters: Float64Array): boolean;
}

/**
 * The Wald test of a linear hypothesis, for a series model without a likelihood. Its bootstrap rebuilds the series at
 * the point of the hypothesis that is nearest to the estimate in the metric of the estimate's covariance.
 */
export function seriesWaldTest(source: string, estimation: Estimation): HypothesisTest {
  const { parameters, estimator, resampling, admissible, sampler } = estimation;
  const parsed = parseHypothesis(source, parameters);
  const { text: hypothesis, matrix: equations, values } = parsed;
  const involved = parameters.flatMap((_, j) => (columnOf(equations, j).some((weight) => weight !== 0) ? j : []));
  const weights = submatrix(equations, undefined, involved);
  const testOf = (fit: Fit) => waldTest(parsed, fit, "it is the only test without --bootstrap");

  function nearestTo({ estimate, covariance }: Fit): Float64Array | undefined {
    const precision = covariance && invertPositive(sandwich(weights, submatrix(covariance, involved, involved)));
    if (!precision) return undefined;
    const pull = multiplyVector(
      precision,
      multiplyVector(equations, estimate).map((value, k) => value - values[k]),
    );
    // A term without a standard error stays where it is.
    const moves = multiplyVector(multiply(submatrix(covariance, undefined, involved), transpose(weights)), pull);
    const nearest = Float64Array.from(parameters, ({ lower = -Infinity, upper = Infinity }, j) =>
      Math.min(Math.max(estimate[j] - (moves[j] || 0), lower), upper),
    );
    // A term that the hypothesis fixes is set exactly.
    values.forEach((value, k) => {
      const [j, other] = involved.filter((index) => equations.data[k * parameters.length + index] !== 0);
      if (other === undefined) nearest[j] = value / equations.data[k * parameters.length + j];
    });
    return nearest;
  }

  return {
    hypothesis,
    async analyse(y, context) {
      const fit = await estimator.fit(y, context);
      const findings = testOf(fit);
      const [row] = findings.tests ?? [];
      const nearest = nearestTo(fit);
      if (!nearest || row.statistic === null) return findings;
      if (admissible?.(nearest) === false) {
        const message = `under "${hypothesis}" the process has a root on or outside the unit circle, where the test's usual law may fail and the bootstrap cannot run.`;
        return { ...findings, warnings: [{ code: "explosive-null", message }] };
      }
      return {
        ...findings,
        nullParameters: nearest,
        repeat: {
          statistics: [{ test: "wald", observed: row.statistic, df: row.df, df2: row.df2, trust: trust.bootstrap }],
          sampler:
            sampler?.(y, nearest) ?? (resampling?.residuals && residualSampler(resampling.residuals(y, nearest))),
          async compute(sample, out, stream) {
            out[0] = testOf(await estimator.fit(sample, context.nested(stream))).tests?.[0].statistic ?? Number.NaN;
            return undefined;
          },
        },
      };
    },
  };
}
