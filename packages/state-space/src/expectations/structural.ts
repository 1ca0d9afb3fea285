import type { Failure } from "@smalln/core";
import {
  add,
  columnOf,
  leastSquares,
  type Matrix,
  type MatrixLike,
  matrix,
  qr,
  range,
  solveInPlace,
} from "@smalln/linalg";
import { CyclicReduction } from "./cyclic-reduction.js";
import {
  balanced,
  checkedMatrix,
  type Determinacy,
  equilibrate,
  redundantRows,
  singularSystem,
} from "./determinacy.js";
import { solvePencil } from "./klein.js";

/** Coefficients are scaled to 1, so a static variable with no pivot above this is not determined. */
const STATIC_PIVOT = 1e-12;
/** The fast route is believed when the rule that it assumed for expectations comes back to this relative accuracy. */
const CONSISTENT = 1e-10;
/** Steady-state equations that miss by this share of the constants have no solution. */
const STEADY_TOLERANCE = 1e-9;

/** `lead` E[x(t+1)] + `current` x(t) + `lag` x(t-1) + `shocks` e(t) = 0, with a row for each equation. */
export interface StructuralForm<M = Matrix> {
  readonly lead: M;
  readonly current: M;
  readonly lag: M;
  readonly shocks: M;
}

/** The variables that may occur with a lead, and with a lag. The other columns of `lead` and `lag` are not read. */
export interface Timing {
  readonly forward: readonly number[];
  readonly lagged: readonly number[];
}

/**
 * Solves one model at many parameter values: x(t) = `transition` x(t-1)[lagged] + `impact` e(t).
 * @example const solver = new ExpectationsSolver(2, 1, { forward: [0], lagged: [1] }); solver.solve(form) ?? solver.impact
 */
export class ExpectationsSolver {
  /** A column for each lagged variable. The next solution overwrites both. */
  readonly transition: Matrix;
  readonly impact: Matrix;
  private readonly statics: number[];
  private readonly dynamics: number[];
  private readonly rowScales: Float64Array;
  private readonly scales: Float64Array;
  /** The scaled coefficients of (static, dynamic, forward, lagged) variables. */
  private readonly work: Matrix;
  /** The equations that are left without the static variables: their leads, current values and lags. */
  private readonly reduced: readonly Matrix[];
  private readonly reduction: CyclicReduction;
  private readonly closed: Matrix;
  private readonly rules: Matrix;

  constructor(
    private readonly size: number,
    shocks: number,
    private readonly timing: Timing,
  ) {
    const { forward, lagged } = timing;
    const all = range(size);
    const dynamics = all.filter((j) => forward.includes(j) || lagged.includes(j));
    this.dynamics = dynamics;
    this.statics = all.filter((j) => !dynamics.includes(j));
    [this.transition, this.impact] = [matrix(size, lagged.length), matrix(size, shocks)];
    [this.rowScales, this.scales] = [new Float64Array(size), new Float64Array(size)];
    this.work = matrix(size, size + forward.length + lagged.length);
    this.reduced = [forward, dynamics, lagged].map(({ length }) => matrix(dynamics.length, length));
    const among = (variables: readonly number[]) => Int32Array.from(variables, (j) => dynamics.indexOf(j));
    this.reduction = new CyclicReduction(dynamics.length, among(forward), among(lagged));
    [this.closed, this.rules] = [matrix(size, size), matrix(size, lagged.length + shocks)];
  }

  /** By cyclic reduction, and by QZ on any doubt. It says why there is no unique solution, if there is none. */
  solve(form: StructuralForm): Failure {
    if (this.solveQuickly(form)) return undefined;
    const { verdict, message } = this.diagnose(form);
    return verdict === "unique" ? undefined : message;
  }

  /** By cyclic reduction alone, which allocates nothing. False is no verdict: a model with a unit root fails too. */
  solveQuickly(form: StructuralForm): boolean {
    const { reduction, reduced } = this;
    return (
      this.removeStatics(form) &&
      reduction.solve(reduced[0], reduced[1], reduced[2]) &&
      this.complete(form, reduction.policy) < CONSISTENT
    );
  }

  /** By QZ, with the roots. The rules are written only when the solution is unique. */
  diagnose(form: StructuralForm): Determinacy {
    const { forward, lagged } = this.timing;
    const redundant = redundantRows(balanced([form.lag, form.current, form.lead]).parts);
    if (redundant.length > 0 || !this.removeStatics(form)) return singularSystem(redundant, forward.length);
    // The pencil acts on (x(t-1)[lagged], x(t)[forward]). A variable in both parts needs an identity to tie them.
    const { dynamics } = this;
    const [lead, current, lag] = this.reduced;
    const [m, n] = [lagged.length, lagged.length + forward.length];
    const [f, g] = [matrix(n, n), matrix(n, n)];
    let tie = dynamics.length;
    for (const [k, variable] of dynamics.entries()) {
      const [past, future] = [lagged.indexOf(variable), forward.indexOf(variable)];
      for (let i = 0; i < dynamics.length; i++) {
        const now = current.data[i * dynamics.length + k];
        if (future >= 0) f.data[i * n + m + future] = lead.data[i * forward.length + future];
        if (past < 0) g.data[i * n + m + future] = -now;
        else [f.data[i * n + past], g.data[i * n + past]] = [now, -lag.data[i * m + past]];
      }
      if (past < 0 || future < 0) continue;
      f.data[tie * n + past] = 1;
      g.data[tie++ * n + m + future] = 1;
    }
    const { determinacy, policy } = solvePencil(f, g, m);
    return policy && this.complete(form, policy) === Infinity ? singularSystem([], forward.length) : determinacy;
  }

  private removeStatics({ lead, current, lag }: StructuralForm): boolean {
    const { size, statics, dynamics, rowScales, scales } = this;
    const { forward, lagged } = this.timing;
    const { columns: width, data: w } = this.work;
    equilibrate([lead, current, lag], rowScales, scales);
    const load = ({ data }: Matrix, variables: readonly number[], offset: number) => {
      for (let k = 0; k < variables.length; k++) {
        const j = variables[k];
        for (let i = 0; i < size; i++) w[i * width + offset + k] = data[i * size + j] * rowScales[i] * scales[j];
      }
    };
    load(current, statics, 0);
    load(current, dynamics, statics.length);
    load(lead, forward, size);
    load(lag, lagged, size + forward.length);
    for (let k = 0; k < statics.length; k++) {
      let best = k;
      for (let i = k + 1; i < size; i++) if (Math.abs(w[i * width + k]) > Math.abs(w[best * width + k])) best = i;
      if (!(Math.abs(w[best * width + k]) > STATIC_PIVOT)) return false;
      for (let j = k; j < width; j++) {
        const held = w[best * width + j];
        w[best * width + j] = w[k * width + j];
        w[k * width + j] = held;
      }
      for (let i = k + 1; i < size; i++) {
        const factor = w[i * width + k] / w[k * width + k];
        if (factor !== 0) for (let j = k + 1; j < width; j++) w[i * width + j] -= factor * w[k * width + j];
      }
    }
    const store = ({ rows, columns, data }: Matrix, offset: number) => {
      for (let i = 0; i < rows; i++)
        for (let j = 0; j < columns; j++) data[i * columns + j] = w[(statics.length + i) * width + offset + j];
    };
    store(this.reduced[0], size);
    store(this.reduced[1], statics.length);
    store(this.reduced[2], size + forward.length);
    return true;
  }

  /**
   * Given the scaled rule for the forward-looking variables, (A P + B) x(t) = -C x(t-1) - D e(t) gives all the rules.
   * Returns how far they are from the rule assumed.
   */
  private complete({ lead, current, lag, shocks }: StructuralForm, policy: Matrix): number {
    const { size, rowScales, scales, transition, impact } = this;
    const { forward, lagged } = this.timing;
    const { columns: width, data: rules } = this.rules;
    const [m, r, closed] = [lagged.length, impact.columns, this.closed.data];
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) closed[i * size + j] = current.data[i * size + j] * rowScales[i] * scales[j];
      for (let k = 0; k < forward.length; k++) {
        const weight = lead.data[i * size + forward[k]] * rowScales[i] * scales[forward[k]];
        if (weight !== 0) for (let j = 0; j < m; j++) closed[i * size + lagged[j]] += weight * policy.data[k * m + j];
      }
      for (let j = 0; j < m; j++)
        rules[i * width + j] = -lag.data[i * size + lagged[j]] * rowScales[i] * scales[lagged[j]];
      for (let j = 0; j < r; j++) rules[i * width + m + j] = -shocks.data[i * r + j] * rowScales[i];
    }
    if (solveInPlace(this.closed, this.rules) === -Infinity) return Infinity;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < m; j++) transition.data[i * m + j] = (rules[i * width + j] * scales[i]) / scales[lagged[j]];
      for (let j = 0; j < r; j++) impact.data[i * r + j] = rules[i * width + m + j] * scales[i];
    }
    let error = 0;
    for (let k = 0; k < forward.length; k++) {
      for (let j = 0; j < m; j++) {
        const assumed = policy.data[k * m + j];
        error = Math.max(error, Math.abs(rules[forward[k] * width + j] - assumed) / (1 + Math.abs(assumed)));
      }
    }
    return error;
  }
}

/**
 * An x with `total` x + `constant` = 0, where `total` is the sum of the matrices of leads, current values and lags.
 * Levels that a unit root leaves free are set to zero. Undefined when the constants make such a level drift.
 * @example steadyStateOf(toMatrix([[0.5]]), [-1]) // [2]
 */
export function steadyStateOf(total: Matrix, constant: ArrayLike<number>): Float64Array | undefined {
  const steady = new Float64Array(total.rows);
  const { parts, rows, columns } = balanced([total]);
  const target = rows.map((factor, i) => -constant[i] * factor);
  const size = Math.hypot(...target);
  if (size === 0) return steady;
  const factors = qr(parts[0]);
  const { coefficients, residuals } = leastSquares(factors, target);
  for (const [k, j] of factors.independent.entries()) steady[j] = coefficients[k] * columns[j];
  return Math.hypot(...residuals) <= STEADY_TOLERANCE * size ? steady : undefined;
}

export interface StructuralSolution {
  readonly determinacy: Determinacy;
  /** x(t) = `transition` x(t-1) + `impact` e(t), in deviations from the steady state. Absent unless it is unique. */
  readonly transition?: Matrix;
  readonly impact?: Matrix;
  readonly steadyState?: Float64Array;
}

/**
 * Solves `lead` E[x(t+1)] + `current` x(t) + `lag` x(t-1) + `shocks` e(t) + `constant` = 0.
 * @example solveStructural({ lead: [[-0.5]], current: [[1]], lag: [[-0.3]], shocks: [[-1]] }).transition // 0.3675
 */
export function solveStructural(
  given: StructuralForm<MatrixLike> & { constant?: ArrayLike<number> },
): StructuralSolution {
  const shocks = checkedMatrix("shocks", given.shocks);
  const n = shocks.rows;
  const [lead, current, lag] = (["lead", "current", "lag"] as const).map((key) => checkedMatrix(key, given[key], n, n));
  const constant = checkedMatrix("constant", [given.constant ?? new Float64Array(n)], 1, n).data;
  const used = (m: Matrix) => range(n).filter((j) => columnOf(m, j).some(Boolean));
  const lagged = used(lag);
  const solver = new ExpectationsSolver(n, shocks.columns, { forward: used(lead), lagged });
  const determinacy = solver.diagnose({ lead, current, lag, shocks });
  if (determinacy.verdict !== "unique") return { determinacy };
  const { data } = solver.transition;
  return {
    determinacy,
    transition: matrix(n, n, (i, j) => (lagged.includes(j) ? data[i * lagged.length + lagged.indexOf(j)] : 0)),
    impact: solver.impact,
    steadyState: steadyStateOf(add(add(lead, current), lag), constant),
  };
}
