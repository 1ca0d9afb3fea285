import {
  ComputationError,
  type Context,
  createContext,
  type Estimator,
  type EstimatorLookup,
  type Findings,
  type Fit,
  fitWith,
  InputError,
  mergeFindings,
  multiStart,
  type Parameter,
  type Problem,
  type StateSpaceForm,
  type Values,
  type Warning,
} from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import { Stream } from "@smalln/rng";
import { jitterOf } from "../../model/parametric.js";
import { innovationsOf, isDated } from "../innovations.js";
import { type Coupled, couple } from "../linear.js";
import type { estimatorOptions } from "../options.js";
import { runParticles } from "../particles/run.js";
import { couplingFindings, populationLoss } from "../report/coupling.js";
import { errorFindings, SPECIFICATION, specificationFindings } from "../report/inference.js";
import {
  IGNORED_REGRESSORS,
  isStationary,
  ownAuxiliary,
  refuseLaws,
  requireObserved,
  type Sample,
  sampleOf,
} from "../sample.js";
import { withoutIdleStates } from "./idle-states.js";
import { infer } from "./inference.js";
import { withPriors } from "./priors.js";
import { boundaryWarnings, boundsOf, search } from "./search.js";
import { type Refit, repeatedLoss, simulatedSpecification } from "./simulated.js";

type Options = Values<typeof estimatorOptions>;
type StartingPoint = (y: Float64Array, attempt: number) => Float64Array;

/** Models with more parameters than this take many seconds for each start. */
const LARGE_MODEL = 20;
/** Most of a structural model's parameter space can lack a solution, so this many points are drawn for each start. */
const DRAWS_PER_START = 20;

const TREND_ABSORBED: Warning = {
  code: "trend-absorbed",
  message:
    "the auxiliary trend takes up the slow movements, so the noise of the model's own trend is understated, often to its bound. To estimate that noise, model the differences.",
};

/** The model's own starting points, or else points around its default estimate. */
async function startingPoints(problem: Problem, form: StateSpaceForm, lookup: EstimatorLookup): Promise<StartingPoint> {
  if (form.startingPoint) return form.startingPoint;
  if (problem.parameters.length === 0) return () => new Float64Array(0);
  if (problem.defaultEstimator === "transport")
    throw new InputError(
      "missing-ability",
      "--estimator transport needs starting values: give the state-space form a startingPoint.",
    );
  const estimator = await lookup();
  const { estimate } = await fitWith(problem, estimator, problem.observed, createContext());
  const terms = estimator.terms;
  const centre = Float64Array.from(problem.parameters, ({ name }, j) => estimate[terms ? terms.indexOf(name) : j]);
  return (_, attempt) => {
    const jitter = jitterOf(attempt);
    return centre.map((value) => value * Math.exp(jitter() / 4));
  };
}

/** The optimal transport estimator of one problem (Forneron and Qu 2024). */
class Transport {
  private readonly parameters: Parameter[];
  private readonly stationary: boolean;
  private readonly dated: boolean;
  /** Set when an option asks for particles. */
  private readonly rough: boolean;
  /** The first starting point, which is in the data's units. */
  private readonly typical: Float64Array;

  constructor(
    private readonly problem: Problem,
    private readonly form: StateSpaceForm,
    private readonly options: Options,
    private readonly startingPoint: StartingPoint,
  ) {
    this.rough =
      (options.particles ?? options.epsilon ?? options.auxiliarySampler ?? options.auxiliaryDraws) !== undefined;
    if (!this.rough) refuseLaws(form, "--particles 500");
    this.parameters = withPriors(problem.parameters, options);
    this.typical = this.start(problem.observed, 0);
    const system = form.system(this.typical);
    if (typeof system === "string") throw new InputError("bad-system", `at the starting values, ${system}.`);
    this.stationary = isStationary(system);
    const innovations = innovationsOf(system, form.rows.length);
    this.dated = typeof innovations !== "string" && isDated(innovations);
    if (this.dated && this.stationary && !ownAuxiliary(options) && !options.auxiliaryModel)
      throw new InputError(IGNORED_REGRESSORS.code, IGNORED_REGRESSORS.message);
  }

  /** A starting point at which the model has a filter and the prior a density, if one can be found. */
  private start(y: Float64Array, index: number): Float64Array {
    const { lower, upper } = boundsOf(this.parameters);
    const draw = (k: number) =>
      this.startingPoint(y, index * DRAWS_PER_START + k).map((value, j) => {
        const { prior } = this.parameters[j];
        const usable = !prior || Number.isFinite(prior.logDensity(value));
        return Math.min(Math.max(usable ? value : prior.mean, lower[j]), upper[j]);
      });
    for (let k = 0; k < DRAWS_PER_START; k++) {
      const point = draw(k);
      const system = this.form.system(point);
      if (typeof system !== "string" && typeof innovationsOf(system, this.form.rows.length) !== "string") return point;
      // The first point may be the user's, and is not replaced in silence.
      if (index === 0) break;
    }
    return draw(0);
  }

  private sample(y: Float64Array): Sample {
    const { form, options, problem } = this;
    requireObserved(y, problem.observed, options);
    return sampleOf(form, form.observe?.(y) ?? y, this.stationary, options);
  }

  private coupled(sample: Sample, x: Float64Array): Coupled | string {
    const system = this.form.system(x);
    if (typeof system === "string") return system;
    const { auxiliary, loss, initial } = sample;
    return couple(initial.size > 0 ? system : withoutIdleStates(system), auxiliary, loss, initial);
  }

  /** Particles draw the same numbers at every point, so that the loss is a function of the parameters. */
  private coupling(sample: Sample, x: Float64Array, stream: () => Stream): Matrix | string {
    if (this.rough) return runParticles(this.form, x, sample, this.options, stream()).coupling;
    const coupled = this.coupled(sample, x);
    return typeof coupled === "string" ? coupled : coupled.coupling;
  }

  private descend(sample: Sample, x: Float64Array, stream = () => new Stream("particles")) {
    const { parameters, options } = this;
    const settings = { rough: this.rough, priorWeight: options.priorWeight };
    const result = search(
      (point) => this.coupling(sample, point, stream),
      sample.loss,
      parameters,
      x,
      settings,
      this.typical,
    );
    if (!parameters.some(({ prior }) => prior)) this.form.canonical?.(x);
    return result;
  }

  /** The quick form: one search. Gives the sample's pieces, or why it failed. */
  refit(y: Float64Array, out: Float64Array, start = this.start(y, 0), stream?: () => Stream): Sample | string {
    const sample = this.sample(y);
    out.set(start);
    return this.descend(sample, out, stream).status === "converged" ? sample : "the transport loss was not minimised";
  }

  async fit(y: Float64Array, context: Context): Promise<Fit> {
    const { parameters, options, form } = this;
    const sample = this.sample(y);
    const stream = () => context.stream("particles");
    const first = this.coupling(sample, this.start(y, 0), stream);
    if (typeof first === "string") throw new InputError("bad-system", `at the starting values, ${first}.`);
    const { best, findings } = await multiStart(context, {
      label: "transport starts",
      terms: parameters.map(({ name }) => name),
      count: parameters.length === 0 ? 1 : (options.starts ?? (parameters.length > LARGE_MODEL || this.rough ? 1 : 3)),
      search: (x, index) => {
        x.set(this.start(y, index));
        return this.descend(sample, x, stream);
      },
    });
    const estimate = best.x;
    const coupling = this.coupling(sample, estimate, stream);
    if (typeof coupling === "string") throw new ComputationError("fit-failed", `at the estimate, ${coupling}.`);
    const priors = parameters.filter(({ prior }) => prior).length;
    const inferred = this.inference(sample, estimate, coupling, context.level);
    return {
      ...inferred,
      estimate,
      findings: mergeFindings(
        couplingFindings(form, sample, coupling),
        { summary: priors > 0 ? { priors, penalisedLoss: best.value } : {}, warnings: this.remarks(sample, estimate) },
        findings,
        inferred.findings,
      ),
    };
  }

  private remarks({ auxiliary }: Sample, estimate: Float64Array): Warning[] {
    return [
      ...boundaryWarnings(this.parameters, estimate),
      ...(auxiliary.detrended && !this.stationary && estimate.length > 0 ? [TREND_ABSORBED] : []),
      ...(this.dated && !ownAuxiliary(this.options) ? [IGNORED_REGRESSORS] : []),
    ];
  }

  private inference(sample: Sample, estimate: Float64Array, coupling: Matrix, level: number): Omit<Fit, "estimate"> {
    const { parameters, options, form } = this;
    const { auxiliary, loss } = sample;
    const { autoregression } = auxiliary;
    const without = (reason: string): { findings: Findings } => ({
      findings: {
        warnings: [
          { code: "no-standard-errors", message: `there are no standard errors or specification tests: ${reason}.` },
        ],
      },
    });
    if (!this.stationary) return without("their theory does not cover unit roots");
    const covered = "the linear filter of a constant model, with an auxiliary VAR about the mean";
    if (this.rough && autoregression && this.problem.simulator) {
      const message = `there are no standard errors: their theory covers ${covered}. The verb bootstrap gives some, and the verb test bootstraps the specification test.`;
      return {
        specification: simulatedSpecification(form.series, estimate, { loss, coupling }, this.again),
        findings: { warnings: [{ code: "no-standard-errors", message }] },
      };
    }
    if (this.rough || this.dated || !autoregression || auxiliary.detrended)
      return without(`their theory covers ${covered}`);
    const coupledAt = (x: Float64Array) => this.coupled(sample, x);
    const centre = coupledAt(estimate) as Coupled;
    // A function of the sample, such as its log squares, is not normal, as the model's own covariance assumes.
    const longRun = form.observe ? "hac" : options.longRun;
    const inference = infer({ coupledAt, parameters, estimate, centre, loss, autoregression }, longRun);
    if (typeof inference === "string") return without(inference);
    const statistics = loss.statistics(centre.coupling);
    const rank = centre.form.steps[0].root.columns;
    const singular = rank < form.series.length;
    const tested = specificationFindings(form.series, statistics, inference, { level, singular });
    const rejected = !singular && (tested.tests?.[0].pValue ?? 1) < 1 - level && options.transportSe === "correct";
    const message = "the specification test rejects the model, so prefer --transport-se robust.";
    return {
      covariance: inference[options.transportSe],
      // Samples from a singular model have no auxiliary autoregression.
      specification: {
        tests: tested.tests,
        ...(tested.tests && !singular && repeatedLoss(form.series, estimate, statistics, this.again)),
      },
      findings: mergeFindings(
        {
          summary: {
            populationLoss: populationLoss(centre, sample) ?? "infinite",
            innovationRank: rank,
            standardErrors: options.transportSe,
          },
        },
        errorFindings(parameters, estimate, inference, level),
        tested,
        { warnings: [...inference.warnings, ...(rejected ? [{ code: "misspecified", message }] : [])] },
      ),
    };
  }

  private readonly again: Refit = (y, x, particles) => {
    const sample = this.refit(y, x, x.slice(), particles);
    if (typeof sample === "string") return sample;
    const coupling = this.coupling(sample, x, particles);
    return typeof coupling === "string" ? coupling : { loss: sample.loss, coupling };
  };
}

export async function transportEstimator(
  problem: Problem,
  options: Options,
  lookup: EstimatorLookup,
): Promise<Estimator> {
  const form = problem.stateSpace as StateSpaceForm;
  const transport = new Transport(problem, form, options, await startingPoints(problem, form, lookup));
  return {
    // Naming the terms keeps the model's own diagnostics, which rest on its likelihood, out of the result.
    terms: problem.parameters.map(({ name }) => name),
    specification: SPECIFICATION,
    estimate(y, out, start) {
      const sample = transport.refit(y, out, start);
      return typeof sample === "string" ? sample : undefined;
    },
    fit: (y, context) => transport.fit(y, context),
  };
}
