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
  simulatorFromSampler,
  type Values,
  type Warning,
} from "@smalln/core";
import { type Matrix, rowOf } from "@smalln/linalg";
import { Stream } from "@smalln/rng";
import { jitterOf } from "../model/parametric.js";
import type { Auxiliary } from "./auxiliary.js";
import { withPriors } from "./estimate/estimator.js";
import { boundaryWarnings, boundsOf, search } from "./estimate/search.js";
import { withGarch } from "./garch-auxiliary.js";
import type { transportOptions } from "./options.js";
import { couplingFindings } from "./report/coupling.js";
import { refuseHorizon, stateTables } from "./report/filter.js";
import { requireObserved, type Sample, sampleOf } from "./sample.js";

/** Both functions throw one of smalln's errors at parameters outside the model. */
export interface TransportModel {
  readonly series: readonly string[];
  readonly states: readonly string[];
  /** The table row of each date, counted from 0. */
  readonly rows: Int32Array;
  readonly parameters: readonly Parameter[];
  readonly start: Float64Array;
  /** Set when the coupling comes from particles, so that the loss has no derivatives. */
  readonly rough?: boolean;
  /** Set when the variance of a series moves with its past, as the auxiliary model's then should. */
  readonly heteroscedastic?: boolean;
  filter(
    parameters: Float64Array,
    auxiliary: Auxiliary,
    stream: Stream,
  ): { coupling: Matrix; states: Matrix; warnings?: readonly Warning[] };
  simulate(parameters: Float64Array, stream: Stream, y: Float64Array): void;
}

const NO_INFERENCE: Warning = {
  code: "no-standard-errors",
  message:
    "there are no standard errors or specification tests: their theory covers linear models. For intervals, use --ci percentile.",
};
const FLAT_AUXILIARY: Warning = {
  code: "constant-auxiliary-variance",
  message:
    "the model's variance moves but the auxiliary model's does not, so the loss favours a constant variance whatever the data.",
};

/**
 * Any model with a transport filter as a problem, with that filter, its estimator and a simulator. `observed` has one
 * row of series for each date.
 * @example transportProblem({ series, states, rows, parameters, start, filter, simulate }, returns, options)
 */
export function transportProblem(
  model: TransportModel,
  observed: Float64Array,
  options: Values<typeof transportOptions>,
): Problem {
  const { rough = false, heteroscedastic = false } = model;
  const { auxiliaryResiduals: residuals, auxiliaryVariance = heteroscedastic ? "garch" : "constant" } = options;
  const parameters = withPriors(model.parameters, { prior: options.prior, withoutPriors: false });
  const { lower, upper } = boundsOf(parameters);

  function sampleFrom(y: Float64Array): Sample {
    if (residuals) requireObserved(y, observed);
    const sample = sampleOf(model, y, true, { ...options, initial: undefined });
    const dated = sample.auxiliary.factors.length > 1;
    if (dated && options.auxiliaryVariance)
      throw new InputError(
        "bad-option",
        "the covariances in --auxiliary-residuals take the place of --auxiliary-variance.",
      );
    return auxiliaryVariance === "garch" && !dated ? { ...sample, auxiliary: withGarch(sample.auxiliary) } : sample;
  }

  function startAt(attempt: number): Float64Array {
    const jitter = jitterOf(attempt);
    return model.start.map((value, j) => Math.min(Math.max(value * Math.exp(jitter() / 4), lower[j]), upper[j]));
  }

  // Particles draw the same numbers at every point, so that the loss is a function of the parameters.
  const descend = ({ auxiliary, loss }: Sample, x: Float64Array, stream: () => Stream) =>
    search((point) => model.filter(point, auxiliary, stream()).coupling, loss, parameters, x, rough);

  function report(sample: Sample, x: Float64Array, context: Context) {
    const { coupling, states, warnings = [] } = model.filter(x, sample.auxiliary, context.stream("particles"));
    const dated = sample.auxiliary.factors.length > 1;
    const findings = mergeFindings(couplingFindings(model, sample, coupling), {
      summary: { auxiliaryVariance: dated && auxiliaryVariance !== "garch" ? "supplied" : auxiliaryVariance },
      warnings: [...warnings, ...(heteroscedastic && !dated ? [FLAT_AUXILIARY] : [])],
    });
    return { states, findings };
  }

  async function fit(y: Float64Array, context: Context): Promise<Fit> {
    const sample = sampleFrom(y);
    const stream = () => context.stream("particles");
    // A search would hide why the user's own start is outside the model.
    model.filter(startAt(0), sample.auxiliary, stream());
    const { best, findings } = await multiStart(context, {
      label: "transport starts",
      terms: parameters.map(({ name }) => name),
      count: parameters.length === 0 ? 1 : (options.starts ?? (rough ? 1 : 3)),
      search(x, index) {
        x.set(startAt(index));
        return descend(sample, x, stream);
      },
    });
    const warnings = parameters.length > 0 ? [...boundaryWarnings(parameters, best.x), NO_INFERENCE] : [];
    return {
      estimate: best.x,
      findings: mergeFindings(report(sample, best.x, context).findings, findings, { warnings }),
    };
  }

  function estimate(y: Float64Array, out: Float64Array, start = startAt(0)) {
    out.set(start);
    const { status } = descend(sampleFrom(y), out, () => new Stream("particles"));
    return status === "converged" ? undefined : "the transport loss was not minimised";
  }

  const simulator = simulatorFromSampler(model.simulate);
  return {
    n: model.rows.length,
    parameters,
    observed,
    estimators: { transport: { fit, estimate } },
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
    simulator: {
      ...simulator,
      simulate(x, noise, y) {
        try {
          return simulator.simulate(x, noise, y);
        } catch (error) {
          if (isSmallnError(error)) return error.message.replace(/\.$/, "");
          throw error;
        }
      },
    },
  };
}
