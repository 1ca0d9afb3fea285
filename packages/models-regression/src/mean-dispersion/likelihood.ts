import type { Failure, Likelihood, Order } from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import { degenerateFit, divergence } from "./degeneracy.js";
import { splitLogDensity, type Tape } from "./formulas.js";
import { Moments } from "./moments.js";
import type { Specification } from "./specification.js";
import { startingPoints } from "./starts.js";
import { State } from "./state.js";

/** The one likelihood of every family: the chain rule from the log-density, through the links, to the predictors. */
export class FamilyLikelihood implements Likelihood {
  readonly basis: Matrix;
  readonly mayDiverge: boolean;
  private readonly state: State;
  private readonly moments: Moments;
  private readonly kernel: Tape;
  private readonly carrier: Tape;
  /** The sample that `carried` is the sum of the parameter-free terms for. */
  private readonly sample: Float64Array;
  private carried = Number.NaN;
  /** Each observation's derivatives in the predictors. The two mixed ones share an array. */
  private readonly linked: { first: Float64Array[]; second: Float64Array[] };

  constructor(specification: Specification) {
    const state = new State(specification);
    const { kernel, carrier } = splitLogDensity(specification.family);
    this.state = state;
    this.basis = state.basis;
    // A nonlinear predictor can level off as a parameter runs away, with every mean well inside its range.
    this.mayDiverge = state.parts.some(({ submodel }) => !submodel.predictor.linear);
    this.moments = new Moments(state);
    this.kernel = state.tape(kernel);
    this.carrier = state.tape(carrier);
    this.sample = new Float64Array(state.n).fill(Number.NaN);
    const column = () => new Float64Array(state.n);
    const mixed = column();
    this.linked = {
      first: state.parts.map(column),
      second: specification.dispersion ? [column(), mixed, mixed, column()] : [mixed],
    };
  }

  private total(values: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < this.state.n; i++) sum += values[i];
    return sum;
  }

  private move(x: Float64Array, y: Float64Array, order: Order): boolean {
    const { state, sample } = this;
    state.inputs.y = y;
    let same = 0;
    while (same < state.n && sample[same] === y[same]) same++;
    if (same < state.n) {
      sample.set(y);
      this.carried =
        this.total(this.carrier.at(state.inputs, state.n, 0).value) + (state.specification.logLikShift ?? 0);
    }
    return state.update(x, order);
  }

  private logLikOf(kernel: Float64Array): number {
    const value = this.total(kernel) + this.carried;
    return Number.isFinite(value) ? value : -Infinity;
  }

  logLik(x: Float64Array, y: Float64Array): number {
    const { inputs, n } = this.state;
    return this.move(x, y, 0) ? this.logLikOf(this.kernel.at(inputs, n, 0).value) : -Infinity;
  }

  derivatives(x: Float64Array, y: Float64Array, score: Float64Array, observed?: Matrix): number {
    const { inputs, n, parts, chain } = this.state;
    const order = observed ? 2 : 1;
    if (!this.move(x, y, order)) return -Infinity;
    const { value, first, second } = this.kernel.at(inputs, n, order);
    const k = parts.length;
    for (let a = 0; a < k; a++) {
      const { d1, d2 } = parts[a];
      const slope = first[a];
      const out = this.linked.first[a];
      for (let i = 0; i < n; i++) out[i] = slope[i] * d1[i];
      for (let b = 0; observed && b <= a; b++) {
        const bend = second[a * k + b];
        const other = parts[b].d1;
        const weights = this.linked.second[a * k + b];
        for (let i = 0; i < n; i++) weights[i] = bend[i] * d1[i] * other[i] + (a === b ? slope[i] * d2[i] : 0);
      }
    }
    chain.score(this.linked.first, score);
    if (observed) chain.observed(this.linked, observed);
    return this.logLikOf(value);
  }

  information(x: Float64Array, y: Float64Array, out: Matrix): void {
    const { moments } = this;
    const { n, parts, chain } = this.state;
    if (!this.move(x, y, 1)) {
      out.data.fill(Number.NaN);
      return;
    }
    moments.update(1);
    for (let a = 0; a < parts.length; a++) {
      for (let b = 0; b <= a; b++) {
        const weights = this.linked.second[a * parts.length + b];
        for (let i = 0; i < n; i++) weights[i] = moments.information(i, a, b) * parts[a].d1[i] * parts[b].d1[i];
      }
    }
    chain.information(this.linked.second, out);
  }

  starts(y: Float64Array): Float64Array[] {
    return startingPoints(this.state.specification, y, (x) => this.logLik(x, y));
  }

  diagnose(x: Float64Array, y: Float64Array): Failure {
    return this.move(x, y, 0) ? degenerateFit(this.state) : undefined;
  }

  atInfinity(x: Float64Array, y: Float64Array): Failure {
    return this.move(x, y, 1) ? divergence(this.state, x) : undefined;
  }
}
