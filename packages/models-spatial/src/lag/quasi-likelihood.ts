import { type Fit, InputError } from "@smalln/core";
import { type Inversion, invertBinding } from "@smalln/indirect-inference";
import { diagonalOf, dot, leverages, multiplyVector } from "@smalln/linalg";
import { LOG_SQRT_TWO_PI, mean } from "@smalln/numerics";
import { linearVariance, quadraticVariance, type Sample, slopeAt, squares } from "./sample.js";

/** A leverage this near 1 leaves a residual that is rounding error. */
const FULL_LEVERAGE = 1 - 1e-10;

/** An estimate at the edge of lambda's range, where its equation has no root. */
function withoutRoot(sample: Sample, lambda: number, name: string): Fit {
  const message = `the ${name} equation has no root inside the range of lambda. The lambda shown is merely the closest approach, and has no standard error.`;
  return { estimate: sample.parameters(lambda), findings: { warnings: [{ code: "no-root", message }] } };
}

/** The root of minus the concentrated Gaussian score (Lee 2004). */
export function solveQml(sample: Sample, exact: boolean): Inversion {
  const { multiplier } = sample;
  function equation(lambda: number): number {
    const residuals = sample.residuals(lambda);
    return (
      multiplier.profile(lambda, exact).trace / multiplier.n -
      dot(residuals, sample.lagResiduals) / dot(residuals, residuals)
    );
  }
  return invertBinding(equation, 0, multiplier.grid);
}

export function fitQml(sample: Sample): Fit {
  const { multiplier } = sample;
  const { n } = multiplier;
  const { estimate: lambda, matched } = solveQml(sample, true);
  if (!matched) return withoutRoot(sample, lambda, "qml");
  const errors = squares(sample.residuals(lambda));
  const variance = mean(errors);
  const g = multiplier.spillover(lambda);
  const diagonal = diagonalOf(g);
  const signal = multiplier.annihilate(multiplyVector(g, sample.mean(lambda)));
  // tr G'G + tr GG - 2 tr(G)^2 / n.
  const traces =
    quadraticVariance(g, new Float64Array(n).fill(1)) + 2 * (dot(diagonal, diagonal) - n * mean(diagonal) ** 2);
  return {
    estimate: sample.parameters(lambda),
    covariance: sample.covariance(
      lambda,
      1 / (dot(signal, signal) / variance + traces),
      new Float64Array(n),
      errors.fill(variance),
    ),
    findings: {
      summary: { logLik: multiplier.at(lambda).logDeterminant - n * (LOG_SQRT_TWO_PI + (1 + Math.log(variance)) / 2) },
    },
  };
}

/** 1 - leverage: the diagonal of M. */
function freeShares({ multiplier }: Sample, rows: Int32Array): Float64Array {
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
  const { y, lagged, multiplier } = sample;
  return (lambda) => {
    const { diagonal } = multiplier.profile(lambda, exact);
    return sample
      .residuals(lambda)
      .reduce(
        (sum, residual, i) => sum + residual * ((diagonal[i] / shares[i]) * (y[i] - lambda * lagged[i]) - lagged[i]),
        0,
      );
  };
}

export function solveMqml(sample: Sample, rows: Int32Array, exact: boolean): Inversion {
  return invertBinding(modifiedScore(sample, freeShares(sample, rows), exact), 0, sample.multiplier.grid);
}

export function fitMqml(sample: Sample, rows: Int32Array): Fit {
  const { multiplier } = sample;
  const { estimate: lambda, matched } = solveMqml(sample, rows, true);
  if (!matched) return withoutRoot(sample, lambda, "mqml");
  const shares = freeShares(sample, rows);
  const slope = slopeAt(modifiedScore(sample, shares, true), lambda, multiplier.weights.range);
  const { diagonal } = multiplier.profile(lambda, true);
  const g = multiplier.spillover(lambda);
  for (let i = 0; i < multiplier.n; i++) g.data[i * multiplier.n + i] -= diagonal[i] / shares[i];
  const form = multiplier.annihilateColumns(g);
  const linear = multiplyVector(form, sample.mean(lambda));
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
