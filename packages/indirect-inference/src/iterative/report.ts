import { type Findings, type Fit, mergeFindings, type Parameter, type Warning } from "@smalln/core";
import { diagonalOf, invert, type Matrix, matrix, sandwich, scale } from "@smalln/linalg";
import { eigenvalues } from "@smalln/linalg/spectral";
import { type Iterate, type IterationEnd, scalesOf } from "./iteration.js";

/** A standard error this many times the auxiliary's own shows that the auxiliary hardly responds to the parameter. */
const WEAK_RESPONSE = 5;
/** An eigenvalue of the slope below this is zero within the error of its differences. */
const FLAT_SLOPE = 1e-6;

/** The trace, and the factor by which a step cut the residual on the way to its lowest. */
export function traceFindings({ trace, reason, iterate }: IterationEnd): Findings {
  const lowest = trace.reduce((best, row) => (row.residual < best.residual ? row : best));
  const rate = lowest.iteration > 0 && { rate: (lowest.residual / trace[0].residual) ** (1 / lowest.iteration) };
  return {
    summary: { iterations: trace.length - 1, stopReason: reason, residual: iterate.residual, ...rate },
    tables: {
      trace: trace.map((row) => ({ ...row, log10Residual: row.residual > 0 ? Math.log10(row.residual) : undefined })),
    },
    plots: [
      {
        name: "trace",
        title: "Convergence of the iterative bootstrap",
        xLabel: "iteration",
        yLabel: "log10 of the largest residual, in standard deviations",
        marks: [{ kind: "line", table: "trace", x: "iteration", y: "log10Residual" }],
      },
    ],
  };
}

/**
 * Var = (1 + 1/H) B^-1 C B^-T, with C the covariance of the simulated estimates and B the slope of their mean (Guerrier
 * and others 2018, equation 12, with the transpose that the print lacks). As C is estimated, intervals use t on H - 1.
 */
export function precisionOf(
  parameters: readonly Parameter[],
  { draws }: Iterate,
  slope: Matrix | undefined,
  damping: number,
): Omit<Fit, "estimate"> {
  const size = parameters.length;
  const count = draws.kept.length;
  const scales = scalesOf(draws, draws.mean);
  const roots = slope && eigenvalues(matrix(size, size, (i, j) => (slope.data[i * size + j] * scales[j]) / scales[i]));
  const inverse = slope && roots && roots[size - 1].modulus > FLAT_SLOPE ? invert(slope) : undefined;
  // The plain iteration converges near the root when the spectral radius of I - damping B is below 1.
  const contraction =
    roots && Math.max(...roots.map(({ real, imaginary }) => Math.hypot(1 - damping * real, damping * imaginary)));
  const summary = contraction === undefined ? undefined : { contraction };
  if (!inverse) {
    const stuck = parameters.filter((_, j) => draws.sd[j] === 0).map(({ name }) => name);
    const message = `not identified by this estimator: its mean does not respond to every parameter${stuck.length > 0 ? ` (it never varies in ${stuck.slice(0, 8).join(", ")})` : ""}, so there are no standard errors.`;
    return { findings: { summary, warnings: [{ code: "not-identified", message }] } };
  }
  const covariance = scale(sandwich(inverse, draws.covariance()), 1 + 1 / count);
  const errors = diagonalOf(covariance).map(Math.sqrt);
  const weak = parameters.filter((_, j) => errors[j] > WEAK_RESPONSE * scales[j]).map(({ name }) => name);
  const warnings: Warning[] = [];
  if (weak.length > 0)
    warnings.push({
      code: "weakly-identified",
      message: `the auxiliary estimator hardly responds to ${weak.join(", ")}, so the corrected value is barely determined and depends on the seed.`,
    });
  return {
    covariance,
    df: count - 1,
    mcError: errors.map((error) => error / Math.sqrt(count + 1)),
    findings: mergeFindings({ summary, warnings }),
  };
}
