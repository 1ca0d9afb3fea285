import { ComputationError, type Estimator, type Failure, InputError } from "@smalln/core";
import { jointStep, multiStepEstimator, type Step } from "@smalln/indirect-inference";
import { diagonalOf, matrix, sandwich } from "@smalln/linalg";
import { jacobianOf } from "@smalln/numerics";
import { withCautions } from "./cautions.js";
import { gmmEstimator } from "./gmm.js";
import { IMPLIED_TERMS, impliedMoments } from "./implied.js";
import { macroStep } from "./macro-step.js";
import { type Economy, GROWTH, withValues } from "./parameters.js";
import { preferenceStep } from "./preference-step.js";
import { solveLongRunRisk } from "./solution.js";
import { checkLength, type Specification } from "./specification.js";

type Complete = Estimator & Required<Pick<Estimator, "estimate" | "fit">>;

/** The eight price statistics and their long-run covariance need at least this many rows. */
const LEAST_ROWS = 12;
/** Derivatives of the implied moments are taken over this share of a standard error. */
const DELTA_STEP = 1e-6;

function stepsOf(specification: Specification): Step[] {
  const { macro, preferences, data } = specification;
  checkLength(specification);
  if (preferences.length > 0 && data.rows < LEAST_ROWS)
    throw new InputError("too-few-rows", `the preferences need ${LEAST_ROWS} rows, and there are ${data.rows}.`);
  return [
    ...(macro.length > 0 ? [macroStep(specification)] : []),
    ...(preferences.length > 0 ? [preferenceStep(specification)] : []),
  ];
}

/** The engine's estimator: step by step, or with `jointly` all at once from the step-by-step estimate. */
function engineOf(specification: Specification, jointly: boolean): Complete {
  const steps = stepsOf(specification);
  if (steps.length === 0) return { estimate: () => undefined, fit: async () => ({ estimate: new Float64Array(0) }) };
  const { paths, data, options } = specification;
  const settings = {
    simulations: (paths.count * paths.rows) / data.rows,
    starts: options.starts,
    hacLags: options.hacLags,
  };
  const stepwise = multiStepEstimator(steps, settings);
  if (!jointly || steps.length === 1) return stepwise;
  const joint = multiStepEstimator([jointStep(steps)], settings);
  return {
    estimate: (y, out, start) => stepwise.estimate(y, out, start) ?? joint.estimate(y, out, out.slice()),
    fit: async (y, context) => joint.fit(y, context, (await stepwise.fit(y, context)).estimate),
  };
}

/** Holds the engine's estimates to the model: they must have a solution, and pass `--discard`. */
function structural(specification: Specification, jointly: boolean): Complete {
  const { macro, preferences, base, data, fixedMeans, options } = specification;
  const names = [...macro, ...preferences];
  const engine = engineOf(specification, jointly);
  const solve = (economy: Economy) => (data.priced ? solveLongRunRisk(economy, fixedMeans) : undefined);
  function rejection(economy: Economy, reference: Partial<Economy>): Failure {
    const solution = solve(economy);
    if (solution && !solution.solved) return solution.reason;
    const { discard = Infinity } = options;
    const far = names.find((name) => Math.abs(economy[name]) > discard * Math.abs(reference[name] ?? Infinity));
    return far && `it was discarded, as ${far} is over ${discard} times its starting value`;
  }
  return {
    estimate: (y, out, start) =>
      engine.estimate(y, out, start) ??
      rejection(withValues(base, names, out), start ? withValues(base, names, start) : specification.start),
    async fit(y, context) {
      const fit = await engine.fit(y, context);
      const economy = withValues(base, names, fit.estimate);
      const failure = rejection(economy, specification.start);
      if (failure) throw new ComputationError("no-solution", `there is no estimate: ${failure}.`);
      const solution = solve(economy);
      return withCautions(fit, specification, economy, solution?.solved ? solution : undefined);
    },
  };
}

/** The parameters followed by the moments that they imply, so that the bootstrap and the delta method serve both. */
function withImplied(specification: Specification, inner: Complete): Complete {
  const { macro, preferences, base, sampling, fixedMeans, data } = specification;
  if (!data.priced) throw new InputError("bad-option", "--estimator implied needs all five --columns.");
  const names = [...macro, ...preferences];
  const size = names.length;
  const moments = impliedMoments(sampling, fixedMeans);
  const extend = (parameters: Float64Array, out: Float64Array) => {
    out.set(parameters);
    return moments(withValues(base, names, parameters), out.subarray(size));
  };
  const count = size + IMPLIED_TERMS.length;
  const parameters = new Float64Array(size);
  return {
    estimate: (y, out, start) => inner.estimate(y, parameters, start?.subarray(0, size)) ?? extend(parameters, out),
    async fit(y, context) {
      const { estimate: at, covariance = matrix(size, size), findings } = await inner.fit(y, context);
      const estimate = new Float64Array(count);
      extend(at, estimate);
      const steps = diagonalOf(covariance).map((variance) => DELTA_STEP * Math.sqrt(variance));
      const slopes = steps.every((step) => step > 0) ? jacobianOf(extend, at, count, { steps }) : undefined;
      const own = (i: number, j: number) => (i < size && j < size ? covariance.data[i * size + j] : Number.NaN);
      return { estimate, findings, covariance: slopes ? sandwich(slopes, covariance) : matrix(count, count, own) };
    },
  };
}

function gmm({ sampling, data, fixed, options }: Specification): Complete {
  if (sampling.periods > 1 || sampling.smoothing > 1)
    throw new InputError(
      "bad-option",
      `GMM holds only for unsmoothed data at the frequency of the decisions. Pass --decisions ${data.frequency}, or use the two-step estimator.`,
    );
  if (GROWTH.some((name) => name in fixed))
    throw new InputError("bad-option", "GMM is just identified, so it cannot hold a growth parameter fixed.");
  return gmmEstimator(data.rows, options.hacLags);
}

/** Builds an estimator when it is first used, so that simulating needs no estimator's rows or workspace. */
function deferred(build: () => Complete, terms?: readonly string[]): Complete {
  let built: Complete | undefined;
  const estimator = () => {
    built ??= build();
    return built;
  };
  return {
    terms,
    estimate: (y, out, start) => estimator().estimate(y, out, start),
    fit: (y, context) => estimator().fit(y, context),
  };
}

export function estimatorsOf(specification: Specification): Record<string, Estimator> {
  const twoStep = deferred(() => structural(specification, false));
  const { macro, preferences } = specification;
  return {
    "two-step": twoStep,
    "one-step": deferred(() => structural(specification, true)),
    implied: deferred(() => withImplied(specification, twoStep), [...macro, ...preferences, ...IMPLIED_TERMS]),
    gmm: deferred(() => gmm(specification), GROWTH),
  };
}
