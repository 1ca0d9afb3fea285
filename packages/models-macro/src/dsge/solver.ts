import type { Failure } from "@smalln/core";
import { type Matrix, matrix, rowOf, solveInPlace } from "@smalln/linalg";
import {
  type Determinacy,
  ExpectationsSolver,
  semidefiniteRoot,
  steadyStateOf,
} from "@smalln/state-space/expectations";
import { type DsgeModel, type Equations, noiseNames } from "./description.js";

/** The solver's own limit for a unit root. */
const NEAR_ONE = 1 - 1e-6;

/**
 * Solves a model at many values of all its parameters: x(t) = `transition` states + `impact` e(t). Each solution
 * overwrites the last.
 * @example const solver = new DsgeSolver(model); solver.solve(model.values) ?? solver.impact
 */
export class DsgeSolver {
  readonly transition: Matrix;
  readonly impact: Matrix;
  /** Of the shocks. */
  readonly covariance: Matrix;
  /** The standard deviation of each declared variable's measurement error. */
  readonly measurement: Float64Array;
  private readonly solver: ExpectationsSolver;
  private readonly firstNoise: number;
  private readonly total: Matrix;
  private readonly steady: Matrix;
  private form?: Equations;
  /** Whether the last solution is known to have no unit root. */
  private stationary = false;

  constructor(readonly model: DsgeModel) {
    const { variables, shocks, declared } = model;
    this.solver = new ExpectationsSolver(variables.length, shocks.length, model.timing);
    [this.transition, this.impact] = [this.solver.transition, this.solver.impact];
    [this.covariance, this.measurement] = [matrix(shocks.length, shocks.length), new Float64Array(declared)];
    [this.total, this.steady] = [matrix(variables.length, variables.length), matrix(variables.length, 1)];
    this.firstNoise = model.parameters.length - noiseNames(shocks, variables.slice(0, declared)).length;
  }

  private load(values: Float64Array): Equations | string {
    const { firstNoise, measurement } = this;
    const { rows: r, data } = this.covariance;
    let correlated = false;
    for (let j = 0; j < measurement.length; j++) measurement[j] = values[firstNoise + r + j];
    for (let j = 0, pair = firstNoise + r + measurement.length; j < r; j++) {
      data[j * r + j] = values[firstNoise + j] ** 2;
      for (let i = 0; i < j; i++, pair++) {
        correlated ||= values[pair] !== 0;
        data[i * r + j] = values[pair] * values[firstNoise + i] * values[firstNoise + j];
        data[j * r + i] = data[i * r + j];
      }
    }
    if (correlated && !semidefiniteRoot(this.covariance)) return "no shocks can have these correlations";
    const form = this.model.equations(values);
    if (typeof form !== "string") this.form = form;
    return form;
  }

  /** Says why there is no unique solution, if there is none. */
  solve(values: Float64Array): Failure {
    const form = this.load(values);
    if (typeof form === "string") return form;
    this.stationary = this.solver.solveQuickly(form);
    if (this.stationary) return undefined;
    const { verdict, message } = this.solver.diagnose(form);
    return verdict === "unique" ? undefined : message;
  }

  /** The same by QZ, with the roots. */
  diagnose(values: Float64Array): Determinacy | string {
    const form = this.load(values);
    this.stationary = false;
    return typeof form === "string" ? form : this.solver.diagnose(form);
  }

  /** At the values last solved. Undefined when constants make the model drift. */
  steadyState(): Float64Array | undefined {
    const { form, total, steady } = this;
    if (!form?.constant || !this.model.hasConstants) return steady.data;
    const { lead, current, lag, constant } = form;
    const fill = () => {
      for (let k = 0; k < total.data.length; k++)
        total.data[k] = lead.data[k] + current.data[k] + lag.data[k] + (form.steady?.data[k] ?? 0);
      return total;
    };
    for (let i = 0; i < steady.rows; i++) steady.data[i] = -constant[i];
    return this.stationary && solveInPlace(fill(), steady) > -Infinity ? steady.data : steadyStateOf(fill(), constant);
  }
}

/**
 * At the values last solved, the variables that feed back on nothing and have a unit root, as a price level does, or
 * follow one that has. They can be left out of a model's stationary part. Those in `kept` never are.
 */
export function accumulators({ model, transition }: DsgeSolver, kept: readonly number[]): number[] {
  const { incidence = [], timing } = model;
  const hasUnitRoot = (j: number) =>
    timing.lagged.includes(j) && Math.abs(rowOf(transition, j)[timing.lagged.indexOf(j)]) > NEAR_ONE;
  const open = new Set(incidence);
  const leaves: { variable: number; equation: readonly number[] }[] = [];
  for (let before = -1; leaves.length > before; ) {
    before = leaves.length;
    for (let variable = 0; variable < incidence.length; variable++) {
      const [equation, other] = [...open].filter((variables) => variables.includes(variable));
      if (!equation || other || kept.includes(variable) || timing.forward.includes(variable)) continue;
      open.delete(equation);
      leaves.push({ variable, equation });
    }
  }
  const found: number[] = [];
  for (const { variable, equation } of leaves.reverse())
    if (hasUnitRoot(variable) || equation.some((other) => found.includes(other))) found.push(variable);
  return found;
}
