import { type Awaitable, ComputationError, type Context, InputError, isSmallnError, type Stream } from "@smalln/core";
import { slopeOf } from "./error-law.js";
import { IndirectProblem, type IndirectSettings, type Start } from "./indirect.js";
import { indirectSolution } from "./indirect-report.js";
import type { estimators } from "./model.js";
import { exhaustivePowell, powell } from "./powell.js";
import type { CensoredSample, Solution } from "./sample.js";
import type { ResponseLaw } from "./scales.js";
import { maximumScoreStage, quantileStage, threeStep, twoStep } from "./selection.js";
import type { Smoothing } from "./smoothing.js";
import type { Specification } from "./specification.js";
import { tobit } from "./tobit.js";

const INDIRECT_STARTS = 3;
const POWELL_STARTS = 200;
/** With the true distribution a denominator vanishes only where it loses its digits. */
const EXACT_THRESHOLD = 1e-6;

/** One sample at one quantile. */
export interface Inputs {
  readonly specification: Specification;
  readonly sample: CensoredSample;
  readonly smoothing: Smoothing;
  readonly stream: Stream;
}

export interface Method {
  solve(inputs: Inputs): Solution;
  /** The same answer, found on threads. */
  solveOn?(inputs: Inputs, context: Context): Awaitable<Solution>;
  /** Set when it also learns from rows whose quantile is at the limit. */
  readonly usesAllRows?: boolean;
  /** Set when a fit is a long search, so that the default is to bootstrap it fewer times. */
  readonly searches?: boolean;
  /** The kernel estimate that it rests on. */
  readonly smooths?: "mean" | "distribution";
}

function needed<T>(value: T | undefined, estimator: string, flag: string): T {
  if (value !== undefined) return value;
  throw new InputError("missing-option", `--estimator ${estimator} needs ${flag}.`);
}

/** The user's starts, or else the plain, Tobit and three-step fits, where they exist. */
function startsOf({ specification, sample }: Inputs): Start[] {
  if (specification.starts.length > 0) return specification.starts.map((beta, s) => ({ name: `start${s + 1}`, beta }));
  const fits = { fromTobit: () => tobit(sample), fromThreeStep: () => threeStep(sample, specification.options.trim) };
  const further = Object.entries(fits).flatMap(([name, fit]) => {
    try {
      return [{ name, beta: fit().beta }];
    } catch (error) {
      if (isSmallnError(error)) return [];
      throw error;
    }
  });
  return [{ name: "fromQuantile", beta: sample.quantileFit() }, ...further];
}

/** The user's distribution function, carried into the canonical form. */
function suppliedLaw({ specification: { cdf, sign, limits, rows }, sample }: Inputs): ResponseLaw {
  const given = needed(cdf, "infeasible", "--cdf, the true distribution of the response");
  const at = (i: number, t: number) => (sign > 0 ? given(rows[i], limits[i] + t) : 1 - given(rows[i], limits[i] - t));
  return { cdf: at, density: (i, t) => slopeOf((near) => at(i, near), t, sample.spread) };
}

function indirectMethod(variant: (inputs: Inputs) => Partial<IndirectSettings> & { law?: ResponseLaw }): Method {
  function setUp(inputs: Inputs) {
    const { specification, sample, smoothing, stream } = inputs;
    const { options, weight, draws, stratified, scalesAt, at } = specification;
    const { law, known, rule = "interpolate", threshold = 0.05 * sample.n ** -0.25 } = variant(inputs);
    const chosen = { rule: options.zeroRule ?? rule, threshold: options.zeroThreshold ?? threshold };
    const settings = { ...options, ...chosen, weight, draws, stratified, scalesAt, known };
    const problem = new IndirectProblem(sample, () => law ?? smoothing.law(), settings, stream);
    const given = at ? [] : startsOf(inputs);
    const count = Math.max(
      options.starts ?? (specification.starts.length || INDIRECT_STARTS),
      specification.starts.length,
    );
    return { problem, starts: at ? [] : problem.scattered(given, count, stream) };
  }
  return {
    searches: true,
    solve(inputs) {
      const { at, sign } = inputs.specification;
      const { problem, starts } = setUp(inputs);
      return indirectSolution(
        problem,
        at ? { at } : { ends: starts.map((start) => problem.search(start)) },
        sign,
        inputs.stream,
      );
    },
    async solveOn(inputs, context) {
      const { at, sign } = inputs.specification;
      const { problem, starts } = setUp(inputs);
      return indirectSolution(
        problem,
        at ? { at } : { ends: await problem.searchAll(starts, context) },
        sign,
        inputs.stream,
      );
    },
  };
}

/** A fit that lies wholly at the limit has the same loss as every other such fit, so it estimates nothing. */
function aboveLimit(sample: CensoredSample, solution: Solution): Solution {
  if (sample.index(solution.beta).some((index) => index > sample.zero)) return solution;
  throw new ComputationError(
    "heavy-censoring",
    "the best fit lies at the limit for every row, so the coefficients are not identified. Choose a --tau further from the limit: higher for --left, lower for --right.",
  );
}

const twoStepOn = (stage: (inputs: Inputs) => Float64Array) => (inputs: Inputs) =>
  twoStep(inputs.sample, stage(inputs), inputs.specification.options.cut);

export const methods: Readonly<Record<keyof typeof estimators, Method>> = {
  indirect: { ...indirectMethod(() => ({})), smooths: "distribution" },
  tobit: { solve: ({ sample }) => tobit(sample), usesAllRows: true },
  powell: {
    searches: true,
    solve(inputs) {
      const { sample, specification, stream } = inputs;
      const starts = startsOf(inputs).map(({ beta }) => beta);
      const restarts = Math.max((specification.options.starts ?? POWELL_STARTS) - starts.length, 0);
      return aboveLimit(sample, powell(sample, starts, restarts, stream));
    },
  },
  "powell-exhaustive": { searches: true, solve: ({ sample }) => aboveLimit(sample, exhaustivePowell(sample)) },
  "three-step": { solve: ({ sample, specification }) => threeStep(sample, specification.options.trim) },
  "two-step-score": { solve: twoStepOn(({ sample, stream }) => maximumScoreStage(sample, stream)) },
  "two-step-kernel": {
    solve: twoStepOn(({ sample, smoothing }) => smoothing.propensities().map((chance) => chance - (1 - sample.tau))),
    smooths: "mean",
  },
  "two-step-quantile": {
    solve: twoStepOn(({ sample, smoothing }) => quantileStage(sample, smoothing.distribution())),
    smooths: "distribution",
  },
  subset: {
    solve({ sample, specification }) {
      const subset = needed(specification.subset, "subset", "--subset, a condition on the rows");
      return sample.selectedFit((i) => subset[i] !== 0, "of --subset");
    },
  },
  infeasible: indirectMethod((inputs) => ({ law: suppliedLaw(inputs), rule: "density", threshold: EXACT_THRESHOLD })),
  parametric: {
    ...indirectMethod(({ specification: { law, scales } }) => ({
      known: { law, scales: needed(scales, "parametric", "--scale, the known scale of the errors") },
    })),
    usesAllRows: true,
  },
  quantile: { solve: ({ sample }) => ({ beta: sample.quantileFit() }), usesAllRows: true },
};
