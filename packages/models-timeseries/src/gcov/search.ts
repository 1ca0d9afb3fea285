import { ComputationError, type Context, InputError, multiStart } from "@smalln/core";
import { LevenbergMarquardt, NelderMead, type SearchStatus } from "@smalln/numerics";
import type { Criterion } from "./criterion.js";
import { spuriousAmong } from "./spurious.js";

/** The difference step of the search, as a share of each parameter's scale. */
const STEP = 1e-6;
/** The first simplex's edges on that scale: wide enough to cross the flats of a step function, or narrow, to polish. */
const WIDE_SIMPLEX = 0.1;
const NARROW_SIMPLEX = 2e-3;
/** A simplex ends at this share of its first size, which is far below any standard error. */
const SIMPLEX_TOLERANCE = 1e-3;
/** Searches that end within this of each other in n L have found the same minimum. */
const SAME_MINIMUM = 1e-3;
/** A search that ends this many times a parameter's scale away has followed the criterion towards infinity. */
const RUNAWAY = 1e6;

export interface Minimum {
  readonly theta: Float64Array;
  readonly value: number;
  readonly converged: boolean;
  readonly admissible: boolean;
  /** How many searches ended here. */
  starts: number;
  /** Set when it owes its low criterion to autocorrelation moved just past the criterion's lags. */
  spurious?: boolean;
  /** Set when it is not a minimum, but the best point at the edge of the admissible region. */
  readonly atEdge?: boolean;
  /** Set when a parameter ran off towards infinity while another search stayed near. It is then inadmissible. */
  readonly runaway?: boolean;
}

/** The search for the lowest admissible minimum of a criterion, in the sample that its model has loaded. */
export class Search {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  private readonly scales: Float64Array;
  private readonly leastSquares: LevenbergMarquardt;

  /** The parameters in `held` stay at their first starting values. */
  constructor(
    readonly criterion: Criterion,
    readonly held: readonly number[] = [],
  ) {
    const { model, count } = criterion;
    const { parameters, scales } = model;
    const [start] = model.starts();
    const free = parameters.length - held.length;
    if (count < free)
      throw new InputError(
        "not-identified",
        `${count} correlations cannot identify ${free} parameters. Add --lags or --transforms.`,
      );
    if (model.noncausal && !criterion.has("polynomial", "smooth", "kinked", "stepped"))
      throw new InputError(
        "not-identified",
        'the correlations of the residuals alone cannot tell leads from lags. Add a nonlinear transform, as in --transforms "u, u^2".',
      );
    if (model.starts().every((theta) => criterion.value(theta) === Infinity)) throw criterion.refusal(start);
    this.lower = Float64Array.from(parameters, ({ lower = -Infinity }, j) => (held.includes(j) ? start[j] : lower));
    this.upper = Float64Array.from(parameters, ({ upper = Infinity }, j) => (held.includes(j) ? start[j] : upper));
    this.scales = scales ?? start.map((value) => Math.abs(value) || 1);
    this.leastSquares = new LevenbergMarquardt(
      { count, residuals: (theta, out) => criterion.correlations(theta, out) },
      parameters.length,
      { lower: this.lower, upper: this.upper, steps: scales?.map((scale) => STEP * scale) },
    );
  }

  private simplex(theta: Float64Array, edge: number, f = (x: Float64Array) => this.criterion.value(x)): SearchStatus {
    const { lower, upper } = this;
    const steps = this.scales.map((scale) => edge * scale);
    return new NelderMead(f, theta.length, { lower, upper, steps, tolerance: SIMPLEX_TOLERANCE }).minimise(theta);
  }

  /** Moves theta to a local minimum, admissible or not. */
  private descend(theta: Float64Array): { status: SearchStatus; value: number } {
    const { criterion } = this;
    let status: SearchStatus = "converged";
    if (theta.length === this.held.length) theta.set(this.lower);
    else if (criterion.has("stepped")) status = this.simplex(theta, WIDE_SIMPLEX);
    else {
      status = this.leastSquares.minimise(theta);
      // Gauss-Newton steps stall at a kink, and crawl where the correlations that are left are large.
      const worthPolishing = criterion.model.admissible?.(theta) ?? true;
      if (status === "not-converged" && worthPolishing) status = this.simplex(theta, NARROW_SIMPLEX);
    }
    return { status, value: criterion.value(theta) };
  }

  /** The parameters that ran off. The residuals have then become a few huge values, which are correlated with nothing. */
  runaways(theta: Float64Array): string[] {
    const { parameters, runawayAt } = this.criterion.model;
    return parameters.flatMap(({ name }, j) =>
      Math.abs(theta[j]) > (runawayAt?.[j] ?? RUNAWAY * this.scales[j]) ? name : [],
    );
  }

  /** The distinct ends, the admissible ones first and each kind from the lowest. */
  private rank(ends: readonly { x: Float64Array; value: number; converged: boolean }[]): Minimum[] {
    const { model } = this.criterion;
    const minima: Minimum[] = [];
    const someNear = ends.some(
      ({ x, value }) => value < Infinity && !this.runaways(x).length && (model.admissible?.(x) ?? true),
    );
    for (const { x: theta, value, converged } of ends.toSorted((a, b) => a.value - b.value)) {
      if (value === Infinity) continue;
      const runaway = someNear && this.runaways(theta).length > 0;
      const admissible = !runaway && (model.admissible?.(theta) ?? true);
      const same = minima.find(
        (found) => found.admissible === admissible && model.n * (value - found.value) < SAME_MINIMUM,
      );
      if (same) same.starts++;
      else minima.push({ theta, value, converged, admissible, runaway, starts: 1 });
    }
    if (!this.criterion.settings.lowest) this.markSpurious(minima.filter(({ admissible }) => admissible));
    const standing = ({ admissible, spurious }: Minimum) => (admissible ? (spurious ? 1 : 0) : 2);
    minima.sort((a, b) => standing(a) - standing(b));
    return minima[0]?.admissible ? minima : [...this.edge(), ...minima];
  }

  private markSpurious(minima: readonly Minimum[]): void {
    const spurious = spuriousAmong(
      this.criterion,
      minima.map(({ theta }) => theta),
    );
    for (const [k, minimum] of minima.entries()) minimum.spurious = spurious[k];
  }

  /** When every minimum is inadmissible, the best point that can be reached without leaving the region. */
  private edge(): Minimum[] {
    const { criterion } = this;
    const inside = (theta: Float64Array) =>
      criterion.model.admissible?.(theta) === false ? Infinity : criterion.value(theta);
    const [best] = criterion.model
      .starts()
      .map((theta) => {
        const converged = this.simplex(theta, WIDE_SIMPLEX, inside) === "converged";
        return { theta, value: inside(theta), converged, admissible: true, starts: 1, atEdge: true };
      })
      .filter(({ value }) => value < Infinity)
      .sort((a, b) => a.value - b.value);
    return best ? [best] : [];
  }

  /** For replicates: from `near` and the model's own starts, which keep the rival minima in play. */
  quick(near?: Float64Array): Minimum | undefined {
    const { model } = this.criterion;
    const ends = [...(near ? [near.slice(0, model.parameters.length)] : []), ...model.starts()].map((x) => {
      const { status, value } = this.descend(x);
      return { x, value, converged: status === "converged" };
    });
    return this.rank(ends).find(({ admissible }) => admissible);
  }

  /** Every minimum reached from the model's starts and from `random` more. The first is the estimate. */
  async thorough(random: number, context: Context): Promise<Minimum[]> {
    const { model } = this.criterion;
    const starts = model.starts();
    const { ends } = await multiStart(context, {
      label: "starts",
      terms: model.parameters.map(({ name }) => name),
      count: starts.length + (model.parameters.length > this.held.length ? random : 0),
      search: (theta, index, stream) => {
        if (index < starts.length) theta.set(starts[index]);
        else model.randomStart(stream, theta);
        return this.descend(theta);
      },
    });
    const minima = this.rank(ends);
    if (minima[0]?.admissible) return minima;
    throw new ComputationError(
      "no-admissible-minimum",
      "every minimum has a root on the wrong side of the unit circle. Difference the series, or change the order.",
    );
  }
}
