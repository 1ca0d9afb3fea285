import {
  ComputationError,
  InputError,
  missingAbility,
  type Problem,
  type Sampler,
  type StartKind,
  type StateSpaceForm,
  type StateSpaceSystem,
  type Warning,
} from "@smalln/core";
import { columnOf, type Matrix, multiplyVector } from "@smalln/linalg";
import { BfgsMinimiser, mean, variance } from "@smalln/numerics";
import { fillNormal } from "@smalln/rng";
import { KalmanLikelihood } from "../filter/likelihood.js";
import { Recursion } from "../filter/recursion.js";
import { steadyState } from "../riccati.js";
import { PathSimulator } from "../simulate.js";
import { isTimeInvariant, sizesOf } from "../system.js";
import { effectsOf, familyOf, movedPoint, same } from "./effects.js";
import { compactForm, meanOf, toStateSpace } from "./forms.js";
import { asLagged, dimensionOf, type InnovationsForm, innovationsForm, minimalForm } from "./innovations.js";
import type { Initial } from "./likelihood.js";
import type { SpectralFamily } from "./tangent.js";

export interface StationaryOptions {
  /** The default is "stationary", which gives the exact likelihood. */
  readonly initial?: Initial;
  /** Remove the sample means. This is done anyway when the model estimates its means. */
  readonly demean?: boolean;
  /** How many starting points the unrestricted fit tries. */
  readonly starts?: number;
}

/** A maximum over the parameters at the positions `free`, with the others held. */
export interface ModelFit {
  readonly parameters: Float64Array;
  readonly free: readonly number[];
  readonly logLik: number;
  readonly converged: boolean;
}

/** A sample mean this close to the model's, in standard deviations, was made so. */
const ALREADY_CENTRED = 1e-6;
/** The filter's own steps are much cheaper than Newton's, so this many are tried first for the steady state. */
const PLAIN_STEPS = 1000;

const refuse = (reason: string) => new InputError("not-stationary", `${reason}.`);

function checkStationary(system: StateSpaceSystem, dates: number): void {
  if (system.start.includes("diffuse"))
    throw refuse(
      "this test is for stationary models, but some states start diffuse. Difference or detrend the series, and model what is left",
    );
  const drifts = [system.d, system.c].some((part) => {
    if (typeof part !== "function") return false;
    const first = part(0).slice();
    return Array.from({ length: dates }).some((_, t) => !same(first, part(t)));
  });
  if (drifts || !isTimeInvariant(system))
    throw refuse(
      "this test is for stationary models, but the matrices or the means change over time. Remove trends and regressors from the series first",
    );
}

/** A problem's state-space form as a family of zero-mean stationary models. */
export class StationaryModel {
  readonly series: number;
  readonly dates: number;
  readonly initial: Initial;
  /** The positions of the parameters that do not act on the means alone. */
  readonly dynamic: readonly number[];
  /** The most states on which a next date depends. */
  readonly carried: number;
  /** The fewest states that the model needs, and the dimension of all models with that many. */
  readonly order: number;
  readonly dimension: number;
  readonly starts: readonly Float64Array[];
  /** The starts and a point beside the first. A rank that holds almost everywhere is the largest among these. */
  readonly typical: readonly Float64Array[];
  readonly warnings: Warning[] = [];
  readonly form: StateSpaceForm;
  private readonly states: number;
  /** Undefined when each sample loses its own. */
  private readonly means: Float64Array | undefined;
  private readonly filter: KalmanLikelihood;
  private readonly recursion: Recursion;
  private readonly kinds: Readonly<Record<"stationary" | "known", StartKind[]>>;

  constructor(
    readonly problem: Problem,
    { initial = "stationary", demean = false }: StationaryOptions = {},
  ) {
    const { stateSpace: form, likelihood, observed, parameters } = problem;
    if (!form) throw missingAbility(problem, "state-space", "a comparison with other stationary models");
    if (form.laws || form.observe) throw refuse("this test needs series that are themselves linear and Gaussian");
    if (!likelihood)
      throw refuse(
        "the model has no likelihood, as when it has fewer shocks than series. Observe fewer series, or add measurement errors",
      );
    [this.form, this.initial, this.series, this.dates] = [form, initial, form.series.length, form.rows.length];
    const gap = observed.findIndex(Number.isNaN);
    if (gap >= 0)
      throw new InputError(
        "missing-value",
        `row ${form.rows[Math.floor(gap / this.series)] + 1}: ${form.series[gap % this.series]} is missing, and this test needs unbroken series. Use a stretch without gaps.`,
      );
    this.starts = likelihood
      .starts(observed)
      .map((x) => (likelihood.basis ? multiplyVector(likelihood.basis, x) : x.slice()));
    const [first] = this.starts;
    const system = form.system(first);
    if (typeof system === "string") throw refuse(`at the starting values, ${system}`);
    checkStationary(system, this.dates);
    this.states = sizesOf(system).states;
    this.kinds = { stationary: new Array(this.states).fill("stationary"), known: new Array(this.states).fill("known") };
    [this.filter, this.recursion] = [new KalmanLikelihood(system), new Recursion(sizesOf(system))];
    if (system.start.includes("known"))
      this.warnings.push({
        code: "start-replaced",
        message: `these comparisons do not use the model's known start, but the ${initial} one of --first-state.`,
      });

    const means = meanOf(system);
    // Zeros among the starting values can hide states, so the order is also read where every parameter has moved.
    const moved = movedPoint(first, parameters);
    const checked = (point: Float64Array) => {
      const other = form.system(point);
      if (typeof other !== "string") checkStationary(other, this.dates);
      return other;
    };
    const { dynamic, movesMeans } = effectsOf(checked, first, moved);
    this.dynamic = dynamic;
    this.typical = [...this.starts, moved];
    const forms = this.typical.map((point) => this.innovations(point));
    if (typeof forms[0] === "string") throw refuse(`at the starting values, ${forms[0]}`);
    this.order = Math.max(...forms.map((found) => (typeof found === "string" ? 0 : found.A.rows)));
    this.carried = Math.max(
      ...this.typical.map((point) => {
        const other = form.system(point);
        return typeof other === "string" ? 0 : compactForm(other).states.length;
      }),
    );
    this.dimension = dimensionOf(this.order, this.series);

    const columns = this.columnsOf(observed);
    const centred = columns.every(
      (column, i) => Math.abs(mean(column) - means[i]) <= ALREADY_CENTRED * Math.sqrt(variance(column)),
    );
    this.means = demean || centred || movesMeans ? undefined : means;
    const distant = form.series.filter((_, i) => (mean(columns[i]) - means[i]) ** 2 > variance(columns[i]));
    if (this.means && distant.length > 0)
      this.warnings.push({
        code: "distant-mean",
        message: `the mean of ${distant.join(", ")} is over a standard deviation from the model's. Unless the model is meant to fix the means, use --demean.`,
      });
    if (!this.means)
      this.warnings.push({
        code: "means-removed",
        message: `the series are taken less their sample means (${columns.map((column) => Number(mean(column).toPrecision(6))).join(", ")}). The Bartlett factors treat the means as known; --bootstrap allows for their removal.`,
      });
  }

  private columnsOf(y: Float64Array): Float64Array[] {
    return this.form.series.map((_, i) => columnOf({ rows: this.dates, columns: this.series, data: y }, i));
  }

  centred(y: Float64Array): Float64Array {
    const means = this.means ?? this.columnsOf(y).map((column) => mean(column));
    return y.map((value, k) => value - means[k % this.series]);
  }

  private system(parameters: Float64Array): StateSpaceSystem | string {
    const system = this.form.system(parameters);
    if (typeof system === "string") return system;
    const { Z, H, T, R, Q, S } = system;
    return { Z, H, T, R, Q, S, start: this.kinds.stationary };
  }

  /** The minimal innovations form, or why there is none. */
  innovations(parameters: Float64Array): InnovationsForm | string {
    const system = this.system(parameters);
    const form = typeof system === "string" ? system : innovationsForm(system);
    return typeof form === "string" ? form : minimalForm(form);
  }

  /** The models that a fit ranged over, and its place among them. */
  familyOf({ parameters, free }: Pick<ModelFit, "parameters" | "free">): [SpectralFamily, Float64Array] {
    return familyOf((point) => this.system(point), parameters, free);
  }

  /** The state's covariance given an infinite past. A filter that starts from it and a mean of zero gives the zero start. */
  private steadyCovariance(system: StateSpaceSystem, y: Float64Array): Matrix | undefined {
    const { recursion, states } = this;
    if (recursion.begin(system) || recursion.load(system, y, 0)) return undefined;
    for (let step = 0; !system.S && step < PLAIN_STEPS; step++) {
      recursion.open();
      for (let i = 0; i < this.series; i++) recursion.update(i);
      if (recursion.advance(undefined)) return { rows: states, columns: states, data: recursion.covariance };
    }
    return steadyState(system)?.predicted;
  }

  /** Of a centred sample, given its first `given` dates. */
  logLik(parameters: Float64Array, y: Float64Array, given = 0): number {
    let system = this.system(parameters);
    if (typeof system === "string") return -Infinity;
    if (this.initial === "zero") {
      const P1 = this.steadyCovariance(system, y);
      if (!P1) return -Infinity;
      system = { ...system, P1, start: this.kinds.known };
    }
    const whole = this.filter.logLik(system, y);
    // A model that fixes some values exactly has a density of fewer values, which compares with no other.
    const { count, doubtfulDate } = this.filter.tally;
    if (count < y.length || doubtfulDate >= 0) return -Infinity;
    return given === 0 || whole === -Infinity
      ? whole
      : whole - this.filter.logLik(system, y.subarray(0, given * this.series));
  }

  /** The best maximum from these starts, which also give the values held. Its `logLik` is -Infinity when none has a model. */
  maximise(y: Float64Array, starts: readonly Float64Array[], free = this.dynamic, given = 0): ModelFit {
    const { parameters } = this.problem;
    const lower = free.map((j) => parameters[j].lower ?? -Infinity);
    const upper = free.map((j) => parameters[j].upper ?? Infinity);
    const ends = starts.map((start): ModelFit => {
      const all = start.slice();
      const value = (x: Float64Array) => {
        for (let k = 0; k < free.length; k++) all[free[k]] = x[k];
        return -this.logLik(all, y, given);
      };
      const x = Float64Array.from(free, (j) => start[j]);
      const converged =
        free.length === 0 || new BfgsMinimiser({ value }, free.length, { lower, upper }).minimise(x) === "converged";
      return { logLik: -value(x), parameters: all, free, converged };
    });
    return ends.reduce((best, end) => (end.logLik > best.logLik ? end : best));
  }

  requiredInnovations({ parameters }: ModelFit): InnovationsForm {
    const form = this.innovations(parameters);
    if (typeof form === "string") throw new ComputationError("fit-failed", `at the estimate, ${form}.`);
    if (form.A.rows <= this.order) return form;
    throw new ComputationError(
      "order-hidden",
      `the estimate needs ${form.A.rows} states, but the starting values only ${this.order}. Give starting values that are not zero.`,
    );
  }

  /** Draws samples from the very law that the likelihood assumes. */
  sampler(fit: ModelFit): Sampler {
    let draw: Sampler | undefined;
    const prepare = (): Sampler => {
      const system = this.system(fit.parameters);
      const form = typeof system === "string" ? system : innovationsForm(system);
      if (typeof form === "string") return () => form;
      const source = {
        ...toStateSpace(asLagged(form), this.initial === "zero" ? "known" : "stationary"),
        d: this.means,
      };
      const simulator = new PathSimulator(sizesOf(source), this.dates);
      const noise = new Float64Array(simulator.noiseLength);
      return (stream, y) => simulator.run(source, fillNormal(stream, noise), y);
    };
    return (stream, y) => {
      draw ??= prepare();
      return draw(stream, y);
    };
  }
}
