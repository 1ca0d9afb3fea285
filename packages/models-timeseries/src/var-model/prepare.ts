import {
  type Estimator,
  type Findings,
  type Fit,
  InputError,
  mergeFindings,
  type Problem,
  type Table,
  type Values,
  type Warning,
} from "@smalln/core";
import { fitVar, selectLags } from "@smalln/state-space/var";
import { errorsOf, varSampler } from "../autoregression/bootstrap.js";
import { lagChoiceTable, residualDiagnostics, residualTable } from "../autoregression/diagnostics.js";
import { dynamicsTables, forecastTable } from "../autoregression/dynamics.js";
import { covarianceParameters } from "../autoregression/gaussian.js";
import { isStationary, polynomialParameters } from "../autoregression/polynomials.js";
import { companionRoots } from "../autoregression/process.js";
import { INTERCEPT, regressorMatrix, seriesData, TREND } from "../autoregression/series-data.js";
import { seriesWaldTest } from "../autoregression/wald-test.js";
import { type GcovAbilities, gcovAbilities, searchOf } from "../gcov/estimator.js";
import { INDEPENDENCE } from "../gcov/inference.js";
import { simulationOf, UNCORRELATED, whitenessTest } from "./abilities.js";
import { coefficientMap } from "./coefficient-map.js";
import type { varOptions } from "./model.js";
import { completeVar, leastSquaresEstimator, varAt } from "./parameters.js";
import { type VarSpecification, varResidualModel } from "./residual-model.js";

type Options = Values<typeof varOptions>;

/** AIC compares orders up to this, and only those with four dates for each coefficient of an equation. */
const LONGEST = 8;
const DATES_PER_COEFFICIENT = 4;
/** By default GCov and the portmanteau test look this many lags past the model's. */
const FURTHER_LAGS = 3;

function specify(table: Table, options: Options) {
  const { noncausal, deterministic, order } = options;
  const data = seriesData(table, options, options.bands !== undefined);
  const { series, names } = data;
  const terms = [...{ none: [], constant: [INTERCEPT], trend: [INTERCEPT, TREND] }[deterministic], ...data.regressors];
  if (noncausal && (terms.some((term) => term !== INTERCEPT) || data.horizon + data.impulses > 0))
    throw new InputError(
      "bad-option",
      "--noncausal allows no trend, seasons or dummies, and has no impulse responses or forecasts.",
    );
  if (order === undefined && options.lags !== undefined)
    throw new InputError(
      "missing-option",
      "give the number of lags in the model with --order. Here --lags is the reach of GCov and of the portmanteau test.",
    );
  const regressors = regressorMatrix(terms, series.rows + data.horizon);
  const design = { regressors, intercept: false, names: [...names, ...terms.map(({ name }) => name)] };
  const room = Math.floor((series.rows / DATES_PER_COEFFICIENT - terms.length) / names.length);
  const lags =
    order ??
    selectLags(series, { ...design, maxLags: options.maxLags ?? Math.max(1, Math.min(LONGEST, room)) }).best.aic;
  // This names any series that is collinear, or too short for the order.
  fitVar(series, { ...design, lags });
  const map = coefficientMap(polynomialParameters("phi", lags, names), options.restrict, options.start);
  const parameters = [
    ...map.parameters,
    ...names.flatMap((equation) => terms.map(({ name }) => ({ name: `${equation}.${name}` }))),
    ...covarianceParameters(names),
  ];
  const specification: VarSpecification = { data, lags, regressors, map, noncausal };
  return { specification, parameters };
}

export function prepareVar(table: Table, options: Options): Problem {
  const { specification, parameters } = specify(table, options);
  const { data, lags, regressors, noncausal } = specification;
  const { series, names } = data;
  const observed = series.data;
  const { simulator, resampling } = simulationOf(specification, options.family);
  const modelAt = (point: Float64Array) => varAt(specification, point);
  const reach = options.lags ?? lags + FURTHER_LAGS;
  const ols = noncausal || options.restrict !== undefined ? undefined : leastSquaresEstimator(specification);

  // GCov has demands of its own on the options, so it is set up only when it is used.
  let prepared: GcovAbilities | undefined;
  function gcovOf(): GcovAbilities {
    if (prepared) return prepared;
    const plain = varResidualModel(specification);
    const sample = observed.slice();
    const load = (y: Float64Array) => {
      sample.set(y);
      plain.load(y);
    };
    const defaults = { transforms: noncausal ? ["u", "u^2"] : ["u"], lags: reach, centre: "none" } as const;
    const search = searchOf({ ...plain, load }, observed, options, defaults);
    prepared = gcovAbilities(search, options, (theta) => completeVar(specification, theta, sample), resampling);
    return prepared;
  }
  const gcov: Required<Pick<Estimator, "estimate" | "fit">> = {
    estimate: (y, out, start) => gcovOf().estimator.estimate(y, out, start),
    fit: (y, context) => gcovOf().estimator.fit(y, context),
  };
  const leading = ols && options.transforms.length === 0 ? ols : gcov;
  const admissible = noncausal ? undefined : (point: Float64Array) => isStationary(modelAt(point));

  function leastSquaresNull(y: Float64Array) {
    const nullParameters = new Float64Array(parameters.length);
    const usable = !ols?.estimate(y, nullParameters) && admissible?.(nullParameters);
    return { nullParameters, sampler: usable ? varSampler(modelAt(nullParameters), y, options.scheme) : undefined };
  }

  function adequacy(fit: Fit, byGcov: boolean): Findings {
    const model = modelAt(fit.estimate);
    const roots = companionRoots(model);
    const residuals = errorsOf(model, observed);
    const message = `the fitted process has a root of modulus ${roots[0].modulus.toFixed(4)}, so it is not stationary: its standard errors and tests may not hold, and there are no bootstrap bands. Difference the series, or use the vecm model.`;
    const warnings: Warning[] = noncausal || roots[0].modulus < 1 ? [] : [{ code: "explosive", message }];
    const { design } = fitVar(series, { lags, regressors, intercept: false });
    return mergeFindings(
      { summary: { order: lags }, tables: { roots }, featured: byGcov ? ["roots"] : ["diagnostics"], warnings },
      byGcov ? {} : residualDiagnostics(names, { lags, residuals, design, fitted: names.length ** 2 * lags }),
      lagChoiceTable(series, model, options.maxLags),
      residualTable(names, resampling.rows, residuals),
    );
  }

  const chosen = `AIC chose ${lags} as the order, which standard errors and tests do not allow for. Set it with --order.`;
  return {
    n: series.rows - lags,
    observed,
    parameters,
    simulator,
    resampling,
    warnings: [...data.warnings, ...(options.order === undefined ? [{ code: "order-chosen", message: chosen }] : [])],
    estimators:
      leading === ols
        ? { ols, gcov: { ...gcov, testedAlone: true } }
        : { gcov, ...(ols && { ols: { ...ols, testedAlone: true } }) },
    tests: (hypotheses) =>
      (hypotheses.length > 0 ? hypotheses : [leading === ols ? UNCORRELATED : INDEPENDENCE]).map((text) => {
        if (text === INDEPENDENCE) return gcovOf().test();
        if (text === UNCORRELATED && ols) return whitenessTest(specification, reach, leastSquaresNull);
        const sampler = (y: Float64Array, point: Float64Array) => varSampler(modelAt(point), y, options.scheme);
        return seriesWaldTest(text, {
          parameters,
          estimator: leading,
          resampling,
          admissible,
          ...(!noncausal && { sampler }),
        });
      }),
    async describe(fit, context) {
      // Only GCov reports a criterion.
      const byGcov = fit.findings?.summary?.criterion !== undefined;
      const findings = mergeFindings(
        adequacy(fit, byGcov),
        byGcov ? gcovOf().describe(observed, fit.estimate, context) : {},
        forecastTable(data, modelAt(fit.estimate), context.level),
      );
      if (data.impulses === 0) return findings;
      const { estimate } = byGcov || !ols ? gcov : ols;
      const replicates = admissible?.(fit.estimate) ? options.bands : undefined;
      const bootstrap = replicates
        ? { replicates, estimate, sampler: varSampler(modelAt(fit.estimate), observed, options.scheme) }
        : undefined;
      const structureAt = (point: Float64Array) => ({ model: modelAt(point) });
      return mergeFindings(
        findings,
        await dynamicsTables({ data, shocks: names, fit, structureAt, bootstrap }, context),
      );
    },
  };
}
