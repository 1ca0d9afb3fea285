import {
  type Estimator,
  fitWith,
  InputError,
  mergeFindings,
  type Parameter,
  type Problem,
  type SampleColumns,
  type StateSpaceForm,
  type Table,
  type Values,
} from "@smalln/core";
import { toMatrix } from "@smalln/linalg";
import { parseHypothesis } from "@smalln/tests";
import { AbsoluteMoments } from "./absolute-moments.js";
import { describeVolatility } from "./describe.js";
import {
  absoluteMomentGmm,
  gmmEstimator,
  logMomentGmm,
  specificationTest,
  volatilityCoordinates,
  volatilityStarts,
} from "./gmm.js";
import { autocovarianceEstimator, sampleMoments } from "./log-moments.js";
import { ar1Estimator, logSquaredEstimator } from "./log-squared.js";
import type { volatilityOptions } from "./model.js";
import { orderTest } from "./order-test.js";
import { C1, C2, INADMISSIBLE, LogVariance, volatilitySimulator } from "./process.js";
import { type Returns, readReturns } from "./returns.js";

/** About a month of trading days, over which daily volatility's autocorrelation falls enough to measure. */
const LAGS = 25;

function parametersOf(order: number): Parameter[] {
  const slopes =
    order === 1
      ? [{ name: "phi", lower: -1, upper: 1 }]
      : [
          { name: "phi1", lower: -2, upper: 2 },
          { name: "phi2", lower: -1, upper: 1 },
        ];
  return [...slopes, { name: "mu" }, { name: "sigma2", lower: 0 }];
}

/** log y^2 = C1 + h + noise of variance C2. The noise is not normal, so the filter is the best linear one (Harvey, Ruiz and Shephard 1994). */
function linearForm({ rows, transform }: Returns, order: number): StateSpaceForm {
  const first = <T>(values: T[]) => values.slice(0, order);
  return {
    series: ["log square"],
    states: first(["log variance", "lagged log variance"]),
    reported: ["log variance"],
    shocks: ["volatility"],
    rows,
    observe: (y) => transform.logSquares(y).slice(),
    system(parameters) {
      const law = new LogVariance(parameters);
      if (!law.admissible) return `${INADMISSIBLE}. Use --estimator log-moments`;
      return {
        Z: toMatrix([first([1, 0])]),
        d: Float64Array.of(C1),
        H: toMatrix([[C2]]),
        T: toMatrix(first([first([law.phi1, law.phi2]), [1, 0]])),
        c: Float64Array.from(first([law.mu * (1 - law.phi1 - law.phi2), 0])),
        R: toMatrix(first([[1], [0]])),
        Q: toMatrix([[law.innovationVariance]]),
        start: Array(order).fill("stationary"),
      };
    },
  };
}

function columnsOf({ name, firstPrice }: Returns, y: Float64Array): SampleColumns {
  if (firstPrice === undefined) return { values: { [name]: y.slice() } };
  const prices = new Float64Array(y.length + 1).fill(firstPrice);
  for (let t = 0; t < y.length; t++) prices[t + 1] = prices[t] * Math.exp(y[t]);
  return { values: { [name]: prices } };
}

/** An offset changes the moments of the log squares, so the formulas for them are off and only simulation is right. */
function underOffset(problem: Problem, estimator: Estimator): Estimator {
  const message =
    "--offset changes the moments of the log squares, which biases this estimator. --estimator indirect simulates the offset too, and is consistent.";
  return {
    ...estimator,
    binding: undefined,
    async fit(y, context) {
      const fit = await fitWith(problem, estimator, y, context);
      return { ...fit, findings: mergeFindings(fit.findings, { warnings: [{ code: "offset-bias", message }] }) };
    },
  };
}

export function prepareVolatility(table: Table, options: Values<typeof volatilityOptions>): Problem {
  const returns = readReturns(table, options);
  const { values: observed, transform } = returns;
  const { order } = options;
  const n = observed.length;
  const lags = options.autocovariances ?? Math.max(Math.min(LAGS, n >> 2), order);
  if (lags < order || lags >= n)
    throw new InputError(
      "bad-option",
      `--autocovariances must be at least the order, ${order}, and below the number of returns, ${n}.`,
    );
  const parameters = parametersOf(order);
  const logMoments = logMomentGmm(parameters, transform, lags);
  const absoluteMoments = absoluteMomentGmm(
    parameters,
    transform,
    new AbsoluteMoments(options.powers, options.momentLags),
    logMoments,
  );
  const orderTests =
    order === 2
      ? [orderTest(parameters, transform, lags, logMomentGmm(parametersOf(1), transform, lags), logMoments)]
      : [];
  const estimators: Record<string, Estimator> = {
    ...(order === 1 && { "log-squared": logSquaredEstimator(transform, options.ar1) }),
    "log-moments": gmmEstimator(logMoments, orderTests[0]?.doubts),
    "absolute-moments": gmmEstimator(absoluteMoments, orderTests[0]?.doubts),
    ...(order === 1 && { ar1: ar1Estimator(transform, options.ar1) }),
    autocovariances: autocovarianceEstimator(transform, lags),
  };
  const problem: Problem = {
    n,
    parameters,
    observed,
    warnings: returns.warnings,
    estimators,
    simulator: volatilitySimulator(n),
    columns: (y) => columnsOf(returns, y),
    matching: {
      auxiliary: order === 1 ? "ar1" : "autocovariances",
      coordinates: volatilityCoordinates(order),
      start: (y) => volatilityStarts(order, sampleMoments(transform.logSquares(y), new Float64Array(2)))[0],
    },
    stateSpace: linearForm(returns, order),
    tests: (hypotheses) =>
      hypotheses.length > 0
        ? orderTests.filter(
            ({ hypothesis }) =>
              hypotheses.length === 1 && parseHypothesis(hypotheses[0], parameters).text === hypothesis,
          )
        : [
            ...orderTests,
            specificationTest(logMoments, `an AR(${order}) log-variance fits the log squares`),
            specificationTest(absoluteMoments, "normal shocks fit the absolute moments"),
          ],
    describe: (fit) => describeVolatility(returns, fit),
  };
  if (transform.offset === 0) return problem;
  return {
    ...problem,
    estimators: Object.fromEntries(Object.entries(estimators).map(([name, one]) => [name, underOffset(problem, one)])),
  };
}
