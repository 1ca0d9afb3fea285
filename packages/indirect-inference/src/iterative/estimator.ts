import {
  ComputationError,
  type Context,
  type Estimator,
  type Failure,
  type Findings,
  type Fit,
  InputError,
  mergeFindings,
  type Warning,
} from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import { toKey } from "@smalln/rng";
import { MinimumDistance } from "../distance/minimum-distance.js";
import type { SimulationOptions } from "../indirect.js";
import {
  checkPurity,
  estimatesParameters,
  observedAuxiliary,
  quickForm,
  type SimulatedModel,
  Simulations,
} from "../simulations.js";
import { Space } from "../space.js";
import { inCoordinates } from "./coordinates.js";
import { type Iterate, type IterationEnd, type IterationOptions, iterate, scalesOf } from "./iteration.js";
import { precisionOf, traceFindings } from "./report.js";
import { type Score, slopeByDifferences, slopeByScore } from "./slope.js";

export interface IterativeOptions extends IterationOptions, SimulationOptions {
  /** How standard errors get the binding function's slope: 2p further rounds of fits (the default), the model's score, or not at all. */
  readonly slope?: "differences" | Score | "none";
  /** Whether to minimise the distance when the iteration fails. The default is true. */
  readonly fallback?: boolean;
  /** The fallback's weight. The default divides each gap by its standard deviation. */
  readonly weight?: Matrix;
}

export interface IterativeFit extends Fit {
  readonly findings: Findings;
  /** The uncorrected estimate. */
  readonly auxiliary: Float64Array;
  readonly converged: boolean;
}

export interface IterativeEstimator extends Estimator {
  readonly auxiliary: Estimator;
  estimate(y: Float64Array, out: Float64Array): Failure;
  fit(y: Float64Array, context: Context): Promise<IterativeFit>;
}

/** The simulation's own error is then 7% of a standard error, and the bias that it brings is negligible. */
const SIMULATIONS = 200;
/** Each costs 2p rounds of fits, and a search that needs more has found no root. */
const FALLBACK_ITERATIONS = 30;
/** The fallback of a smooth model has found a root when it is within this many standard deviations. */
const FALLBACK_TOLERANCE = 1e-4;
const LABEL = "iterative bootstrap";

function check(model: SimulatedModel, auxiliary: Estimator, { damping = 1 }: IterativeOptions): void {
  if (!estimatesParameters(model, auxiliary))
    throw new InputError(
      "bad-auxiliary",
      `the iterative bootstrap corrects an estimator of the parameters themselves, but this one estimates ${auxiliary.terms?.join(", ")}. Use --estimator indirect.`,
    );
  if (typeof damping === "number" && !(damping > 0 && damping <= 1))
    throw new InputError("bad-option", `the damping must be above 0 and at most 1, not ${damping}.`);
}

/** A flat auxiliary has a singular slope, which neither the fallback nor the covariance can use. */
function withoutSlope(options: IterativeOptions, steps: number | undefined): IterativeOptions {
  const untilSolved = options.tolerance !== undefined || options.maxIterations !== undefined;
  return {
    ...options,
    slope: "none",
    fallback: false,
    iterations: options.iterations ?? (untilSolved ? undefined : steps),
  };
}

const FLAT: Warning = {
  code: "not-identified",
  message:
    "the auxiliary estimator is flat, or nearly so, in some directions of the parameters, so other values may match the data as well, and there are no standard errors.",
};

const isSolved = ({ reason }: IterationEnd) => reason === "converged" || reason === "noise";

/**
 * The iterative bootstrap (Kuk 1995; Guerrier and others 2018): the parameters at which a biased or inconsistent
 * estimator returns, on average, what it returned on the data. The result can be the auxiliary of another.
 * @example const { estimate } = await iterativeBootstrap(model, biased, { simulations: 500 }).fit(model.observed, createContext())
 */
export function iterativeBootstrap(
  model: SimulatedModel,
  auxiliary: Estimator,
  given: IterativeOptions = {},
): IterativeEstimator {
  const { coordinates, flat } = auxiliary;
  if (coordinates) return inCoordinates(iterativeBootstrap, model, auxiliary, coordinates, given);
  const options = flat ? withoutSlope(given, flat.steps) : given;
  check(model, auxiliary, options);
  const { parameters } = model;
  const { simulations: count = SIMULATIONS, slope = "differences", damping = 1 } = options;
  const discontinuous = model.simulator.discontinuous ?? false;
  const space = new Space(parameters);
  const estimateAuxiliary = quickForm(auxiliary);
  const quick = new Simulations(model, auxiliary, count, toKey(options.seed ?? 1, LABEL), options.noise);

  function begin(y: Float64Array, target: Float64Array) {
    const start = space.contains(target)
      ? target.slice()
      : (model.matching?.start?.(y, target) ?? space.fromParameters(target));
    // The root of a flat auxiliary rests on the few samples that respond, so it too is found only to the simulation's error.
    return iterate(target, start, space, discontinuous || flat !== undefined, options, flat?.scales);
  }

  /** Where the iteration failed, the minimum-distance form (equation 2) from its best iterate. */
  function settle(
    end: IterationEnd,
    simulations: Simulations,
    target: Float64Array,
  ): { final: Iterate; solved: boolean } {
    const { iterate: best } = end;
    if (isSolved(end) || options.iterations !== undefined || options.fallback === false)
      return { final: best, solved: isSolved(end) };
    const scales = scalesOf(best.draws, target);
    const variances = matrix(space.size, space.size, (i, j) => (i === j ? scales[i] ** 2 : 0));
    const found = best.parameters.slice();
    new MinimumDistance(
      {
        parameters,
        terms: parameters.map(({ name }) => name),
        binding: (at, out) => simulations.mean(at, out, best.draws),
        covariance: () => variances,
        simulations: count,
        discontinuous,
      },
      { weight: options.weight ?? "diagonal", maxIterations: FALLBACK_ITERATIONS },
    ).estimate(target, found);
    const draws = simulations.draws(found, best.draws);
    const gaps = target.map((value, j) => value - draws.mean[j]);
    const residual = gaps.reduce((most, gap, j) => Math.max(most, Math.abs(gap) / scales[j]), 0);
    const solved = residual <= (discontinuous ? 1 / Math.sqrt(count) : FALLBACK_TOLERANCE);
    return { final: { parameters: found, draws, gaps, residual }, solved };
  }

  function stopWarnings(end: IterationEnd, final: Iterate, solved: boolean): Warning[] {
    // One step is an estimator in its own right, unless the auxiliary is inconsistent: its result then is too.
    if (solved || (options.iterations === 1 && end.reason === "iterations-done" && !auxiliary.caveat && !flat))
      return [];
    const scales = scalesOf(final.draws, final.draws.mean, flat?.scales);
    const sizes = final.gaps.map((gap, j) => Math.abs(gap) / scales[j]);
    const worst = parameters[sizes.indexOf(Math.max(...sizes))]?.name;
    const edge = parameters.filter((_, j) => space.isOnBound(final.parameters, j)).map(({ name }) => name);
    const advice =
      edge.length > 0
        ? `The search ended on the bound of ${edge.join(", ")}.`
        : end.reason === "iterations-done"
          ? "They are corrected in part; more --iterations go further."
          : "There may be no solution; try another --auxiliary, or more --simulations.";
    const message = `the iterative bootstrap did not converge (${end.reason}): the simulated mean still misses the observed ${worst} by ${final.residual.toPrecision(2)} standard deviations, so these values are not the corrected estimates. ${advice}`;
    return [{ code: "not-converged", message }];
  }

  return {
    auxiliary,
    flat,
    estimate(y, out) {
      const target = new Float64Array(space.size);
      const failure = estimateAuxiliary(y, target);
      if (failure) return failure;
      const steps = begin(y, target);
      let state = steps.next();
      while (!state.done) state = steps.next(quick.draws(state.value.parameters, state.value.near));
      if (typeof state.value === "string") return state.value;
      const { final, solved } = settle(state.value, quick, target);
      out.set(final.parameters);
      return solved || state.value.reason === "iterations-done"
        ? undefined
        : "the iterative bootstrap did not converge";
    },
    async fit(y, context) {
      const target = observedAuxiliary(model, auxiliary, y);
      checkPurity(model, target);
      const simulations = new Simulations(model, auxiliary, count, context.stream(LABEL).key(), options.noise);
      const steps = begin(y, target);
      let state = steps.next();
      while (!state.done)
        state = steps.next(await simulations.drawsOn(context, LABEL, state.value.parameters, state.value.near));
      const end = state.value;
      if (typeof end === "string") throw new ComputationError("fit-failed", `${end}. Choose another --auxiliary.`);
      const { final, solved } = settle(end, simulations, target);
      const warnings = [...stopWarnings(end, final, solved), ...final.draws.warnings(), ...(flat ? [FLAT] : [])];
      const wanted = slope !== "none" && (solved || options.iterations === 1);
      if (wanted && final.draws.kept.length < 2)
        warnings.push({ code: "no-standard-errors", message: "standard errors need at least 2 --simulations." });
      const precision =
        wanted && final.draws.kept.length >= 2
          ? precisionOf(
              parameters,
              final,
              slope === "differences"
                ? await slopeByDifferences(simulations, final, space, context)
                : slopeByScore(simulations, final, slope),
              typeof damping === "number" ? damping : damping(end.trace.length),
            )
          : {};
      const correction = parameters.map(({ name }, j) => ({
        term: name,
        auxiliary: target[j],
        corrected: final.parameters[j],
        auxiliarySd: final.draws.sd[j],
      }));
      const fellBack =
        final === end.iterate ? undefined : { summary: { fallback: "minimum-distance", residual: final.residual } };
      return {
        ...precision,
        estimate: final.parameters,
        auxiliary: target,
        converged: solved,
        findings: mergeFindings(
          {
            summary: { simulations: count, failedFits: final.draws.failed },
            tables: { "bias-correction": correction },
            warnings,
          },
          traceFindings(end),
          fellBack,
          precision.findings,
        ),
      };
    },
  };
}
