import { type Context, type Estimator, type Failure, InputError, type Matching, mergeFindings } from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import { neweyWestLags } from "@smalln/numerics";
import { type Key, type Seed, toKey } from "@smalln/rng";
import { type DistanceFit, type DistanceOptions, MinimumDistance } from "./distance/minimum-distance.js";
import { hacCovariance, noisyWeightWarnings } from "./distance/weights.js";
import {
  auxiliaryTerms,
  checkPurity,
  type NoiseSource,
  observedAuxiliary,
  quickForm,
  type SimulatedModel,
  Simulations,
  startOf,
} from "./simulations.js";

export interface SimulationOptions {
  /** The number H of simulated samples, whose noise is the same at every parameter value. */
  readonly simulations?: number;
  readonly noise?: NoiseSource;
  /** The seed of the quick form, which has no context. A full fit takes its context's. */
  readonly seed?: Seed;
}

export interface IndirectOptions extends DistanceOptions, SimulationOptions {
  /**
   * The auxiliary estimate's covariance. "model" is the analytic one, or else that of simulated estimates. "hac" comes
   * from the observed sample, through the auxiliary estimator's `influence`, and so holds when the model is wrong.
   */
  readonly covariance?: "model" | "hac" | ((y: Float64Array, auxiliary: Float64Array) => Matrix);
  readonly hacLags?: number;
  /** Simulated samples behind the "model" covariance. The default is 500, or 30 for each statistic. */
  readonly seReplicates?: number;
  /**
   * "direct" refits the auxiliary estimator to every simulated sample, which also removes its bias. "equations" only
   * averages its estimating equations at the observed estimate (Gallant and Tauchen 1996): quicker, and no fit can fail.
   */
  readonly route?: Matching["route"];
}

export interface IndirectEstimator extends Estimator {
  readonly auxiliary: Estimator;
  estimate(y: Float64Array, out: Float64Array, start?: Float64Array): Failure;
  fit(y: Float64Array, context: Context): Promise<DistanceFit>;
}

/** Simulation then adds 1% to the variance. */
const SIMULATIONS = 100;
const STARTS = 3;
/** When those find no root, they have probably missed it, and this many are worth their time. */
const STARTS_WITHOUT_ROOT = 12;
/** Simulated covariances rest on this many samples at least, which gives standard errors to 3%, and on 30 for each statistic. */
const COVARIANCE_SAMPLES = 500;
const SAMPLES_PER_STATISTIC = 30;

/** The estimating equations, when they are what is matched. A model's advice counts only for an estimator that has them. */
function equationsFor(auxiliary: Estimator, asked: Matching["route"], advised: Matching["route"]) {
  if (asked === "equations" && !auxiliary.equations)
    throw new InputError("bad-option", "this estimator gives no estimating equations. Use --route direct.");
  return (asked ?? advised) === "equations" ? auxiliary.equations?.bind(auxiliary) : undefined;
}

function sampleCovariance(auxiliary: Estimator, { covariance = "model", hacLags }: IndirectOptions) {
  if (covariance !== "hac") return covariance === "model" ? undefined : covariance;
  const influence = auxiliary.influence?.bind(auxiliary);
  if (influence) return (y: Float64Array, estimate: Float64Array) => hacCovariance(influence(y, estimate), hacLags);
  throw new InputError(
    "bad-auxiliary",
    "a HAC covariance needs each observation's influence, which this auxiliary estimator does not give. Use the model's covariance.",
  );
}

/**
 * Indirect inference (Gouriéroux, Monfort and Renault 1993): the parameters at which an auxiliary estimator gives on
 * average what it gave on the data. It uses the auxiliary's analytic binding function unless `simulations` is given.
 * @example const { estimate, covariance } = await indirectEstimator(model, auxiliary).fit(model.observed, createContext())
 */
export function indirectEstimator(
  model: SimulatedModel,
  auxiliary: Estimator,
  options: IndirectOptions = {},
): IndirectEstimator {
  const terms = auxiliaryTerms(model, auxiliary);
  const estimateAuxiliary = quickForm(auxiliary);
  const equations = equationsFor(auxiliary, options.route, model.matching?.route);
  const binding = equations ? undefined : auxiliary.binding;
  const analytic = options.simulations === undefined ? binding : undefined;
  const count = options.simulations ?? SIMULATIONS;
  const fromSample = sampleCovariance(auxiliary, options);
  if (equations && fromSample)
    throw new InputError(
      "bad-option",
      "a covariance from the sample is that of the auxiliary estimates, so it needs --route direct.",
    );

  function machinery(keyOf: (label: string) => Key, starts = STARTS) {
    const target = new Float64Array(terms.length);
    const matched: Estimator = equations ? { terms, estimate: (y, out) => void equations(y, target, out) } : auxiliary;
    const simulations = new Simulations(model, matched, count, keyOf("indirect inference"), options.noise);
    const samples = options.seReplicates ?? Math.max(COVARIANCE_SAMPLES, SAMPLES_PER_STATISTIC * terms.length);
    const further = new Simulations(model, matched, samples, keyOf("indirect covariance"));
    let observedCovariance: Matrix | undefined;
    const simulatedCovariance = (parameters: Float64Array) => {
      const draws = further.draws(parameters, target);
      return draws.usable ? draws.covariance() : undefined;
    };
    const solver = new MinimumDistance(
      {
        parameters: model.parameters,
        coordinates: model.matching?.coordinates,
        terms: equations ? terms.map((term) => `equation of ${term}`) : terms,
        binding: (parameters, out) =>
          analytic ? analytic.value(parameters, out) : simulations.mean(parameters, out, target),
        covariance: (parameters) =>
          observedCovariance ?? binding?.covariance?.(parameters) ?? simulatedCovariance(parameters),
        simulations: analytic ? undefined : count,
        discontinuous: !analytic && model.simulator.discontinuous,
      },
      { ...options, starts: options.starts ?? starts },
    );
    const statistics = new Float64Array(terms.length);
    /** Takes a sample with its auxiliary estimate, and returns the statistics to match. */
    const observe = (y: Float64Array, estimate: Float64Array) => {
      target.set(estimate);
      observedCovariance = fromSample?.(y, estimate);
      statistics.set(estimate);
      equations?.(y, estimate, statistics);
      return statistics;
    };
    return { simulations, solver, observe };
  }

  let quick: ReturnType<typeof machinery> | undefined;
  const fitted = new Float64Array(terms.length);
  return {
    auxiliary,
    estimate(y, out, start) {
      const failure = estimateAuxiliary(y, fitted);
      if (failure) return failure;
      quick ??= machinery((label) => toKey(options.seed ?? 1, label));
      out.set(start ?? startOf(model, auxiliary, y, fitted));
      return quick.solver.estimate(quick.observe(y, fitted), out);
    },
    async fit(y, context) {
      const target = observedAuxiliary(model, auxiliary, y);
      const start = startOf(model, auxiliary, y, target);
      checkPurity(model, start);
      const search = async (starts: number) => {
        const { simulations, solver, observe } = machinery((label) => context.stream(label).key(), starts);
        return { simulations, fit: await solver.fit(observe(y, target), [start], context) };
      };
      const first = await search(STARTS);
      const again = options.starts === undefined && first.fit.findings.warnings?.some(({ code }) => code === "no-root");
      const { simulations, fit } = again ? await search(STARTS_WITHOUT_ROOT) : first;
      const inverted = options.covariance === "hac" && fit.findings.tests?.length;
      const rows = inverted ? auxiliary.influence?.(y, target).rows : undefined;
      const noisy = rows
        ? noisyWeightWarnings(terms.length, rows / ((options.hacLags ?? neweyWestLags(rows)) + 1))
        : [];
      if (analytic) return { ...fit, findings: mergeFindings(fit.findings, { warnings: noisy }) };
      const draws = simulations.draws(fit.estimate, target);
      const summary = { simulations: count, failedFits: draws.failed };
      return { ...fit, findings: mergeFindings({ summary, warnings: [...draws.warnings(), ...noisy] }, fit.findings) };
    },
  };
}
