import { type HypothesisTest, type TestRow, trust } from "@smalln/core";
import { diagonalOf, dot, multiplySparse, multiplyVector, type SparseMatrix, toDense, transpose } from "@smalln/linalg";
import { chiSquare } from "@smalln/numerics";
import { expansionOf, solveCuii } from "./cuii.js";
import type { Multiplier } from "./multiplier.js";
import { linearVariance, quadraticVariance, Sample, squares } from "./sample.js";

const HYPOTHESIS = "no spatial correlation in the errors";

/** The plain statistic and the one centred on its estimated mean (Kyriacou, Phillips and Rossi 2021, eq. 6.7, with the sign of eq. 6.6 corrected). */
function moranStatistics(sample: Sample, lambda: number, errorWeights: SparseMatrix): [number, number] {
  const { multiplier } = sample;
  const errors = sample.residuals(lambda);
  const variances = squares(errors);
  const { linear, quadratic, divisor } = expansionOf(sample, lambda, false);
  const [forward, backward] = [false, true].map((transposed) => multiplySparse(errorWeights, errors, transposed));
  // How the numerator moves with lambda, over how lambda moves with its own equation.
  const effect =
    dot(
      forward.map((value, i) => value + backward[i]),
      multiplier.annihilate(multiplyVector(multiplier.spillover(lambda), errors)),
    ) / divisor;
  const form = multiplier.annihilateColumns(transpose(multiplier.annihilateColumns(toDense(errorWeights))));
  const centre = dot(diagonalOf(form), variances);
  for (let k = 0; k < form.data.length; k++) form.data[k] -= effect * quadratic.data[k];
  const variance = quadraticVariance(form, variances) + effect ** 2 * linearVariance(linear, variances);
  return [dot(errors, forward) ** 2 / variance, (dot(errors, forward) - centre) ** 2 / variance];
}

/** The Moran test on the residuals of CUII. Without `errorWeights` it uses the model's own. */
export function moranTest(multiplier: Multiplier, errorWeights?: SparseMatrix): HypothesisTest {
  return {
    hypothesis: HYPOTHESIS,
    analyse(y) {
      const sample = new Sample(multiplier, y);
      const { estimate: lambda, matched } = solveCuii(sample, false, true);
      const row = { hypothesis: HYPOTHESIS, test: "moran", df: 1 };
      if (!matched) {
        const message = "there is no Moran test, since the binding function has no root.";
        return {
          tests: [{ ...row, correction: "none", statistic: null, pValue: null }],
          warnings: [{ code: "no-root", message }],
        };
      }
      const tests = moranStatistics(sample, lambda, errorWeights ?? multiplier.weights).map((statistic, k): TestRow => {
        const reason =
          k === 0
            ? "it allows for unequal variances and for the estimate of lambda"
            : "unlike the plain form, it does not over-reject when the errors share the model's weights";
        const advice = k === (errorWeights ? 0 : 1) ? { trust: trust.asymptotic, reason } : undefined;
        return {
          ...row,
          correction: k === 0 ? "none" : "centred",
          statistic,
          pValue: chiSquare(1).upperTail(statistic),
          advice,
        };
      });
      const message =
        "the Moran test uses the model's own weights. With weak regressors it then cannot tell lag from error dependence, and the plain form rejects far too often. See --error-rule.";
      return {
        tests,
        nullParameters: sample.parameters(lambda),
        warnings: errorWeights ? [] : [{ code: "same-weights", message }],
      };
    },
  };
}
