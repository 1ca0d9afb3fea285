import type { Findings, Fit, Warning } from "@smalln/core";
import { type Inversion, invertBinding } from "@smalln/indirect-inference";
import type { Matrix } from "@smalln/linalg";
import { addTo, type Form, linearVariance, quadraticVariance, squares } from "./forms.js";
import { type Sample, slopeAt } from "./sample.js";

/** The approximate mean of least squares at lambda (Kyriacou, Phillips and Rossi 2021, eq. 3.8). `local` leaves out the regressors' part. */
function bindingOf(sample: Sample, local: boolean, exact: boolean): (lambda: number) => number {
  return (lambda) => {
    const { diagonal, columnSquares, gram } = sample.multiplier.profile(lambda, exact);
    const { ownResiduals, lagResiduals } = sample;
    let above = 0;
    let below = 0;
    for (let i = 0; i < diagonal.length; i++) {
      const variance = (ownResiduals[i] - lambda * lagResiduals[i]) ** 2;
      above += diagonal[i] * variance;
      below += columnSquares[i] * variance;
    }
    const coordinates = sample.coordinatesAt(lambda);
    const p = local ? 0 : coordinates.length;
    for (let j = 0; j < p; j++)
      for (let k = 0; k < p; k++) below += coordinates[j] * gram.data[j * p + k] * coordinates[k];
    return lambda + above / below;
  };
}

export function solveCuii(sample: Sample, local: boolean, exact: boolean): Inversion {
  return invertBinding(bindingOf(sample, local, exact), sample.naive, sample.multiplier.grid);
}

/** The estimate's error to first order: (linear' errors + errors' quadratic errors) / divisor, without the form's diagonal. */
export interface Expansion {
  readonly linear: Float64Array;
  readonly quadratic: Form;
  readonly divisor: number;
  readonly slope: number;
}

/** Eqs. 4.4 and 4.10 of the paper have a wrong linear term and a wrong sign; this is the corrected form. */
export function expansionOf(sample: Sample, lambda: number, local: boolean): Expansion {
  const { multiplier } = sample;
  const slope = slopeAt(bindingOf(sample, local, true), lambda, multiplier.weights.range);
  // Twice B = (Q + Q') / 2 - (least squares - lambda) Q'Q, where Q = M G.
  function quadratic(v: Matrix): Matrix {
    const g = multiplier.at(lambda);
    const image = multiplier.annihilateColumns(g.multiply(v));
    return addTo(g.multiply(addTo(multiplier.annihilateColumns(v), image, 2 * (lambda - sample.naive)), true), image);
  }
  const mean = local ? new Float64Array(multiplier.n) : sample.mean(lambda);
  const linear = multiplier.annihilate(quadratic({ rows: mean.length, columns: 1, data: mean }).data);
  return { linear, quadratic, slope, divisor: sample.lagSquares * slope };
}

function bindingFindings(sample: Sample, { estimate, values, crossings }: Inversion): Findings {
  const { grid } = sample.multiplier;
  const at = Math.max(
    0,
    grid.findLastIndex((lambda) => lambda <= estimate),
  );
  const falls = (k: number) => k > 0 && values[k] <= values[k - 1];
  const from = grid.findLastIndex((_, k) => k <= at && falls(k));
  const to = grid.findIndex((_, k) => k > at + 1 && falls(k));
  return {
    summary: {
      leastSquaresLambda: sample.naive,
      roots: crossings,
      risingFrom: grid[Math.max(from, 0)],
      risingTo: grid[(to < 0 ? grid.length : to) - 1],
    },
    tables: { binding: grid.map((lambda, k) => ({ lambda, binding: values[k], leastSquares: sample.naive })) },
    plots: [
      {
        name: "binding",
        title: "Binding function",
        xLabel: "lambda",
        yLabel: "mean of least squares",
        reference: "diagonal",
        marks: [
          { kind: "line", table: "binding", x: "lambda", y: "binding", label: "binding function" },
          { kind: "line", table: "binding", x: "lambda", y: "leastSquares", label: "observed least squares" },
        ],
      },
    ],
  };
}

export function fitCuii(sample: Sample, local: boolean): Fit {
  const inversion = solveCuii(sample, local, true);
  const { estimate: lambda, matched, crossings, values } = inversion;
  const estimate = sample.parameters(lambda);
  const findings = bindingFindings(sample, inversion);
  if (!matched) {
    const span = `${Math.min(...values).toFixed(3)} to ${Math.max(...values).toFixed(3)}`;
    const message = `the binding function has no root: least squares gives ${sample.naive.toFixed(3)}, but its mean spans only ${span}. The lambda shown is merely the closest approach, and has no standard error. Try other weights, --scaling spectral, or --estimator mqml.`;
    return { estimate, findings: { ...findings, warnings: [{ code: "no-root", message }] } };
  }
  const warnings: Warning[] = [];
  if (crossings > 1)
    warnings.push({
      code: "several-roots",
      message: `the binding function is not monotone, and has ${crossings} roots. The first at which it rises is used; see the table "binding".`,
    });
  if (local)
    warnings.push({
      code: "local-to-pure",
      message: "cuii-local is consistent only if the regressors explain next to nothing. Compare it with cuii.",
    });
  const { linear, quadratic, divisor, slope } = expansionOf(sample, lambda, local);
  const variances = squares(sample.residuals(lambda));
  const variance = (linearVariance(linear, variances) + quadraticVariance(quadratic, variances)) / divisor ** 2;
  const covariance = sample.covariance(
    lambda,
    variance,
    linear.map((value) => value / divisor),
    variances,
  );
  return {
    estimate,
    covariance,
    findings: { ...findings, summary: { ...findings.summary, bindingSlope: slope }, warnings },
  };
}
