import { type Estimator, InputError, mergeFindings, type Problem, type Warning } from "@smalln/core";
import { type MatrixLike, toMatrix } from "@smalln/linalg";
import { stateSpaceProblem } from "@smalln/state-space";
import type { CovarianceKind } from "@smalln/tests";
import { type MatchingOptions, varMatching } from "../var-matching/estimator.js";
import { finiteVar, lawOf } from "../var-matching/implied.js";
import { centredSeries, type MatchedModel, meansOf } from "../var-matching/matcher.js";
import { type CalibrationOptions, calibrationOf } from "./calibration.js";
import { describeDsge, type Setup } from "./describe.js";
import type { DsgeModel } from "./description.js";
import { type BandOptions, distanceEstimator, withBands } from "./estimators.js";
import { type PosteriorOptions, posteriorEstimator, posteriorMode } from "./posterior.js";
import { outputsOf, variablePositions } from "./report.js";
import { DsgeSolver } from "./solver.js";
import { dsgeSystem } from "./system.js";

export interface DsgeOptions extends CalibrationOptions, BandOptions, PosteriorOptions {
  /** The variable behind each column of the data. The default is the model's `observed`. */
  readonly observed?: readonly string[];
  /** Whose means the series have. The default is "sample" for a VAR, and for a model without constants. */
  readonly means?: "sample" | "model";
  readonly matching?: Omit<MatchingOptions, "weighted" | "means" | "starts" | "steps" | "replicates">;
  /** Other models of the same series, by name, to rank by their distance from the same VAR. */
  readonly rivals?: Readonly<Record<string, DsgeModel>>;
  readonly starts?: number;
  /** Of maximum likelihood. */
  readonly covariance?: CovarianceKind;
  /** The variables to report, and the steps of their impulse responses. */
  readonly variables?: readonly string[];
  readonly impulses?: number;
  /** The table row of the first date, counted from 0. */
  readonly firstRow?: number;
}

const DEFAULT_STARTS = 3;
/** A series whose mean is this many standard deviations from the model's was probably not meant to have the model's. */
const DISTANT_MEAN = 2;
/** Shocks that start this many times the size of the data are in other units, such as per cent against fractions. */
const OTHER_UNITS = 10;

function variancesOf(y: Float64Array, width: number): Float64Array {
  return meansOf(
    centredSeries(y, width).data.map((value) => value ** 2),
    width,
  );
}

/** The distance levels off as the shocks grow, so a search cannot come down from ones that are far too large. */
function startInUnits({ parameters, series, start, system }: MatchedModel, y: Float64Array): Float64Array {
  const first = system(start);
  const law = typeof first === "string" ? first : lawOf(first);
  const implied = typeof law === "string" ? law : finiteVar(law, 1);
  if (typeof implied === "string") return start;
  const ratios = variancesOf(y, series.length).map((own, i) => own / implied.covariance.data[i * (series.length + 1)]);
  const factor = Math.sqrt(Math.max(...ratios));
  if (!(factor < 1 / OTHER_UNITS)) return start;
  return start.map((value, j) => {
    const { name, lower = 0 } = parameters[j];
    return name.startsWith("stderr ") && value * factor > lower ? value * factor : value;
  });
}

function matchedModel(
  model: DsgeModel,
  series: readonly string[],
  y: Float64Array,
  options: CalibrationOptions,
): MatchedModel {
  const calibration = calibrationOf(model, options);
  const observed = variablePositions(model, series, "--observed");
  const { system } = dsgeSystem(new DsgeSolver(model), calibration, {
    observed,
    full: false,
    means: new Float64Array(series.length),
  });
  const matched = {
    parameters: calibration.parameters,
    start: calibration.start,
    series,
    shocks: model.shocks,
    system,
  };
  return { ...matched, start: startInUnits(matched, y) };
}

function meanWarnings(series: readonly string[], y: Float64Array, steady: Float64Array): Warning[] {
  const means = meansOf(y, series.length);
  const variances = variancesOf(y, series.length);
  const distant = series.filter((_, i) => (means[i] - steady[i]) ** 2 > DISTANT_MEAN ** 2 * variances[i]);
  const message = `the mean of ${distant.join(", ")} is far from the model's steady state at the starting values. Check the constants, or use --means sample.`;
  return distant.length > 0 ? [{ code: "distant-mean", message }] : [];
}

/**
 * A model and its data as a problem, with minimum-distance, maximum-likelihood and Bayesian estimators, a simulator and
 * the state-space form. `data` has a row for each date and a column for each observed variable, with NaN in its gaps.
 * @example await dsgeProblem(readMod(text), rows, { matching: { lags: 2 } }).estimators["minimum-distance"].fit(y, createContext())
 */
export function dsgeProblem(
  model: DsgeModel,
  data: MatrixLike,
  options: DsgeOptions = {},
): Problem & Required<Pick<Problem, "estimators" | "simulator" | "stateSpace">> {
  const { observed: series = model.observed, starts = DEFAULT_STARTS, firstRow = 0, horizon } = options;
  const { columns: p, data: y } = toMatrix(data);
  if (p !== series.length || p === 0)
    throw new InputError("bad-option", `the data have ${p} column(s) for ${series.length} observed variable(s).`);
  const observed = variablePositions(model, series, "--observed");
  const [calibration, solver] = [calibrationOf(model, options), new DsgeSolver(model)];
  const { parameters, start } = calibration;
  const demean = (options.means ?? (model.hasConstants && !model.settings.demean ? "model" : "sample")) === "sample";
  const whole = dsgeSystem(solver, calibration, { observed, full: true, means: demean ? meansOf(y, p) : undefined });
  const small = dsgeSystem(solver, calibration, {
    observed,
    full: false,
    means: demean ? new Float64Array(p) : undefined,
  });
  const first = whole.system(start);
  if (typeof first === "string")
    throw new InputError("bad-system", `${parameters.length > 0 ? "at the starting values, " : ""}${first}.`);
  const steady = Float64Array.from(observed, (j) => solver.steadyState()?.[j] ?? 0);

  // Every sample loses its own means, as the data did.
  const reduced = {
    model: small,
    transform: (sample: Float64Array) => (demean ? centredSeries(sample, p).data : sample),
  };
  const latent = stateSpaceProblem(whole, y, { firstRow, starts, horizon, covariance: options.covariance, reduced });
  const { simulator, likelihood, stateSpace: form, ownTestsOnly: singular = false } = latent;
  if (singular && horizon)
    throw new InputError("bad-option", "--horizon needs as many shocks and measurement errors as series.");
  const outputs = outputsOf(model, options, series);
  const setup: Setup = { solver, calibration, outputs, form, singular };

  const shared = { ...options.matching, starts, means: options.means === "model" ? steady : undefined };
  const [efficient, unweighted] = [true, false].map((weighted) => {
    const own = varMatching(matchedModel(model, series, y, options), {
      ...shared,
      weighted,
      steps: outputs.steps,
      replicates: options.bands,
    });
    const rivals = Object.entries(options.rivals ?? {}).map(([name, rival]) => ({
      name,
      estimator: varMatching(matchedModel(rival, series, y, {}), { ...shared, weighted }),
    }));
    return distanceEstimator(setup, own, simulator, rivals, options);
  });
  const message =
    "the likelihood is that of the series less their sample means. --means model takes the steady state instead.";
  const noted = ({ fit, ...rest }: Estimator): Estimator => ({
    ...rest,
    fit:
      fit &&
      (async (sample, context) => {
        const found = await fit(sample, context);
        return demean && !options.means
          ? { ...found, findings: mergeFindings(found.findings, { warnings: [{ code: "means-removed", message }] }) }
          : found;
      }),
  });
  return {
    ...latent,
    warnings: [...calibration.warnings, ...(demean ? [] : meanWarnings(series, y, steady))],
    estimators: {
      "minimum-distance": { ...efficient, testedAlone: true },
      unweighted: { ...unweighted, testedAlone: true },
      ml: noted(withBands(setup, latent, latent.estimators.ml, options)),
      bayes: noted(posteriorEstimator(setup, likelihood, options)),
      "posterior-mode": noted(posteriorMode(setup, likelihood)),
    },
    describe: async (fit, context) =>
      mergeFindings(describeDsge(setup, y, fit, context.level), singular ? {} : await latent.describe?.(fit, context)),
  };
}
