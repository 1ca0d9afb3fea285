import {
  type Estimator,
  type EstimatorLookup,
  InputError,
  type IntervalMethod,
  mergeFindings,
  missingAbility,
  type Problem,
  type TableRow,
  type Values,
} from "@smalln/core";
import { invert, transposeMultiplyVector } from "@smalln/linalg";
import { likelihoodEstimator } from "@smalln/tests";
import { weightFromTable } from "./distance/weights.js";
import { implicitBootstrap } from "./implicit/draws.js";
import { implicitIntervals } from "./implicit/intervals.js";
import { indirectEstimator } from "./indirect.js";
import { type IterativeFit, iterativeBootstrap } from "./iterative/estimator.js";
import type { Score } from "./iterative/slope.js";
import type { implicitOptions, indirectOptions, iterativeOptions } from "./options.js";
import { estimatesParameters, type SimulatedModel } from "./simulations.js";
import { basisCoordinates } from "./space.js";

const SIMULATED = ["iterative-bootstrap", "indirect"];

/** A simulated estimator is far too slow to refit in every implicit draw, and the one that it rests on gives the same draws. */
function underlying(estimator: Estimator & { readonly auxiliary?: Estimator }): Estimator {
  return estimator.auxiliary ? underlying(estimator.auxiliary) : estimator;
}

function modelOf(problem: Problem): SimulatedModel {
  const { simulator } = problem;
  if (!simulator) throw missingAbility(problem, "simulator", "a simulation-based method");
  return { ...problem, simulator };
}

function auxiliaryNamed(problem: Problem, name: string | undefined, lookup: EstimatorLookup): Promise<Estimator> {
  const chosen = name ?? problem.matching?.auxiliary;
  if (SIMULATED.includes(chosen ?? problem.defaultEstimator ?? ""))
    throw new InputError(
      "bad-auxiliary",
      "--auxiliary must name one of the model's own estimators. To correct twice, use --stages 2.",
    );
  return lookup(chosen);
}

function scoreOf(problem: Problem): Score {
  const { likelihood } = problem;
  if (!likelihood) throw missingAbility(problem, "likelihood", "--slope score");
  const { equations } = likelihoodEstimator({ ...problem, likelihood });
  const inverse = likelihood.basis && invert(likelihood.basis);
  return (parameters, y, out) => {
    equations(y, parameters, out);
    if (inverse) out.set(transposeMultiplyVector(inverse, out));
  };
}

/** Corrected estimators share their limit, so the auxiliary with the smaller standard errors is the better one. */
function comparison({ parameters }: Problem, names: readonly string[], fits: readonly IterativeFit[]): TableRow[] {
  return parameters.flatMap(({ name: term }, j) => {
    const variances = fits.map(({ covariance }) => covariance?.data[j * parameters.length + j]);
    return fits.map(({ estimate, converged }, k) => {
      const [first, own] = [variances[0], variances[k]];
      return {
        term,
        auxiliary: names[k],
        estimate: estimate[j],
        stdError: own && Math.sqrt(own),
        efficiency: first && own && first / own,
        converged,
      };
    });
  });
}

export async function createIterative(
  problem: Problem,
  options: Values<typeof iterativeOptions>,
  lookup: EstimatorLookup,
): Promise<Estimator> {
  const model = modelOf(problem);
  const { damping, dampingDecay, auxiliary: names } = options;
  const settings = {
    ...options,
    damping: (iteration: number) => damping / iteration ** dampingDecay,
    slope: options.slope === "score" ? scoreOf(problem) : options.slope,
  };
  const bases = await Promise.all(
    (names.length > 0 ? names : [undefined]).map((name) => auxiliaryNamed(problem, name, lookup)),
  );
  // The model's advice may be a statistic that suits matching but is no estimate to correct.
  if (
    names.length === 0 &&
    !estimatesParameters(problem, bases[0]) &&
    !SIMULATED.includes(problem.defaultEstimator ?? "")
  )
    bases[0] = await lookup();
  const [first, ...rivals] = bases.map((base) =>
    iterativeBootstrap(
      model,
      options.stages === 2 ? iterativeBootstrap(model, base, { ...settings, seed: "first stage" }) : base,
      settings,
    ),
  );
  if (rivals.length === 0) return first;
  return {
    ...first,
    async fit(y, context) {
      const fits = [await first.fit(y, context)];
      for (const rival of rivals) fits.push(await rival.fit(y, context));
      const warnings = fits.slice(1).flatMap(({ findings }, k) =>
        (findings.warnings ?? []).map(({ code, message }) => ({
          code,
          message: `with the auxiliary ${names[k + 1]}, ${message}`,
        })),
      );
      const table = { tables: { auxiliaries: comparison(problem, names, fits) }, featured: ["auxiliaries"], warnings };
      return { ...fits[0], findings: mergeFindings(fits[0].findings, table) };
    },
  };
}

function onlyOne(names: readonly string[]): string | undefined {
  if (names.length > 1)
    throw new InputError("bad-option", "only the iterative bootstrap takes several --auxiliary estimators. Name one.");
  return names[0];
}

export async function createIndirect(
  problem: Problem,
  options: Values<typeof indirectOptions>,
  lookup: EstimatorLookup,
): Promise<Estimator> {
  if (options.weight && options.weightMatrix)
    throw new InputError("bad-option", "give --weight or --weight-matrix, not both.");
  const auxiliary = await auxiliaryNamed(problem, onlyOne(options.auxiliary), lookup);
  const { matching, likelihood, parameters } = problem;
  const coordinates = matching?.coordinates ?? (likelihood?.basis && basisCoordinates(parameters, likelihood.basis));
  return indirectEstimator({ ...modelOf(problem), matching: { ...matching, coordinates } }, auxiliary, {
    ...options,
    weight: options.weightMatrix ? weightFromTable(options.weightMatrix, "--weight-matrix") : options.weight,
    covariance: options.hac || options.hacLags !== undefined ? "hac" : "model",
  });
}

export async function createImplicit(
  problem: Problem,
  options: Values<typeof implicitOptions>,
  lookup: EstimatorLookup,
): Promise<IntervalMethod> {
  const name = options.auxiliary[0] ?? problem.matching?.auxiliary;
  const named = name === undefined ? undefined : await auxiliaryNamed(problem, name, lookup);
  return async ({ y, estimator, targets, limits }, context) => {
    if (!estimatesParameters(problem, estimator))
      throw new InputError(
        "bad-option",
        "--ci implicit gives intervals for the model's parameters, which this --estimator does not estimate. Name it with --auxiliary instead.",
      );
    const initial = named ?? underlying(estimator);
    const draws = await implicitBootstrap({ ...modelOf(problem), observed: y }, initial, context, options);
    return mergeFindings(
      name === undefined ? undefined : { summary: { auxiliary: name } },
      implicitIntervals(draws, problem.parameters, targets, limits),
    );
  };
}
