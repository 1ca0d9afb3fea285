import { type IntervalMethod, mergeFindings, missingAbility, type Problem } from "@smalln/core";
import type { LikelihoodModel } from "@smalln/tests";
import { type AdjustedRoot, type Profile, type ProfilePoint, profileIntervals } from "@smalln/tests/profile";
import { bartlettFactor, correctStatistic } from "./bartlett-factor.js";
import { likelihoodRatioForm } from "./bartlett-tests.js";
import { completeTerms } from "./generic/complete.js";
import { modelMoments } from "./generic/moments.js";
import { adjustmentOf } from "./skovgaard/adjustment.js";

/** Within this of r = 0 the adjustment to r is 0/0. It is then the mean of its values twice as far out on each side. */
const NEAR_ZERO = 0.01;

type Model = Problem & LikelihoodModel;

/** The signed root of the Bartlett-corrected likelihood ratio, in the form that the test shows, with its factor found at each value. */
function bartlettRoot(model: Model): AdjustedRoot {
  const { density, likelihood } = model;
  return ({ y }, { root, restriction, estimate, x, space }) => {
    let terms = (space.bend ? model.curvedBartlett?.(x, space) : model.bartlett?.(restriction)?.(estimate, y)) ?? {};
    if (density && terms.lr === undefined && !terms.unavailable)
      terms = completeTerms(terms, { density, likelihood }, x, space, false);
    if (terms.lr === undefined) return terms.unavailable ?? "the model's closed forms do not cover it";
    const factor = bartlettFactor(terms.lr, 1);
    return Math.sign(root) * Math.sqrt(correctStatistic(root * root, factor, likelihoodRatioForm(factor, terms.form)));
  };
}

/** Skovgaard's (1996) form of r* = r - log(rho) / r. */
async function adjustedRoot(model: Model): Promise<AdjustedRoot> {
  const adjust = await adjustmentOf(model);
  const checked = new WeakMap<Profile["full"], unknown>();
  function shift({ y, full }: Profile, point: ProfilePoint | string): number | string {
    if (typeof point === "string") return point;
    const { root, x, space } = point;
    const logRho = adjust({ y, full: full.point, restricted: x, statistic: root * root, space });
    return typeof logRho === "string" ? logRho : -logRho / root;
  }
  return (profile, point) => {
    const { full, estimate, stdError } = profile;
    if (model.density && !model.skovgaard && !checked.has(full))
      checked.set(full, modelMoments(model.density, full.point, 2));
    const refusal = checked.get(full);
    if (typeof refusal === "string") return refusal;
    const points =
      Math.abs(point.root) < NEAR_ZERO ? [-2, 2].map((k) => profile.at(estimate + k * NEAR_ZERO * stdError)) : [point];
    let root = point.root;
    for (const found of points.map((at) => shift(profile, at))) {
      if (typeof found === "string") return found;
      root += found / points.length;
    }
    return root;
  };
}

/** The intervals that invert the Bartlett-corrected likelihood ratio test, and r*. */
export function correctedIntervals(problem: Problem): IntervalMethod {
  const { likelihood } = problem;
  if (!likelihood) throw missingAbility(problem, "likelihood", "a corrected interval");
  const model = { ...problem, likelihood };
  return async (request) => {
    const parts = [];
    for (const method of request.methods) {
      const closedForm = method === "r-star" ? problem.skovgaard : problem.bartlett;
      if (!closedForm && !problem.density) throw missingAbility(problem, "density", `--ci ${method}`);
      const root = method === "r-star" ? await adjustedRoot(model) : bartlettRoot(model);
      parts.push(profileIntervals(model, request, method, root));
    }
    return mergeFindings(...parts);
  };
}
