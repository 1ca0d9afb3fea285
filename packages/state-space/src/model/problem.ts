import { type Estimator, InputError, mergeFindings, type Problem, type StateSpaceForm } from "@smalln/core";
import { suggest } from "@smalln/numerics";
import { type CovarianceKind, likelihoodEstimator, likelihoodSummary } from "@smalln/tests";
import { checkedData, checkShapes } from "../define.js";
import { IMPOSSIBLE } from "../filter/recursion.js";
import { describeFit } from "../report/fit.js";
import { checkedHorizon, requiredSystem } from "../report/forecasts.js";
import { checkScaleIdentified, commonScale } from "./common-scale.js";
import { expectationMaximisation } from "./em.js";
import { type LikelihoodSettings, likelihoodOf, ModelLikelihood } from "./likelihood.js";
import { jitterOf, type ParametricSystem, withFixed } from "./parametric.js";
import { innovationResiduals, simulatorOf, smoothedStart } from "./sampling.js";

export interface ProblemOptions extends LikelihoodSettings {
  /** The table row of the first date, counted from 0. */
  readonly firstRow?: number;
  /** Parameters to hold, and values to start from, by name. */
  readonly fix?: ReadonlyMap<string, number>;
  readonly start?: ReadonlyMap<string, number>;
  /** How many starting points a full fit tries. */
  readonly starts?: number;
  readonly covariance?: CovarianceKind;
  /** Multiplies every covariance by one more parameter, `var.scale`, which is concentrated out of the search. */
  readonly concentrate?: boolean;
  /** For `describe`: the dates to forecast, the lags of the Ljung-Box test, and the seasonal period. */
  readonly horizon?: number;
  readonly lags?: number;
  readonly period?: number;
}

const DEFAULT_STARTS = 3;
/** Guesses rest on the variance of the differences. */
const FEWEST_FOR_GUESS = 3;
/** Fixed parameters can rule out most starting points, so up to this many are drawn for each one wanted. */
const DRAWS_PER_START = 20;

function positionsOf({ parameters }: ParametricSystem, given: ReadonlyMap<string, number> | undefined, flag: string) {
  const names = parameters.map(({ name }) => name);
  return new Map(
    Array.from(given ?? [], ([name, value]) => {
      const j = names.indexOf(name);
      if (j < 0)
        throw new InputError(
          "unknown-term",
          `${flag}: the model has no free parameter "${name}". ${suggest(name, names)}`,
        );
      const { lower = -Infinity, upper = Infinity } = parameters[j];
      if (value >= lower && value <= upper && Number.isFinite(value)) return [j, value];
      throw new InputError(
        "bad-option",
        `${flag}: ${name} must be finite and lie between ${lower} and ${upper}, not ${value}.`,
      );
    }),
  );
}

/** The data on the scale of the signal. */
function asSignal({ laws, parameters, series }: ParametricSystem, y: Float64Array): Float64Array {
  const lawAt = laws?.(new Float64Array(parameters.length).fill(1));
  return lawAt ? y.map((value, k) => lawAt(Math.floor(k / series.length), k % series.length).signalNear(value)) : y;
}

function guessesOf(model: ParametricSystem, { start }: ProblemOptions) {
  const given = positionsOf(model, start, "--start");
  return (y: Float64Array, attempt: number): Float64Array =>
    model.parameters.length === 0
      ? new Float64Array(0)
      : model
          .guess(asSignal(model, y), jitterOf(attempt))
          .map((value, j) => (attempt === 0 ? (given.get(j) ?? value) : value));
}

/** Starting points at which the likelihood is finite. If there is none, the first, so that its failure can be told. */
function startsOf(model: ParametricSystem, engine: ModelLikelihood, options: ProblemOptions) {
  const guess = guessesOf(model, options);
  return (y: Float64Array, wanted = options.starts ?? DEFAULT_STARTS): Float64Array[] => {
    if (model.parameters.length === 0) return [guess(y, 0)];
    const found: Float64Array[] = [];
    for (let attempt = 0; found.length < wanted && attempt < wanted * DRAWS_PER_START; attempt++) {
      const point = guess(y, attempt);
      if (engine.at(point, y) > -Infinity) found.push(point);
      else if (attempt === 0 && options.start?.size) break;
    }
    return found.length > 0 ? found : [guess(y, 0)];
  };
}

/** The first series that is seen at several dates, always with one value. */
function constantSeries(series: readonly string[], observed: Float64Array): string | undefined {
  return series.find((_, i) => {
    const seen = observed.filter((value, k) => k % series.length === i && !Number.isNaN(value));
    return seen.length >= FEWEST_FOR_GUESS && seen.every((value) => value === seen[0]);
  });
}

/**
 * A model and its data as a problem, with a likelihood, estimators, a simulator, residual resampling, diagnostics and
 * the state-space form. `observed` has one row of series for each date, with NaN in the gaps.
 * @example stateSpaceProblem(combine([irregular(), level()], { series: ["flow"], dates: 100 }), nile)
 */
export function stateSpaceProblem(
  whole: ParametricSystem,
  observed: Float64Array,
  options: ProblemOptions = {},
): Problem & Required<Pick<Problem, "likelihood" | "estimators" | "simulator" | "stateSpace">> {
  const fixed = positionsOf(whole, options.fix, "--fix");
  const given = withFixed(whole, fixed);
  const scaled = options.concentrate ? commonScale(given, options) : undefined;
  const model = scaled?.model ?? given;
  const { parameters, series } = model;
  const p = series.length;
  const rows = Int32Array.from({ length: observed.length / p }, (_, t) => (options.firstRow ?? 0) + t);
  const form: StateSpaceForm = { ...model, rows, startingPoint: guessesOf(model, options) };
  const horizon = checkedHorizon(form, options.horizon ?? 0);
  const reduced = scaled
    ? undefined
    : options.reduced && { ...options.reduced, model: withFixed(options.reduced.model, fixed) };
  const engine = new ModelLikelihood(model, { ...options, reduced });
  const searched = startsOf(model, engine, options);

  const values = observed.reduce((count, value) => count + Number(!Number.isNaN(value)), 0);
  const tooFew = (absorbed: number) =>
    new InputError(
      "too-few-rows",
      `the model has ${parameters.length} parameters${absorbed > 0 ? ` and ${absorbed} diffuse states` : ""}, but the data have only ${values} values. Simplify it, or add data.`,
    );
  // Simulation needs no fit, so a short sample is refused only when a search starts, or when it cannot even give a guess.
  if (values <= parameters.length && values < FEWEST_FOR_GUESS) throw tooFew(0);
  // Sizes are checked before any filter runs, since a filter trusts them.
  const probe = model.system(
    parameters.length > 0 ? model.guess(asSignal(model, observed), jitterOf(0)) : new Float64Array(0),
  );
  if (typeof probe !== "string") checkShapes(probe);
  const [first] = searched(observed, 1);
  checkedData(requiredSystem(form, first), observed);
  const failure = engine.at(first, observed, {}) === -Infinity ? engine.failure : undefined;
  const refusal = `${parameters.length > 0 ? "at the starting values, " : ""}${failure}.`;
  // A model with too few shocks has no likelihood, but estimators that need none can still use it.
  const singular = failure?.startsWith(IMPOSSIBLE);
  if (failure && !singular) throw new InputError("bad-system", refusal);
  if (scaled && !singular) checkScaleIdentified(model, first, observed);
  const absorbed = engine.diffuseCount;
  const starts = (y: Float64Array) => {
    if (parameters.length > 0 && values - absorbed <= parameters.length) throw tooFew(absorbed);
    // One series' variance would fall towards 0 without end, while the others kept the search going.
    const constant = p > 1 && parameters.length > 0 && !model.laws && constantSeries(series, observed);
    if (constant) throw new InputError("constant-series", `${constant} is constant in the data. Leave it out.`);
    if (singular)
      throw new InputError("bad-system", `${refusal} Or use --estimator transport, which needs no likelihood.`);
    return searched(y).map((start) => scaled?.maximise(y, start) ?? start);
  };
  if (options.covariance && options.covariance !== "observed" && model.laws)
    throw new InputError("bad-option", `--se ${options.covariance} needs Gaussian observations.`);

  const n = rows.filter((_, t) => observed.subarray(t * p, (t + 1) * p).some(Number.isFinite)).length;
  const conditional = options.likelihood === "conditional";
  const maximumFrom = (from: (y: Float64Array) => Float64Array[]): Estimator => {
    const { covariance } = options;
    const estimator = likelihoodEstimator(
      { n, parameters, likelihood: likelihoodOf(model, engine, from) },
      { covariance, listStarts: true },
    );
    return {
      ...estimator,
      testedAlone: covariance !== undefined && covariance !== "observed",
      fit(y) {
        const fit = estimator.fit(y);
        const { warnings = [], ...rest } = fit.findings ?? {};
        // A diffuse state counts as a parameter, unless its observation is not counted either.
        const [size, count] = conditional ? [parameters.length, n - absorbed] : [parameters.length + absorbed, n];
        const findings = mergeFindings(
          { ...rest, warnings: warnings.filter(({ code }) => code !== "aicc-undefined") },
          likelihoodSummary(engine.at(fit.estimate, y), size, count),
          { warnings: model.remarks?.(fit.estimate) },
        );
        return { ...fit, findings };
      },
    };
  };
  return {
    n,
    parameters,
    observed,
    stateSpace: form,
    ownTestsOnly: singular,
    likelihood: likelihoodOf(model, engine, starts),
    estimators: {
      ml: maximumFrom(starts),
      em: maximumFrom((y) => starts(y).map((start) => expectationMaximisation(form, y, start).parameters)),
    },
    simulator: simulatorOf(form, observed, () => smoothedStart(form, first, asSignal(model, observed))),
    resampling: model.laws
      ? undefined
      : { unit: "residual", rows, residuals: (y, estimate) => innovationResiduals(form, y, estimate) },
    describe: ({ estimate }, context) =>
      describeFit(form, parameters, { y: observed, parameters: estimate, horizon }, options, context),
  };
}
