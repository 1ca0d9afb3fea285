import { ordinaryDraw } from "@smalln/bootstrap";
import {
  type Context,
  type Estimator,
  type Findings,
  type Fit,
  InputError,
  isSmallnError,
  mergeFindings,
  type Warning,
} from "@smalln/core";
import { diagonalOf, type Matrix, matrix } from "@smalln/linalg";
import { mean, sampleCovariance } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import { prefixOf } from "../quantile/levels.js";
import { TIED_SHARE } from "../quantile/regression.js";
import { type Inputs, type Method, methods } from "./methods.js";
import { CensoredSample, type Solution } from "./sample.js";
import { Smoothing } from "./smoothing.js";
import { onObservations, type Specification } from "./specification.js";

/** The theory needs a continuous regressor. One with fewer values than this is not. */
const CONTINUOUS_VALUES = 10;

/** Standard errors are then good to about 5%, or 10% for a search. Student's t on as many degrees of freedom allows for it. */
const RESAMPLES = 200;
const RESAMPLES_OF_A_SEARCH = 50;
/** With this many independent simulated samples in each resample, their noise adds 5% to a standard error. */
const AS_PRECISE_AS = 10;

interface Errors {
  readonly covariance?: Matrix;
  readonly df?: number;
  readonly warnings?: readonly Warning[];
}

type Name = keyof typeof methods;

function inputsOf(specification: Specification, smoothing: Smoothing, stream: Stream): Inputs[] {
  const { design, options, sign } = specification;
  return options.tau.map((tau) => {
    return {
      specification,
      smoothing,
      stream,
      sample: new CensoredSample(design, smoothing.y, sign > 0 ? tau : 1 - tau),
    };
  });
}

function writeStacked(solutions: readonly Solution[], sign: number, out: Float64Array): Float64Array {
  // Adding 0 keeps a reflected zero from printing with a sign.
  for (const [t, { beta }] of solutions.entries())
    out.set(
      beta.map((value) => sign * value + 0),
      t * beta.length,
    );
  return out;
}

/**
 * How many stratified samples are as precise as `AS_PRECISE_AS` independent ones. The share of a row's S errors below a
 * point has a variance of about 1 / (6 S^2), against tau (1 - tau) / S.
 */
function strataFor(taus: readonly number[]): number {
  const least = Math.min(...taus.map((tau) => tau * (1 - tau)));
  return Math.min(Math.ceil(Math.sqrt(AS_PRECISE_AS / (6 * least))), AS_PRECISE_AS);
}

/** The pairs bootstrap, with the bandwidths of the full sample. */
async function bootstrapCovariance(
  method: Method,
  { specification, smoothing }: Inputs,
  context: Context,
): Promise<Errors> {
  const { design, sign } = specification;
  const { simulations, tau, seSimulations = strataFor(tau) } = specification.options;
  const resamples = specification.options.seReplicates ?? (method.searches ? RESAMPLES_OF_A_SEARCH : RESAMPLES);
  const options = { ...specification.options, simulations: Math.min(simulations, seSimulations) };
  const stratified = options.simulations < simulations;
  const observations = new Int32Array(smoothing.y.length);
  const draw = ordinaryDraw(observations.length);
  const { values, warnings } = await context.replicate({
    label: "standard error",
    count: resamples,
    width: options.tau.length * design.names.length,
    allMayFail: true,
    run(stream, out) {
      draw(stream, observations);
      const drawn = onObservations({ ...specification, options, stratified }, observations);
      const y = new Float64Array(observations).map((i) => smoothing.y[i]);
      writeStacked(
        inputsOf(drawn, new Smoothing(drawn.design, y, options, smoothing), stream).map(method.solve),
        sign,
        out,
      );
      return undefined;
    },
  });
  // When most resamples fail, the rest say nothing about the estimator's spread.
  if (values.rows < Math.max(2, resamples / 2)) return { warnings };
  return { covariance: sampleCovariance(values), df: values.rows - 1, warnings };
}

/** Each quantile's own covariance. That between quantiles is unknown. */
function asymptoticCovariance(name: Name, solutions: readonly Solution[]): Errors {
  if (!solutions[0].covariance)
    throw new InputError("bad-option", `--estimator ${name} has no asymptotic standard errors. Use --se bootstrap.`);
  const blocks = solutions.map((solution) => solution.covariance?.());
  const k = solutions[0].beta.length;
  const entry = (i: number, j: number) =>
    (Math.floor(i / k) === Math.floor(j / k) ? blocks[Math.floor(i / k)]?.data[(i % k) * k + (j % k)] : undefined) ??
    Number.NaN;
  const message =
    "the asymptotic standard errors of the indirect estimator ignore the noise of its kernel estimate, and can be far off. Prefer --se bootstrap.";
  return {
    covariance: blocks.includes(undefined) ? undefined : matrix(k * blocks.length, k * blocks.length, entry),
    warnings: name === "indirect" ? [{ code: "unsafe-standard-errors", message }] : [],
  };
}

function diagnostics(method: Method, { sample }: Inputs, solution: Solution, stdErrors?: Float64Array): Findings {
  const index = sample.index(solution.beta);
  const above = (i: number) => index[i] > sample.zero;
  const lost = method.usesAllRows ? "" : sample.undetermined(above);
  const message = `the rows whose fitted quantile is clear of the limit do not determine ${lost}, so the estimate is only a bound. Remove the term, or choose a --tau further from the limit.`;
  const summary = { powellLoss: sample.powellLoss(index), rowsClearOfLimit: sample.count(above), ...solution.summary };
  const { y, n, k, zero } = sample;
  const onFit = sample.count((i) => y[i] > 0 && Math.abs(y[i] - index[i]) <= zero);
  const tied = `${onFit} of ${n} rows are uncensored and lie exactly on the fit. Standard errors and tests assume a response that is continuous beyond its limit.`;
  return mergeFindings(
    { summary, warnings: lost ? [{ code: "not-identified", message }] : [] },
    { warnings: onFit - k > TIED_SHARE * n ? [{ code: "tied-response", message: tied }] : [] },
    solution.report?.(stdErrors),
  );
}

/** Marks one quantile's findings as its own, when there are several. */
function atQuantile(findings: Findings, taus: readonly number[], tau: number): Findings {
  if (taus.length === 1) return { ...findings, summary: { tau, ...findings.summary } };
  const { summary, tables, warnings, featured } = mergeFindings(findings);
  return {
    summary: Object.fromEntries(Object.entries(summary).map(([key, value]) => [prefixOf(taus, tau) + key, value])),
    tables: Object.fromEntries(
      Object.entries(tables).map(([key, rows]) => [key, rows.map((row) => ({ tau, ...row }))]),
    ),
    warnings: warnings.map(({ code, message }) => ({ code, message: `at tau = ${tau}, ${message}` })),
    featured,
  };
}

function sampleWarnings(name: Name, { sample: { y, design } }: Inputs): Warning[] {
  const { continuous, categorical } = design.regressors;
  const warnings: Warning[] = [];
  if (!y.includes(0))
    warnings.push({
      code: "not-censored",
      message: "no response is at the limit. Check --left or --right, or use the model quantile.",
    });
  const discrete =
    continuous.length + categorical.length > 0 &&
    continuous.every((values) => new Set(values).size < CONTINUOUS_VALUES);
  if (discrete && (name === "indirect" || name === "infeasible")) {
    const message =
      "no regressor is continuous, which the theory of this estimator requires. Compare --estimator powell.";
    warnings.push({ code: "no-continuous-regressor", message });
  }
  return warnings;
}

/** One of the model's estimators. `smoothingOf` gives the kernel estimates of a sample in the user's units. */
export function censoredEstimator(
  name: Name,
  specification: Specification,
  smoothingOf: (y: Float64Array) => Smoothing,
): Estimator & { fit(y: Float64Array, context: Context): Promise<Fit> } {
  const method = methods[name];
  const { options, sign, design, at } = specification;
  const taus = options.tau;
  const k = design.names.length;
  const byLikelihood = name === "tobit" && taus.length === 1 && options.seReplicates === undefined;
  const errors = options.se ?? (at ? "none" : byLikelihood ? "asymptotic" : "bootstrap");
  return {
    caveat:
      name === "quantile"
        ? "quantile regression that ignores censoring is biased towards zero. It serves only for comparison."
        : undefined,
    // The quick form ignores `start`: where a search begins is part of these estimators.
    estimate(y, out) {
      try {
        writeStacked(inputsOf(specification, smoothingOf(y), new Stream(name)).map(method.solve), sign, out);
        return undefined;
      } catch (error) {
        if (isSmallnError(error)) return error.message.replace(/\.$/, "");
        throw error;
      }
    },
    async fit(y, context) {
      if (at && !method.solveOn)
        throw new InputError("bad-option", `--criterion-at is for the indirect estimators, not for ${name}.`);
      const smoothing = smoothingOf(y);
      const inputs = inputsOf(specification, smoothing, context.stream(name));
      const solutions: Solution[] = [];
      for (const one of inputs) solutions.push(method.solveOn ? await method.solveOn(one, context) : method.solve(one));
      const {
        covariance,
        df,
        warnings = [],
      }: Errors = errors === "none"
        ? {}
        : errors === "asymptotic"
          ? asymptoticCovariance(name, solutions)
          : await bootstrapCovariance(method, inputs[0], context);
      const message = `there are no ${errors} standard errors, because the coefficients are too weakly identified.`;
      const stdErrors = covariance && diagonalOf(covariance).map(Math.sqrt);
      const censoredShare = mean(smoothing.y.map((value) => Number(value === 0)));
      const findings = mergeFindings(
        ...solutions.map((solution, t) =>
          atQuantile(diagnostics(method, inputs[t], solution, stdErrors?.subarray(t * k)), taus, taus[t]),
        ),
        {
          summary: {
            censoredShare,
            ...(method.smooths && smoothing.summary(method.smooths)),
            standardErrors: errors,
            ...(df && { seReplicates: df + 1 }),
          },
          warnings: [
            ...sampleWarnings(name, inputs[0]),
            ...warnings,
            ...(errors !== "none" && !covariance ? [{ code: "no-standard-errors", message }] : []),
          ],
        },
      );
      return { estimate: writeStacked(solutions, sign, new Float64Array(k * taus.length)), covariance, df, findings };
    },
  };
}
