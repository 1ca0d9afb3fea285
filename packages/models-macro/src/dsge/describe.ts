import { type Findings, type Fit, mergeFindings, type StateSpaceForm } from "@smalln/core";
import { add, diagonalOf, dot, type Matrix, matrix, multiply, multiplyVector, rowOf } from "@smalln/linalg";
import { jacobianOf, normal } from "@smalln/numerics";
import { kalmanSmoother } from "@smalln/state-space";
import { edgeOf } from "../var-matching/edge.js";
import { invertibilityRadius, lawOf } from "../var-matching/implied.js";
import type { Calibration } from "./calibration.js";
import { responsesOf } from "./dynamics.js";
import { determinacyFindings, type Outputs, responseCells, responsePlot, solutionFindings } from "./report.js";
import type { DsgeSolver } from "./solver.js";

/** A model made ready for one data set. */
export interface Setup {
  readonly solver: DsgeSolver;
  readonly calibration: Calibration;
  readonly outputs: Outputs;
  /** Its last states are the shocks. */
  readonly form: StateSpaceForm;
  /** Whether the series are more than the shocks and measurement errors, so that there is no likelihood. */
  readonly singular: boolean;
}

/** The delta method's standard errors of the responses. Parameters without one count as known. */
function responseErrors({ solver, calibration, outputs }: Setup, { estimate, covariance }: Fit): number[] | undefined {
  if (!covariance || estimate.length === 0) return undefined;
  const cells = responseCells(solver, outputs);
  const { parameters } = calibration;
  const slopes = jacobianOf(
    (at, out) => {
      const failure = solver.solve(calibration.expand(at));
      if (failure) return failure;
      const responses = responsesOf(solver, outputs.steps);
      out.set(cells.map(({ label, at: k }) => responses[label.horizon].data[k]));
      return undefined;
    },
    estimate,
    cells.length,
    { lower: parameters.map(({ lower = -Infinity }) => lower), upper: parameters.map(({ upper = Infinity }) => upper) },
  );
  const known = { ...covariance, data: covariance.data.map((value) => value || 0) };
  return (
    slopes &&
    cells.map((_, k) => Math.sqrt(Math.max(dot(rowOf(slopes, k), multiplyVector(known, rowOf(slopes, k))), 0)))
  );
}

/** The filtered and smoothed shocks, and what each has contributed to each series. */
function shockFindings({ solver, form }: Setup, y: Float64Array, estimate: Float64Array): Findings {
  const system = form.system(estimate);
  if (typeof system === "string") return {};
  const { shocks } = solver.model;
  const [m, r] = [form.states.length, shocks.length];
  const [Z, T, R] = [system.Z, system.T, system.R].map((part) => (typeof part === "function" ? part(0) : part));
  const { filtered, states } = kalmanSmoother(system, y);
  let parts: Matrix = matrix(m, r);
  const decomposition = states.flatMap(({ mean }, t) => {
    parts = add(
      multiply(T, parts),
      matrix(m, r, (i, j) => R.data[i * r + j] * mean[m - r + j]),
    );
    const [seen, totals] = [multiply(Z, parts), multiplyVector(Z, mean)];
    return form.series.flatMap((series, i) => {
      const own = Array.from(rowOf(seen, i));
      const all = [...own, own.reduce((left, value) => left - value, totals[i])];
      return all.map((contribution, j) => ({
        row: form.rows[t] + 1,
        series,
        shock: shocks[j] ?? "(initial state)",
        contribution,
      }));
    });
  });
  const rows = shocks.flatMap((shock, j) =>
    states.map(({ mean, covariance }, t) => ({
      row: form.rows[t] + 1,
      shock,
      filtered: filtered[t].mean[m - r + j],
      smoothed: mean[m - r + j],
      stdError: Math.sqrt(Math.max(diagonalOf(covariance)[m - r + j], 0)),
    })),
  );
  const plot = { xLabel: "row", reference: "zero" } as const;
  return {
    tables: { shocks: rows, "shock-decomposition": decomposition },
    plots: [
      {
        ...plot,
        name: "shocks",
        title: "Shocks",
        yLabel: "shock",
        panels: "shock",
        marks: ["filtered", "smoothed"].map((column) => ({
          kind: "line",
          table: "shocks",
          x: "row",
          y: column,
          label: column,
        })),
      },
      {
        ...plot,
        name: "shock-decomposition",
        title: "Contributions of the shocks",
        yLabel: "deviation from the mean",
        panels: "series",
        marks: [{ kind: "line", table: "shock-decomposition", x: "row", y: "contribution", series: "shock" }],
      },
    ],
  };
}

/** The solution at an estimate, its responses with delta-method bands, and the shocks that it finds in the data. */
export function describeDsge(setup: Setup, y: Float64Array, fit: Fit, level: number): Findings {
  const { solver, calibration, outputs, form } = setup;
  const determinacy = solver.diagnose(calibration.expand(fit.estimate));
  if (typeof determinacy === "string")
    return { warnings: [{ code: "bad-system", message: `at the estimate, ${determinacy}.` }] };
  if (determinacy.verdict !== "unique") return determinacyFindings(determinacy);
  const { tables = {}, warnings } = solutionFindings(solver, outputs);
  const errors = responseErrors(setup, fit);
  const quantile = normal.upperQuantile((1 - level) / 2);
  const responses = tables.responses.map((row, k) =>
    errors
      ? {
          ...row,
          stdError: errors[k],
          low: Number(row.estimate) - quantile * errors[k],
          high: Number(row.estimate) + quantile * errors[k],
        }
      : row,
  );
  const system = form.system(fit.estimate);
  const law = typeof system === "string" ? system : lawOf(system);
  const radius = typeof law === "string" ? law : invertibilityRadius(law);
  return mergeFindings(
    { ...determinacyFindings(determinacy), summary: typeof radius === "number" ? { invertibilityRadius: radius } : {} },
    {
      tables: { ...tables, responses },
      warnings,
      plots: [responsePlot("responses", "estimate", errors && "delta method")],
    },
    {
      warnings: edgeOf(calibration.parameters, fit.estimate, (point) => solver.solve(calibration.expand(point)))
        .warnings,
    },
    setup.singular ? {} : shockFindings(setup, y, fit.estimate),
  );
}
