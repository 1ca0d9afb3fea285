import { type Context, type Findings, type Fit, mergeFindings, samplerAt, type TableRow } from "@smalln/core";
import { leverages } from "@smalln/linalg";
import { likelihoodEstimator } from "@smalln/tests";
import { residualEnvelope } from "../envelope.js";
import { fittedValues, type LocationScaleProblem, type LocationScaleSpecification } from "./location-scale.js";

/** A point that is fitted exactly, such as the only one of its level, has no residual variance; its residual counts as 0. */
const LEAST_VARIANCE = 1e-10;

interface Options {
  /** How many fits to simulate for the residuals' envelope, if it is wanted. */
  readonly replicates?: number;
  /** Further columns, from the fitted value. */
  readonly extra?: (fitted: number) => TableRow;
  /** The fitted values of a curve, whose design is only its tangent at the estimate. */
  readonly fitted?: (estimate: Float64Array, out: Float64Array) => void;
}

/**
 * Writes residuals divided by their first-order standard deviation, scale * sqrt(Var z - leverage / E[g1^2]), or by the
 * scale alone where Var z is infinite.
 */
function standardiser({ design, family, knownScale }: LocationScaleSpecification, fitted?: Options["fitted"]) {
  const { variance, locationInformation } = family;
  const variances = leverages(design.factors.q).map((leverage) =>
    variance === Infinity ? 1 : variance - leverage / locationInformation,
  );
  return (y: Float64Array, estimate: Float64Array, out: Float64Array) => {
    const scale = knownScale ?? estimate[design.matrix.columns];
    if (fitted) fitted(estimate, out);
    else fittedValues(design, estimate, out);
    for (let i = 0; i < y.length; i++)
      out[i] = variances[i] > LEAST_VARIANCE ? (y[i] - out[i]) / (scale * Math.sqrt(variances[i])) : 0;
    return out;
  };
}

/** Fitted values, residuals and weights, and on request the residuals' envelope. */
export async function diagnostics(
  problem: LocationScaleProblem,
  specification: LocationScaleSpecification,
  { estimate }: Fit,
  { replicates, extra, fitted: curve }: Options,
  context: Context,
): Promise<Findings> {
  const { design, response, rows, family, knownScale } = specification;
  const scale = knownScale ?? estimate[design.matrix.columns];
  const standardise = standardiser(specification, curve);
  const residuals = standardise(response, estimate, new Float64Array(response.length));
  const leverage = leverages(design.factors.q);
  const observations = Array.from(fittedValues(design, estimate), (fitted, i) => {
    const z = (response[i] - fitted) / scale;
    const weight = z === 0 ? -family.g2(0) : -family.g1(z) / z;
    return {
      row: rows[i] + 1,
      fitted,
      ...extra?.(fitted),
      residual: response[i] - fitted,
      standardised: residuals[i],
      weight,
      leverage: leverage[i],
    };
  });
  if (!replicates) return { tables: { residuals: observations } };
  const [estimator = likelihoodEstimator(problem)] = Object.values(problem.estimators ?? {});
  const refitted = new Float64Array(estimate.length);
  function refit(y: Float64Array, out: Float64Array) {
    const failure = estimator.estimate?.(y, refitted, estimate);
    standardise(y, refitted, out);
    return failure;
  }
  const envelope = await residualEnvelope(
    { residuals, rows, replicates, sampler: samplerAt(problem.simulator, estimate), refit },
    context,
  );
  return mergeFindings({ tables: { residuals: observations } }, envelope);
}
