import {
  ComputationError,
  type Context,
  type Failure,
  type Findings,
  type Fit,
  InputError,
  mergeFindings,
  multiStart,
  type Stream,
} from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import { drawNormal } from "@smalln/rng";
import { assess } from "./assessment.js";
import { type DistanceModel, DistanceSearch, type SearchOptions } from "./search.js";

export interface DistanceOptions extends SearchOptions {
  /** How many searches a full fit runs. Those beyond the starts given are scattered around the first. */
  readonly starts?: number;
  /** What the progress calls the searches. */
  readonly label?: string;
}

export interface DistanceFit extends Fit {
  readonly findings: Findings;
  readonly converged: boolean;
  /** The weighted sum of squares at the estimate. */
  readonly distance: number;
  /** How the estimates move with the statistics, with any coordinate on a bound held there. */
  readonly sensitivity?: Matrix;
  /** Where each search ended under the first weight, lowest first. */
  readonly ends: readonly { readonly estimate: Float64Array; readonly distance: number; readonly converged: boolean }[];
}

/** Further starts lie about this many steps, of half a standard error each, from the first along every axis. */
const SCATTER = 8;
const MAX_HALVINGS = 20;
/** Minima within this many squared standard errors are equally good. */
const SAME_MINIMUM = 1e-3;
/** The same across jumps, where no search ends exactly. */
const SAME_ROUGH_MINIMUM = 0.1;

/**
 * Minimum distance: the parameters whose implied statistics lie nearest to the observed ones. With a simulated binding
 * function this is indirect inference (Gouriéroux, Monfort and Renault 1993), and with moment conditions GMM.
 * @example
 * const model = { parameters: [{ name: "rate", lower: 0 }], terms: ["mean", "sd"], binding: ([rate], out) => void out.fill(1 / rate) };
 * const { estimate } = await new MinimumDistance(model).fit(Float64Array.of(0.52, 0.47), [Float64Array.of(1)], createContext());
 */
export class MinimumDistance {
  private readonly search: DistanceSearch;
  private readonly x: Float64Array;

  constructor(
    private readonly model: DistanceModel,
    private readonly options: DistanceOptions = {},
  ) {
    this.search = new DistanceSearch(model, options);
    this.x = new Float64Array(model.parameters.length);
  }

  /** The quick form, for replicates: moves `parameters` from one start to the estimate. */
  estimate(statistics: Float64Array, parameters: Float64Array): Failure {
    const { search, x } = this;
    const failure =
      search.prepare(statistics, search.space.fromParameters(parameters, x)) ?? search.reweigh(x, search.descend(x));
    search.space.toParameters(x, parameters);
    return failure;
  }

  /** The distance at any parameters, with a weight that depends on them evaluated there. Infinity where there is none. */
  distanceAt(statistics: Float64Array, parameters: Float64Array): number {
    const { search, x } = this;
    return search.prepare(statistics, search.space.fromParameters(parameters, x)) ? Infinity : search.distance(x);
  }

  /** How an estimate from the quick form moves with the statistics. */
  sensitivityAt(statistics: Float64Array, parameters: Float64Array): Matrix | undefined {
    const { search, x } = this;
    const failure = search.prepare(statistics, search.space.fromParameters(parameters, x));
    return failure ? undefined : assess(this.model, search, statistics, x).sensitivity;
  }

  /** The full form: several starts, the covariance, the overidentification test and diagnostics. */
  async fit(statistics: Float64Array, starts: readonly Float64Array[], context: Context): Promise<DistanceFit> {
    const { search, model } = this;
    const { space } = search;
    if (statistics.length !== model.terms.length || !statistics.every(Number.isFinite))
      throw new InputError("bad-statistics", `the statistics to match must be ${model.terms.length} finite numbers.`);
    const points = starts.map((start) => space.fromParameters(start));
    let refusal: Failure;
    const first = points.find((point) => {
      refusal = search.prepare(statistics, point);
      return refusal === undefined;
    });
    if (!first)
      throw new ComputationError("no-start", `the search cannot start: ${refusal ?? "there are no starting values"}.`);
    const count = Math.max(this.options.starts ?? 1, points.length);
    const steps = count > points.length ? search.stepsAt(first) : [];
    const { best, ends, spread, findings } = await multiStart(context, {
      label: this.options.label ?? "starts",
      terms: model.parameters.map(({ name }) => name),
      count,
      tolerance: search.unit * (model.discontinuous ? SAME_ROUGH_MINIMUM : SAME_MINIMUM),
      search(out, index, stream) {
        const x = points[index]?.slice() ?? scatter(search, first, steps, stream);
        const status = search.descend(x);
        space.toParameters(x, out);
        return { status, value: search.value };
      },
    });
    const x = space.fromParameters(best.x);
    // The round trip through the parameters may leave a coordinate a rounding error short of its bound.
    for (let i = 0; i < x.length; i++)
      for (const bound of [space.lower[i], space.upper[i]]) if (Math.abs(x[i] / bound - 1) < 1e-12) x[i] = bound;
    search.value = best.value;
    const failure = search.reweigh(x, best.converged ? "converged" : "not-converged");
    const assessed = assess(model, search, statistics, x);
    const size = space.size;
    const loose = model.parameters.filter(
      (_, i) => spread[i] ** 2 > (assessed.covariance?.data[i * size + i] ?? Infinity),
    );
    const warnings = [
      ...(findings.warnings ?? []).filter(({ code }) => code !== "not-converged"),
      ...(failure
        ? [
            {
              code: "not-converged",
              message: `${failure}, so these values may not be the estimates. Try more --starts.`,
            },
          ]
        : []),
      ...(loose.length > 0
        ? [
            {
              code: "several-optima",
              message: `equally good solutions differ by more than a standard error in ${loose.map(({ name }) => name).join(", ")}. See the table "starts".`,
            },
          ]
        : []),
    ];
    return {
      ...assessed,
      converged: !failure,
      ends: ends.map(({ x: estimate, value, converged }) => ({ estimate, distance: value, converged })),
      findings: mergeFindings({ ...findings, warnings }, assessed.findings),
    };
  }
}

/** A random start around `centre`, drawn back towards it until the model has a solution. */
function scatter(search: DistanceSearch, centre: Float64Array, steps: ArrayLike<number>, stream: Stream): Float64Array {
  const offsets = centre.map((_, i) => SCATTER * steps[i] * drawNormal(stream));
  for (let k = 0; k < MAX_HALVINGS; k++) {
    const x = search.space.clip(centre.map((value, i) => value + offsets[i] / 2 ** k));
    if (search.distance(x) < Infinity) return x;
  }
  return centre.slice();
}
