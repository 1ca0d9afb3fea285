import {
  type Context,
  type Findings,
  InputError,
  type IntervalMethod,
  type IntervalRow,
  mergeFindings,
  orNull,
  type Problem,
  type Warning,
} from "@smalln/core";
import { chiSquare, findRoot } from "@smalln/numerics";
import { StationaryModel, type StationaryOptions } from "./model.js";
import { LARGE_FACTOR, SampleFits, widestFactor } from "./sample-fits.js";

export interface SearchOptions {
  /** Random candidates, in a box around the projections. */
  readonly candidates?: number;
  /** Points for each parameter of a grid over that box, in place of the random candidates. */
  readonly grid?: number;
}

export type Range = [low: number, high: number];

const DEFAULT_CANDIDATES = 200;
const MAX_CANDIDATES = 1_000_000;
/** The box reaches this share of a projection's width past each of its ends, to find parts of the set that lie apart. */
const MARGIN = 0.25;
/** A walk's first step as a share of the parameter, and how often it doubles before the set counts as unbounded. */
const FIRST_STEP = 0.02;
const MAX_DOUBLINGS = 24;
/** Halvings that place a limit where the models end, to a millionth of the step. */
const EDGE_HALVINGS = 20;
/** A limit's likelihood ratio is this close to the critical value. */
const RATIO_TOLERANCE = 1e-3;
/** Or, where the factor jumps, the limit is placed within this share of the last step. */
const LIMIT_TOLERANCE = 1e-3;

/**
 * The parameters whose model the data do not reject against all others of its order (Komunjer and Zhu 2017, equation 19).
 * It keeps its level when the parameters are not identified, and is empty when the data reject the model.
 * @example new ConfidenceSet(problem).contains(parameters, 0.9)
 */
export class ConfidenceSet {
  readonly model: StationaryModel;
  readonly fits: SampleFits;
  /** How many candidates had no Bartlett factor, or one beyond its range. */
  capped = 0;

  constructor(problem: Problem | StationaryModel, options: StationaryOptions = {}, y?: Float64Array) {
    this.model = problem instanceof StationaryModel ? problem : new StationaryModel(problem, options);
    this.fits = new SampleFits(this.model, y ?? this.model.problem.observed, [], options.starts);
  }

  /** The likelihood ratio of these parameters against the unrestricted fit. Infinity where they give no model. */
  statistic(parameters: Float64Array): number {
    const outside = this.model.problem.parameters.some(
      ({ lower = -Infinity, upper = Infinity }, j) => parameters[j] < lower || parameters[j] > upper,
    );
    return outside ? Infinity : 2 * (this.fits.unrestricted.logLik - this.model.logLik(parameters, this.fits.y));
  }

  contains(parameters: Float64Array, level: number, adjusted = true): boolean {
    return this.excess(parameters, level, adjusted) <= 0;
  }

  /** The statistic less its critical value. The factor is kept within its range, so far from the limit it need not be computed. */
  private excess(parameters: Float64Array, level: number, adjusted: boolean): number {
    const [statistic, critical] = [this.statistic(parameters), chiSquare(this.model.dimension).quantile(level)];
    if (!adjusted || Math.abs(statistic / critical - 1) > LARGE_FACTOR) return statistic - critical;
    const factor = widestFactor(this.model, parameters, 1 - 1 / this.model.dates);
    const share = typeof factor === "string" ? Infinity : factor.b / this.model.dates;
    if (Math.abs(share) > LARGE_FACTOR) this.capped++;
    return statistic - critical * (1 + Math.min(Math.max(share, -LARGE_FACTOR), LARGE_FACTOR));
  }

  /** Walks from a member along the ridge of the likelihood, moving parameter j one way, to where the set ends. */
  private limit(from: Float64Array, j: number, side: 1 | -1, excess: (parameters: Float64Array) => number): number {
    const { model, fits } = this;
    const { lower = -Infinity, upper = Infinity } = model.problem.parameters[j];
    const [bound, others] = [side > 0 ? upper : lower, model.dynamic.filter((k) => k !== j)];
    let inside = from;
    let before = from;
    const gapAt = (value: number) => {
      // A straight continuation follows a ridge, and the last member is the safer start where that leaves the model.
      const share = inside === before ? 0 : (value - inside[j]) / (inside[j] - before[j]);
      const starts = [inside, ...(share > 0 ? [inside.map((entry, k) => entry + share * (entry - before[k]))] : [])];
      const { parameters } = model.maximise(
        fits.y,
        starts.map((start) => start.with(j, value)),
        others,
      );
      const gap = excess(parameters);
      if (gap <= 0 && side * (value - inside[j]) > 0) [before, inside] = [inside, parameters];
      return Math.abs(gap) < RATIO_TOLERANCE ? 0 : gap;
    };
    for (let k = 0, step = FIRST_STEP * (Math.abs(from[j]) || 1); k < MAX_DOUBLINGS; k++, step *= 2) {
      if (inside[j] === bound) return bound;
      let outer = side > 0 ? Math.min(inside[j] + step, bound) : Math.max(inside[j] - step, bound);
      let gap = gapAt(outer);
      if (gap <= 0) continue;
      for (let halving = 0; gap === Infinity && halving < EDGE_HALVINGS; halving++) {
        const middle = (inside[j] + outer) / 2;
        const found = gapAt(middle);
        if (found > 0) [outer, gap] = [middle, found];
      }
      if (gap === Infinity) return outer;
      const known = new Map([
        [inside[j], Math.min(excess(inside), 0)],
        [outer, gap],
      ]);
      return findRoot(
        (value) => known.get(value) ?? Math.min(gapAt(value), gap),
        Math.min(inside[j], outer),
        Math.max(inside[j], outer),
        LIMIT_TOLERANCE * Math.abs(outer - inside[j]),
      );
    }
    return bound;
  }

  /**
   * The set's projection on each parameter that is not only a mean, or undefined when no member is found. Limits come from
   * following the likelihood's ridge, and are widened to hold every member among the candidates.
   */
  async project(
    level: number,
    adjusted: boolean,
    context: Context,
    options: SearchOptions = {},
  ): Promise<{ ranges?: Range[]; findings: Findings }> {
    const { model, fits } = this;
    const { dynamic, problem } = model;
    const { grid, candidates = DEFAULT_CANDIDATES } = options;
    const count = grid ? grid ** dynamic.length : candidates;
    if (count > MAX_CANDIDATES)
      throw new InputError(
        "bad-option",
        `a grid of ${grid} points for ${dynamic.length} parameters has ${count} candidates. Ask for fewer, or use --candidates.`,
      );
    const excess = (parameters: Float64Array) => this.excess(parameters, level, adjusted);
    const centre = fits.estimate.parameters;
    const nonEmpty = excess(centre) <= 0;
    // When the estimate is no member, a point with a larger factor may still be one. It lies where the factor is computed.
    const largest = chiSquare(model.dimension).quantile(level) * (1 + LARGE_FACTOR);
    const envelope = (parameters: Float64Array) => this.statistic(parameters) - largest;
    if (!nonEmpty && (!adjusted || envelope(centre) > 0)) return { findings: {} };
    const tallied = (work: () => number, out: Float64Array) => {
      const before = this.capped;
      out.set([work(), this.capped - before]);
      return undefined;
    };
    const walks = await context.replicate({
      label: "projection limits",
      count: 2 * dynamic.length,
      width: 2,
      run: (_, out, index) =>
        tallied(() => this.limit(centre, dynamic[index >> 1], index & 1 ? 1 : -1, nonEmpty ? excess : envelope), out),
    });
    const found = dynamic.map((): Range => [Number.NaN, Number.NaN]);
    let capped = 0;
    for (const [row, index] of walks.indices.entries()) {
      found[index >> 1][index & 1] = walks.values.data[2 * row];
      capped += walks.values.data[2 * row + 1];
    }
    const box = found.map((range, k): Range => {
      const { lower = -Infinity, upper = Infinity } = problem.parameters[dynamic[k]];
      const value = centre[dynamic[k]];
      const [low, high] = range.map((end, side) =>
        Number.isFinite(end) ? end : value + (2 * side - 1) * (Math.abs(value) || 1),
      );
      return [Math.max(low - MARGIN * (high - low), lower), Math.min(high + MARGIN * (high - low), upper)];
    });
    const width = 3 + dynamic.length;
    const tried = await context.replicate({
      label: "candidates",
      count,
      width,
      allMayFail: true,
      run: (stream, out, index) => {
        const point = centre.slice();
        for (const [k, [low, high]] of box.entries()) {
          const share = grid ? (Math.floor(index / grid ** k) % grid) / (grid - 1) : stream.uniform();
          point[dynamic[k]] = low + share * (high - low);
          out[3 + k] = point[dynamic[k]];
        }
        out[2] = this.statistic(point);
        return tallied(() => Number(excess(point) <= 0), out);
      },
    });
    const ranges = nonEmpty ? found : dynamic.map((): Range => [Infinity, -Infinity]);
    const rows = Array.from(tried.indices, (_, row) => {
      const [member, wasCapped, lr, ...point] = tried.values.data.subarray(row * width, (row + 1) * width);
      capped += wasCapped;
      for (const [k, value] of member ? point.entries() : [])
        ranges[k] = [Math.min(ranges[k][0], value), Math.max(ranges[k][1], value)];
      const values = Object.fromEntries(point.map((value, k) => [problem.parameters[dynamic[k]].name, value]));
      return { ...values, "(level)": level, "(adjusted)": adjusted, "(lr)": lr, "(member)": member === 1 };
    });
    const message = `at some candidates the Bartlett factor does not exist or is beyond 1 +- ${LARGE_FACTOR}, as when roots cancel or near the unit circle. It is held at that limit there.`;
    const empty = !nonEmpty && rows.every((row) => !row["(member)"]);
    const warnings = [
      ...walks.warnings,
      ...tried.warnings,
      ...(capped > 0 ? [{ code: "factor-capped", message }] : []),
    ];
    return { ranges: empty ? undefined : ranges, findings: { tables: { "confidence-set": rows }, warnings } };
  }
}

/** The projections of the plain and the adjusted set, as the interval methods "projection" and "projection-bartlett". */
export function projectionIntervals(problem: Problem, options: StationaryOptions & SearchOptions = {}): IntervalMethod {
  const model = new StationaryModel(problem, options);
  const names = model.dynamic.map((j) => problem.parameters[j].name);
  return async ({ y, methods, targets, limits }, context) => {
    if (limits.some(({ low, high }) => low === 0 || high === 1))
      throw new InputError("bad-option", "a projection has two sides, so leave out --side.");
    const set = new ConfidenceSet(model, options, y);
    const { unrestricted, estimate, remarks } = set.fits;
    const summary = {
      order: model.order,
      dimension: model.dimension,
      modelLogLik: estimate.logLik,
      unrestrictedLogLik: unrestricted.logLik,
    };
    const others = targets.filter(({ name }) => !names.includes(name)).map(({ name }) => name);
    const skipped: Warning = {
      code: "no-interval",
      message: `projections are for the parameters of the dynamics, so ${others.join(", ")} ${others.length > 1 ? "get" : "gets"} none.`,
    };
    const parts: Findings[] = [
      { summary, warnings: [...model.warnings, ...remarks, ...(others.length > 0 ? [skipped] : [])] },
    ];
    for (const method of methods) {
      for (const { level } of limits) {
        const { ranges, findings } = await set.project(level, method !== "projection", context, options);
        const intervals = targets.map(({ name }): IntervalRow => {
          const [low, high] = (ranges?.[names.indexOf(name)] ?? [Number.NaN, Number.NaN]).map(orNull);
          return { term: name, method, level, low, high };
        });
        const message = `the ${method} set at level ${level} is empty: the data reject the model against the others of its order.`;
        parts.push(findings, { intervals, warnings: ranges ? [] : [{ code: "empty-set", message }] });
      }
    }
    return mergeFindings(...parts);
  };
}
