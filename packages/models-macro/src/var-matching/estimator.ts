import { type Context, type Estimator, InputError, mergeFindings, type Sampler } from "@smalln/core";
import { invert } from "@smalln/linalg";
import { fitVar, selectLags } from "@smalln/models-timeseries/var";
import { suggest } from "@smalln/numerics";
import { compareWithVar } from "./comparison.js";
import type { Selection } from "./criterion.js";
import { finiteVar, infiniteVar, lawOf } from "./implied.js";
import { type Assessed, fullFit } from "./inference.js";
import { centredSeries, type MatchedModel, Matcher, type MatcherOptions, type Resampler } from "./matcher.js";

export interface MatchingOptions extends MatcherOptions {
  /** The VAR's order. "rule" is T^(1/3) and "bootstrap-rule" T^(1/7), rounded down. The default is "rule". */
  readonly lags?: number | "aic" | "rule" | "bootstrap-rule";
  /** The longest order that AIC considers. The default is the rule's. */
  readonly maxLags?: number;
  /** What to match. The default is every response up to the VAR's order, and the covariance of its errors. */
  readonly series?: readonly string[];
  readonly shocks?: readonly string[];
  readonly horizons?: readonly number[];
  readonly covariance?: boolean;
  readonly impact?: Selection["impact"];
  /** How far the table `var-responses` runs. */
  readonly steps?: number;
  /** Replicates for bands around the VAR's own responses and covariance. */
  readonly replicates?: number;
}

export interface MatchedFit extends Assessed {
  /** Repeats the estimate, at the same order, on samples from `parametric`, or else from the VAR's residuals. */
  resampler(parametric?: Sampler): Resampler;
}

export interface MatchingEstimator extends Estimator {
  fit(y: Float64Array, context: Context): Promise<MatchedFit>;
}

/** The whole part of a root, without trusting that 1000^(1/3) is 10 in floating point. */
export function floorOfRoot(value: number, degree: number): number {
  const nearest = Math.round(value ** (1 / degree));
  return nearest ** degree > value ? nearest - 1 : nearest;
}

function positionsOf(given: readonly string[] | undefined, names: readonly string[], kind: string): number[] {
  const unknown = given?.find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new InputError("unknown-term", `there is no ${kind} "${unknown}" to match. ${suggest(unknown, names)}`);
  return names.flatMap((name, j) => (!given?.length || given.includes(name) ? j : []));
}

/** The names of the VAR's shocks. It also refuses a model that cannot be matched where the search would start. */
function shockNames(model: MatchedModel, { finiteBinding, impact }: MatchingOptions): readonly string[] {
  const system = model.system(model.start);
  const law = typeof system === "string" ? system : lawOf(system);
  if (typeof law === "string") throw new InputError("bad-system", `at the starting values, ${law}.`);
  const implied = (finiteBinding ? finiteVar : infiniteVar)(law, 1);
  const remedy = finiteBinding
    ? ""
    : " Observe other series, use --finite-binding, which needs no invertibility, or use another --estimator.";
  if (typeof implied === "string")
    throw new InputError("not-invertible", `at the starting values, ${implied}.${remedy}`);
  const n = model.series.length;
  if (typeof impact === "object" && (impact.rows !== n || impact.columns !== n || !invert(impact)))
    throw new InputError(
      "bad-option",
      `the impact matrix must be ${n} x ${n}, with a row for each series, and invertible.`,
    );
  if (typeof impact === "object") return model.series.map((_, j) => `shock${j + 1}`);
  return finiteBinding || impact ? model.series : law.active.map((j) => model.shocks[j]);
}

/**
 * Minimum distance between a state-space model's impulse responses and error covariance and those of a VAR, with the
 * continuously updated efficient weight of Theodoridis (2011). A sample has a row of series for each date.
 * @example
 * const system = ([rho, sd]) => stateSpace({ Z: 1, H: 0, T: rho, Q: sd ** 2, start: "stationary" });
 * const parameters = [{ name: "rho", lower: -0.99, upper: 0.99 }, { name: "sd", lower: 0 }];
 * const model = { parameters, series: ["y"], shocks: ["e"], start: Float64Array.of(0.5, 1), system };
 * await varMatching(model, { lags: 2 }).fit(y, createContext());
 */
export function varMatching(model: MatchedModel, options: MatchingOptions = {}): MatchingEstimator {
  const { lags: rule = "rule", horizons = [], covariance = true, impact } = options;
  const n = model.series.length;
  const matchers = new Map<string, Matcher>();
  let shocks: readonly string[] | undefined;

  function orderFor(y: Float64Array): number {
    if (typeof rule === "number") return rule;
    const byRule = floorOfRoot(y.length / n, rule === "bootstrap-rule" ? 7 : 3);
    if (rule !== "aic") return byRule;
    const [minLags, maxLags] = [Math.max(1, ...horizons), options.maxLags ?? byRule];
    const search = { minLags: Math.min(minLags, maxLags), maxLags, intercept: false, names: model.series };
    return selectLags(centredSeries(y, n, options.means), search).best.aic;
  }

  function matcherFor(y: Float64Array): Matcher {
    const gap = y.findIndex(Number.isNaN);
    if (gap >= 0)
      throw new InputError(
        "missing-value",
        `${model.series[gap % n]} has no value at date ${Math.floor(gap / n) + 1} of the sample, and a VAR needs them all. Choose --rows without gaps, or use --estimator ml.`,
      );
    shocks ??= shockNames(model, options);
    const lags = orderFor(y);
    if (horizons.some((horizon) => horizon > lags))
      throw new InputError(
        "bad-option",
        `a VAR with ${lags} lag(s) estimates responses only up to that horizon, not ${Math.max(...horizons)}. Use more --lags.`,
      );
    const key = `${lags} ${y.length}`;
    const selection = {
      series: positionsOf(options.series, model.series, "series"),
      shocks: positionsOf(options.shocks, shocks, "shock"),
      horizons: horizons.length > 0 ? [...new Set(horizons)] : Array.from({ length: lags }, (_, j) => j + 1),
      covariance,
      impact,
    };
    const matcher = matchers.get(key) ?? new Matcher(model, y.length / n, lags, selection, options);
    matchers.set(key, matcher);
    return matcher;
  }

  return {
    estimate(y, out, start = model.start) {
      const matcher = matcherFor(y);
      out.set(start);
      const found = matcher.descend(matcher.statistics(y), out);
      return typeof found === "string" ? found : undefined;
    },
    async fit(y, context) {
      const matcher = matcherFor(y);
      // This names any series that is constant, or that the others determine.
      fitVar(matcher.centred(y), { lags: matcher.lags, intercept: false, names: model.series });
      const sample = matcher.statistics(y);
      if (typeof sample === "string") throw new InputError("singular-series", `${sample}.`);
      const fit = await fullFit(matcher, sample, context);
      const { estimate } = fit;
      const comparison = await compareWithVar(
        { ...options, matcher, y, sample, estimate, shocks: shocks ?? [] },
        context,
      );
      return {
        ...fit,
        findings: mergeFindings(fit.findings, comparison),
        resampler(parametric) {
          const recentre = parametric ? undefined : matcher.recentring(sample, estimate);
          const sampler = parametric ?? matcher.residualSampler(y, sample);
          if (typeof sampler === "string") throw new InputError("explosive", `${sampler}, or use --scheme parametric.`);
          return {
            sampler,
            refit(other, out) {
              const drawn = matcher.statistics(other);
              out.set(estimate);
              return matcher.descend(typeof drawn === "string" || !recentre ? drawn : recentre(drawn), out);
            },
          };
        },
      };
    },
  };
}
