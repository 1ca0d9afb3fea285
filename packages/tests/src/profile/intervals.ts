import {
  ComputationError,
  type Findings,
  InputError,
  type IntervalRequest,
  type IntervalRow,
  type Plot,
  type TableRow,
  type Warning,
} from "@smalln/core";
import { matrix } from "@smalln/linalg";
import { normal } from "@smalln/numerics";
import { MaximumLikelihood } from "../likelihood/maximum.js";
import type { LikelihoodModel } from "../likelihood/surface.js";
import { findLimit } from "./limit.js";
import { Profile, type ProfilePoint } from "./profile.js";

export type { Profile, ProfilePoint };

/** A statistic at a point of a profile that is standard normal at the true value, or why there is none. */
export type AdjustedRoot = (profile: Profile, point: ProfilePoint) => number | string;

const PLOT: Plot = {
  name: "profile",
  title: "Signed root of the likelihood ratio",
  xLabel: "value",
  yLabel: "signed root",
  panels: "term",
  reference: "zero",
  marks: [{ kind: "line", table: "profile", x: "value", y: "root", series: "method" }],
};

/**
 * Intervals of the values that a likelihood ratio test does not reject. `adjusted` replaces its plain signed root.
 * Whichever estimator was asked for, they surround the likelihood's own maximum, so their rows bear the name `maximum`.
 * @example profileIntervals(problem, request, "profile")
 */
export function profileIntervals(
  { maximum = "ml", ...model }: LikelihoodModel & { readonly maximum?: string },
  { y, estimator, targets, limits }: IntervalRequest,
  method: string,
  adjusted: AdjustedRoot = (_, { root }) => root,
): Findings {
  const { parameters } = model;
  if (estimator.terms && estimator.terms.join() !== parameters.map(({ name }) => name).join())
    throw new InputError(
      "bad-option",
      `--ci ${method} is for the likelihood's parameters. Use it with --estimator ml.`,
    );
  const full = new MaximumLikelihood(model);
  const failure = full.fit(y);
  if (failure) throw new ComputationError("fit-failed", `${failure}.`);
  const factor = full.surface.informationFactor(full.point, matrix(parameters.length, parameters.length));
  const intervals: IntervalRow[] = [];
  const warnings: Warning[] = [];
  const curve: TableRow[] = [];
  for (const target of targets) {
    const { name: term, index } = target;
    const profile = factor && new Profile(model, full, y, target, factor);
    const { lower = -Infinity, upper = Infinity } = index === undefined ? {} : parameters[index];
    const roots = new Map<number, number | string>();

    function search(p: number): number | string {
      if (!profile) return "the information matrix is singular";
      const { estimate, stdError } = profile;
      if (!(stdError > 0 && stdError < Infinity)) return "it has no finite slope in the parameters at the estimate";
      if (estimate === (p < 0.5 ? lower : upper)) return estimate;
      const root = (value: number) => {
        const point = profile.at(value);
        const found = roots.get(value) ?? (typeof point === "string" ? point : adjusted(profile, point));
        roots.set(value, found);
        return found;
      };
      return findLimit({ root, estimate, stdError, lower, upper }, normal.upperQuantile(p));
    }

    function limit(p: number, side: "lower" | "upper"): number | null {
      if (p === 0 || p === 1) return p === 0 ? lower : upper;
      const found = search(p);
      if (typeof found === "string") {
        warnings.push({ code: "no-interval", message: `${term} has no ${side} ${method} limit: ${found}.` });
        return null;
      }
      if (Math.abs(found) === Infinity) {
        const message = `the data set no ${side} ${method} limit to ${term}: the likelihood never falls far enough. Values beyond the other limit may fit as well.`;
        warnings.push({ code: "unbounded-interval", message });
      }
      return found;
    }

    for (const { level, low, high } of limits)
      intervals.push({ term, estimator: maximum, method, level, low: limit(low, "lower"), high: limit(high, "upper") });
    for (const [value, root] of [...roots].sort(([a], [b]) => a - b))
      if (typeof root === "number") curve.push({ estimator: maximum, term, method, value, root });
  }
  return { intervals, warnings, tables: { profile: curve }, plots: curve.length > 0 ? [PLOT] : [] };
}
