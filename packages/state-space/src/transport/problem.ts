// The transport filter and estimator of a model that has no linear form.
import {
  type Context,
  type Fit,
  InputError,
  isSmallnError,
  mergeFindings,
  multiStart,
  type Parameter,
  type Problem,
  type Simulator,
  samplerAt,
  simulatorFromSampler,
  type Values,
  type Warning,
} from "@smalln/core";
import { type Matrix, rowOf } from "@smalln/linalg";
import { Stream } from "@smalln/rng";
import { jitterOf } from "../model/parametric.js";
import type { Auxiliary } from "./auxiliary.js";
import { auxiliarySampler } from "./auxiliary-sampler.js";
import { withPriors } from "./estimate/priors.js";
import { boundaryWarnings, boundsOf, search } from "./estimate/search.js";
import { DEFAULT_REFITS, type Refit, simulatedCovariance, simulatedSpecification } from "./estimate/simulated.js";
import type { particleOptions, transportOptions } from "./options.js";
import type { AuxiliaryLaw } from "./particles/law.js";
import { couplingFindings } from "./report/coupling.js";
import { refuseHorizon, stateTables } from "./report/filter.js";
import { SPECIFICATION } from "./report/inference.js";
import { fixedAuxiliary, requireObserved, type Sample, sampleOf } from "./sample.js";

/** Both functions throw one of smalln's errors at parameters outside the model. */
export interface TransportModel {
  readonly series: readonly string[];
  readonly states: readonly string[];
  /** The table row of each date, counted from 0. */
  readonly rows: Int32Array;
  /** What was noticed in reading the series. */
  readonly warnings?: readonly Warning[];
  readonly parameters: readonly Parameter[];
  readonly start: Float64Array;
  /** Set when the coupling comes from particles, so that the loss has no derivatives. */
  readonly rough?: boolean;
  /** Set when the variance of a series moves with its past, as the auxiliary model's then should. */
  readonly heteroscedastic?: boolean;
  /** A filter by particles draws from `law`: the user's own, or else `auxiliary` with normal errors. */
  filter(
    parameters: Float64Array,
    auxiliary: Auxiliary,
    stream: Stream,
    law: AuxiliaryLaw,
  ): { coupling: Matrix; states: Matrix; warnings?: readonly Warning[] };
  simulate(parameters: Float64Array, stream: Stream, y: Float64Array): void;
}

const NO_INFERENCE: Warning = {
  code: "no-standard-errors",
  message:
    "the formulas for standard errors cover linear models only. --transport-se correct or robust bootstraps them.",
};
const FLAT_AUXILIARY: Warning = {
  code: "constant-auxiliary-variance",
  message:
    "the model's variance moves but the auxiliary model's does not, so the loss favours a constant variance whatever the data.",
};

/** The model's sampler as a simulator, which fails rather than throws. */
function simulatorOf(model: TransportModel): Simulator {
  const simulator = simulatorFromSampler(model.simulate);
  return {
    ...simulator,
    simulate(x, noise, y) {
      try {
        return simulator.simulate(x, noise, y);
      } catch (error) {
        if (isSmallnError(error)) return error.message.replace(/\.$/, "");
        throw error;
      }
    },
  };
}

/**
 * Any model with a transport filter as a problem, with that filter, its estimator and tests, and a simulator. `observed` has one
 * row of series for each date.
 * @example transportProblem({ series, states, rows, parameters, start, filter, simulate }, returns, options)
 */
export function transportProblem(
  model: TransportModel,
  observed: Float64Array,
  options: Values<typeof transportOptions> & Partial<Values<typeof particleOptions>>,
): Problem {
  const { rough = false, heteroscedastic = false } = model;
  const { auxiliaryVariance = heteroscedastic ? "garch" : "constant", transportSe, priorWeight } = options;
  const parameters = withPriors(model.parameters, options);
  const { lower, upper } = boundsOf(parameters);
  const simulator = simulatorOf(model);
  const fixed = fixedAuxiliary(options);
  const unrepeatable = (what: string) =>
    `${what} fits to other samples, but ${fixed} describe the observed one alone.${rough ? " Write the law with --auxiliary-sampler." : ""}`;
  if (fixed && transportSe) throw new InputError("bad-option", unrepeatable("--transport-se needs"));

  const varianceOf = ({ auxiliary: { garch, factors } }: Sample) =>
    garch ? "garch" : factors.length > 1 || options.auxiliaryDraws ? "supplied" : "constant";

  function sampleFrom(y: Float64Array): Sample {
    requireObserved(y, observed, options);
    const sample = sampleOf(model, y, true, { ...options, initial: undefined, garch: auxiliaryVariance === "garch" });
    if (options.auxiliaryVariance && varianceOf(sample) === "supplied")
      throw new InputError("bad-option", `the covariances in ${fixed} take the place of --auxiliary-variance.`);
    return sample;
  }

  function startAt(attempt: number): Float64Array {
    const jitter = jitterOf(attempt);
    return model.start.map((value, j) => Math.min(Math.max(value * Math.exp(jitter() / 4), lower[j]), upper[j]));
  }

  const run = ({ auxiliary, law }: Sample, x: Float64Array, stream: Stream) => model.filter(x, auxiliary, stream, law);

  // Particles draw the same numbers at every point, so that the loss is a function of the parameters.
  const descend = (sample: Sample, x: Float64Array, stream: () => Stream) =>
    search((point) => run(sample, point, stream()).coupling, sample.loss, parameters, x, { rough, priorWeight });

  const refit: Refit = (y, x, particles) => {
    const sample = sampleFrom(y);
    if (descend(sample, x, particles).status !== "converged") return "the transport loss was not minimised";
    return { loss: sample.loss, coupling: run(sample, x, particles()).coupling };
  };

  function report(sample: Sample, x: Float64Array, context: Context) {
    const { coupling, states, warnings = [] } = run(sample, x, context.stream("particles"));
    const flat = heteroscedastic && varianceOf(sample) === "constant" && !options.auxiliarySampler;
    const findings = mergeFindings(couplingFindings(model, sample, coupling), {
      summary: { auxiliaryVariance: varianceOf(sample) },
      warnings: [...warnings, ...(flat ? [FLAT_AUXILIARY] : [])],
    });
    return { coupling, states, findings };
  }

  async function errors({ auxiliary }: Sample, estimate: Float64Array, context: Context) {
    if (parameters.length === 0) return {};
    const sampler =
      transportSe && (transportSe === "robust" ? auxiliarySampler(auxiliary) : samplerAt(simulator, estimate));
    if (!sampler) {
      const warning = fixed ? { ...NO_INFERENCE, message: unrepeatable("standard errors need") } : NO_INFERENCE;
      return { findings: { warnings: [warning] } };
    }
    const request = { estimate, sampler, refit, sampleLength: observed.length };
    const found = await simulatedCovariance(
      { ...request, replicates: options.seReplicates ?? DEFAULT_REFITS },
      context,
    );
    return { ...found, findings: mergeFindings({ summary: { standardErrors: transportSe } }, found.findings) };
  }

  async function fit(y: Float64Array, context: Context): Promise<Fit> {
    const sample = sampleFrom(y);
    const stream = () => context.stream("particles");
    // A search would hide why the user's own start is outside the model.
    run(sample, startAt(0), stream());
    const { best, findings } = await multiStart(context, {
      label: "transport starts",
      terms: parameters.map(({ name }) => name),
      count: parameters.length === 0 ? 1 : (options.starts ?? (rough ? 1 : 3)),
      search(x, index) {
        x.set(startAt(index));
        return descend(sample, x, stream);
      },
    });
    const { coupling, findings: closeness } = report(sample, best.x, context);
    const inferred = await errors(sample, best.x, context);
    return {
      ...inferred,
      estimate: best.x,
      findings: mergeFindings(
        closeness,
        findings,
        { warnings: boundaryWarnings(parameters, best.x) },
        inferred.findings,
      ),
      specification: fixed
        ? { warnings: [{ code: "no-test", message: unrepeatable("the specification test needs") }] }
        : simulatedSpecification(model.series, best.x, { loss: sample.loss, coupling }, refit),
    };
  }

  function estimate(y: Float64Array, out: Float64Array, start = startAt(0)) {
    out.set(start);
    const { status } = descend(sampleFrom(y), out, () => new Stream("particles"));
    return status === "converged" ? undefined : "the transport loss was not minimised";
  }

  return {
    n: model.rows.length,
    parameters,
    observed,
    warnings: model.warnings,
    estimators: { transport: { fit, estimate, specification: SPECIFICATION } },
    filters: {
      transport({ y, parameters: x, horizon }, context) {
        refuseHorizon(horizon);
        const { states, findings } = report(sampleFrom(y), x, context);
        return mergeFindings(
          findings,
          stateTables(model, model.states, (t, j) => ({ estimate: rowOf(states, t)[j] })),
        );
      },
    },
    simulator,
  };
}
