import { type HypothesisTest, type TestRow, trust } from "@smalln/core";
import {
  columnOf,
  dot,
  fromColumns,
  type Matrix,
  matrix,
  multiply,
  multiplySparse,
  type SparseMatrix,
  transpose,
} from "@smalln/linalg";
import { chiSquare } from "@smalln/numerics";
import { expansionOf, solveCuii } from "./cuii.js";
import { addTo, type Form, linearVariance, quadraticVariance, squares } from "./forms.js";
import type { Multiplier } from "./multiplier.js";
import { Sample } from "./sample.js";

const HYPOTHESIS = "no spatial correlation in the errors";

/** (D + D') v. */
function bothWaysLag(errorWeights: SparseMatrix, v: Float64Array): Float64Array {
  const backward = multiplySparse(errorWeights, v, true);
  return multiplySparse(errorWeights, v).map((value, i) => value + backward[i]);
}

/** The form errors' M D M errors, and its diagonal. */
function residualForm(multiplier: Multiplier, errorWeights: SparseMatrix): { form: Form; diagonal: Float64Array } {
  const { size: n, starts, columns, values } = errorWeights;
  const { q: basis } = multiplier.factors;
  const p = basis.columns;
  const lags = fromColumns(
    Array.from({ length: p }, (_, j) => bothWaysLag(errorWeights, columnOf(basis, j))),
    n,
  );
  const basisRows = transpose(basis);
  // With M = I - B B' and C = (D + D') B, row i of B B' C / 2 - C times that of B is entry (i, i), since D has none.
  const left = multiplier.annihilateColumns(lags).data.map((value, k) => -(value + lags.data[k]) / 2);
  const diagonal = new Float64Array(n);
  for (let k = 0; k < left.length; k++) diagonal[Math.floor(k / p)] += left[k] * basis.data[k];
  function form(units: Matrix, first: number): Matrix {
    const width = units.columns;
    const links = matrix(n, width);
    for (let i = 0; i < n; i++) {
      for (let k = starts[i]; k < starts[i + 1]; k++) {
        const j = columns[k];
        if (j >= first && j < first + width) links.data[i * width + j - first] += values[k];
        if (i >= first && i < first + width) links.data[j * width + i - first] += values[k];
      }
    }
    return multiplier.annihilateColumns(addTo(links, multiply(lags, multiply(basisRows, units)), -1));
  }
  return { form, diagonal };
}

/** The plain statistic and the one centred on its estimated mean (Kyriacou, Phillips and Rossi 2021, eq. 6.7, with the sign of eq. 6.6 corrected). */
function moranStatistics(sample: Sample, lambda: number, errorWeights: SparseMatrix): [number, number] {
  const { multiplier } = sample;
  const errors = sample.residuals(lambda);
  const variances = squares(errors);
  const { linear, quadratic, divisor } = expansionOf(sample, lambda, false);
  const lagged = bothWaysLag(errorWeights, errors);
  // How the numerator moves with lambda, over how lambda moves with its own equation.
  const effect = dot(lagged, multiplier.annihilate(multiplier.spill(lambda, errors))) / divisor;
  const { form, diagonal } = residualForm(multiplier, errorWeights);
  const whole: Form = (units, first) => addTo(form(units, first), quadratic(units, first), -effect);
  const variance = quadraticVariance(whole, variances) + effect ** 2 * linearVariance(linear, variances);
  const numerator = dot(errors, lagged) / 2;
  return [numerator ** 2 / variance, (numerator - dot(diagonal, variances)) ** 2 / variance];
}

/** The Moran test on the residuals of CUII. Without `errorWeights` it uses the model's own. */
export function moranTest(multiplier: Multiplier, errorWeights?: SparseMatrix): HypothesisTest {
  return {
    hypothesis: HYPOTHESIS,
    analyse(y) {
      const sample = new Sample(multiplier).load(y);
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
