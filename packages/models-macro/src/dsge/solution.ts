import { ComputationError } from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import type { Determinacy } from "@smalln/state-space/expectations";
import { calibrationOf } from "./calibration.js";
import type { DsgeModel } from "./description.js";
import { type Moments, momentsOf, responsesOf } from "./dynamics.js";
import { DsgeSolver } from "./solver.js";

/** x(t) = `transition` states + `impact` e(t), in deviations from the steady state. Rows are the model's `variables`. */
export interface DecisionRules {
  /** A column for each of the model's `states`. */
  readonly transition: Matrix;
  readonly impact: Matrix;
  /** Of the shocks. */
  readonly covariance: Matrix;
  /** Undefined when constants make the model drift. */
  readonly steadyState?: Float64Array;
  /** From the impact on, to orthogonal shocks of one standard deviation. */
  responses(steps: number): Matrix[];
  moments(lags?: number): Moments;
}

/**
 * Solves a model at its own parameter values, or with some replaced. There are rules only when the solution is unique.
 * @example solveDsge(readMod(text), { phi_pi: 0.8 }).determinacy.verdict // "indeterminate"
 */
export function solveDsge(
  model: DsgeModel,
  values: Readonly<Record<string, number>> = {},
): { determinacy: Determinacy; rules?: DecisionRules } {
  const solver = new DsgeSolver(model);
  const { expand, start } = calibrationOf(model, { free: [], fix: values });
  const determinacy = solver.diagnose(expand(start));
  if (typeof determinacy === "string") throw new ComputationError("bad-system", `${determinacy}.`);
  if (determinacy.verdict !== "unique") return { determinacy };
  const { transition, impact, covariance } = solver;
  const responses = (steps: number) => responsesOf(solver, steps);
  const moments = (lags = 1) => momentsOf(solver, lags);
  return {
    determinacy,
    rules: { transition, impact, covariance, steadyState: solver.steadyState(), responses, moments },
  };
}
