import { type Fit, InputError } from "@smalln/core";
import { type Inversion, invertBinding } from "@smalln/indirect-inference";
import { dot, leverages, type Matrix, matrix } from "@smalln/linalg";
import { LOG_SQRT_TWO_PI, mean } from "@smalln/numerics";
import { addTo, linearVariance, quadraticVariance, squares } from "./forms.js";
import type { Multiplier } from "./multiplier.js";
import { type Sample, slopeAt } from "./sample.js";

/** A leverage this near 1 leaves a residual that is rounding error. */
const FULL_LEVERAGE = 1 - 1e-10;

/** An estimate at the edge of lambda's range, where its equation has no root. */
function withoutRoot(sample: Sample, lambda: number, name: string): Fit {
  const message = `the ${name} equation has no root inside the range of lambda. The lambda shown is merely the closest approach, and has no standard error.`;
  return { estimate: sample.parameters(lambda), findings: { warnings: [{ code: "no-root", message }] } };
}

/** The root of minus the concentrated Gaussian score (Lee 2004). */
export function solveQml(sample: Sample, exact: boolean): Inversion {
  const { multiplier, ownResiduals, lagResiduals, lagSquares, naive } = sample;
  let least = 0;
  for (let i = 0; i < multiplier.n; i++) least += (ownResiduals[i] - naive * lagResiduals[i]) ** 2;
  // The residuals' sum of squares is least + lagSquares (naive - lambda)^2.
  const equation = (lambda: number) =>
    multiplier.profile(lambda, exact).trace[0] / multiplier.n -
    (lagSquares * (naive - lambda)) / (least + lagSquares * (naive - lambda) ** 2);
  return invertBinding(equation, 0, multiplier.grid);
}

export function fitQml(sample: Sample): Fit {
  const { multiplier } = sample;
  const { n } = multiplier;
  const { estimate: lambda, matched } = solveQml(sample, true);
  if (!matched) return withoutRoot(sample, lambda, "qml");
  const errors = squares(sample.residuals(lambda));
  const variance = mean(errors);
  const g = multiplier.at(lambda);
  const diagonal = multiplier.feedback(lambda);
  const signal = multiplier.annihilate(multiplier.spill(lambda, sample.mean(lambda)));
  const form = (v: Matrix) => addTo(g.multiply(v), g.multiply(v, true));
  // tr G'G + tr GG - 2 tr(G)^2 / n.
  const traces =
    quadraticVariance(form, new Float64Array(n).fill(1)) + 2 * (dot(diagonal, diagonal) - n * mean(diagonal) ** 2);
  return {
    estimate: sample.parameters(lambda),
    covariance: sample.covariance(
      lambda,
      1 / (dot(signal, signal) / variance + traces),
      new Float64Array(n),
      errors.fill(variance),
    ),
    findings: {
      summary: { logLik: multiplier.logDeterminant(lambda) - n * (LOG_SQRT_TWO_PI + (1 + Math.log(variance)) / 2) },
    },
  };
}

/** 1 - leverage: the diagonal of M. */
export function freeShares(multiplier: Multiplier, rows: Int32Array): Float64Array {
  const leverage = leverages(multiplier.factors.q);
  const exact = leverage.findIndex((h) => h > FULL_LEVERAGE);
  if (exact >= 0)
    throw new InputError(
      "full-leverage",
      `row ${rows[exact] + 1} has leverage 1, as the only row of a level does, so mqml is undefined. Remove the term, or use cuii.`,
    );
  return leverage.map((h) => 1 - h);
}

/** Minus the score with the diagonal of M G taken out, so that its mean is zero whatever the variances (Liu and Yang 2015). */
function modifiedScore(sample: Sample, shares: Float64Array, exact: boolean): (lambda: number) => number {
  const { y, lagged, ownResiduals, lagResiduals, multiplier } = sample;
  return (lambda) => {
    const { diagonal } = multiplier.profile(lambda, exact);
    let sum = 0;
    for (let i = 0; i < y.length; i++) {
      const residual = ownResiduals[i] - lambda * lagResiduals[i];
      sum += residual * ((diagonal[i] / shares[i]) * (y[i] - lambda * lagged[i]) - lagged[i]);
    }
    return sum;
  };
}

export function solveMqml(sample: Sample, shares: Float64Array, exact: boolean): Inversion {
  return invertBinding(modifiedScore(sample, shares, exact), 0, sample.multiplier.grid);
}

export function fitMqml(sample: Sample, shares: Float64Array): Fit {
  const { multiplier } = sample;
  const { estimate: lambda, matched } = solveMqml(sample, shares, true);
  if (!matched) return withoutRoot(sample, lambda, "mqml");
  const slope = slopeAt(modifiedScore(sample, shares, true), lambda, multiplier.weights.range);
  const removed = multiplier.profile(lambda, true).diagonal.map((value, i) => value / shares[i]);
  /** G less that diagonal, or its transpose, times v. */
  function modified(v: Matrix, transposed = false): Matrix {
    const own = matrix(v.rows, v.columns, (i, j) => removed[i] * v.data[i * v.columns + j]);
    return addTo(multiplier.at(lambda).multiply(v, transposed), own, -1);
  }
  const form = (v: Matrix) =>
    addTo(multiplier.annihilateColumns(modified(v)), modified(multiplier.annihilateColumns(v), true));
  const linear = multiplier.annihilate(modified({ rows: multiplier.n, columns: 1, data: sample.mean(lambda) }).data);
  const variances = squares(sample.residuals(lambda));
  const variance = (linearVariance(linear, variances) + quadraticVariance(form, variances)) / slope ** 2;
  return {
    estimate: sample.parameters(lambda),
    covariance: sample.covariance(
      lambda,
      variance,
      linear.map((value) => value / slope),
      variances,
    ),
  };
}
