import {
  InputError,
  mergeFindings,
  type Problem,
  restingOn,
  type Simulator,
  type Table,
  type Values,
} from "@smalln/core";
import { dot, multiplyVector, rowOf, submatrix } from "@smalln/linalg";
import { sortedQuantile } from "@smalln/numerics";
import { parseHypothesis } from "@smalln/tests";
import { refusePerfectFit, regressionData } from "../regression-data.js";
import { residualsOf } from "./covariance.js";
import { predictionTable, quantileProcess, stackedParameters } from "./levels.js";
import type { quantileOptions } from "./model.js";
import { rankIntervals } from "./rank-score.js";
import { QuantileRegression, type QuantileSpecification } from "./regression.js";
import { quantileTest } from "./tests.js";

/**
 * The model has no error law, so errors are drawn from the observed residuals, by their interpolated quantile function
 * moved to be zero at tau. Of the zeros that the fit itself makes, one is kept.
 */
function residualSimulator(
  regression: QuantileRegression,
  { design }: QuantileSpecification,
  y: Float64Array,
): Simulator {
  const { matrix, offset } = design;
  const { weights, taus } = regression;
  let pool: Float64Array | undefined;
  function residualPool(): Float64Array {
    const estimate = new Float64Array(matrix.columns);
    regression.estimate(y, estimate);
    const fitted = offset.map((shift, i) => shift + dot(rowOf(matrix, i), estimate));
    const sorted = residualsOf(y, fitted)
      .map((residual, i) => residual * weights[i])
      .sort();
    const zero = sorted.findIndex((residual) => residual >= 0);
    return sorted.filter((residual, i) => residual !== 0 || i === zero || i >= zero + matrix.columns);
  }
  return {
    noiseLength: y.length,
    drawNoise(stream, noise) {
      pool ??= residualPool();
      const centre = sortedQuantile(pool, taus[0]);
      for (let i = 0; i < noise.length; i++) noise[i] = sortedQuantile(pool, stream.uniform()) - centre;
    },
    simulate(parameters, noise, out) {
      multiplyVector(matrix, parameters, out);
      for (let i = 0; i < out.length; i++) out[i] += offset[i] + noise[i] / weights[i];
      return undefined;
    },
  };
}

function quantileProblem(specification: QuantileSpecification, response: Float64Array, rows: Int32Array): Problem {
  const { design, taus, weights } = specification;
  const regression = new QuantileRegression(specification);
  const parameters = stackedParameters(design, taus);
  return {
    n: response.length,
    parameters,
    observed: response,
    estimators: {
      quantile: { estimate: (y, out, start) => regression.estimate(y, out, start), fit: (y) => regression.fit(y) },
    },
    simulator: taus.length === 1 ? residualSimulator(regression, specification, response) : undefined,
    intervals: {
      rank: restingOn(
        "quantile",
        rankIntervals(regression.factors, taus, (y) => regression.adjust(y)),
      ),
    },
    tests: (hypotheses) => hypotheses.map((text) => quantileTest(regression, parseHypothesis(text, parameters))),
    resampling: {
      unit: "row",
      rows,
      select(y, observations) {
        const pick = (values: Float64Array) => new Float64Array(observations).map((i) => values[i]);
        const drawn = { ...design, matrix: submatrix(design.matrix, observations), offset: pick(design.offset) };
        return quantileProblem(
          { ...specification, design: drawn, weights: pick(weights) },
          pick(y),
          observations.map((i) => rows[i]),
        );
      },
    },
  };
}

export function prepareQuantile(table: Table, options: Values<typeof quantileOptions>): Problem {
  const { frame, design, response, designAt } = regressionData(table, options.formula, [options.weights]);
  refusePerfectFit(design, response);
  const weights = options.weights === undefined ? response.map(() => 1) : frame.numeric(options.weights);
  const bad = weights.findIndex((weight) => !(weight > 0));
  if (bad >= 0) {
    throw new InputError(
      "bad-weights",
      `row ${frame.rows[bad] + 1}: the weight ${options.weights} is ${weights[bad]}. Weights must be positive; remove the row to leave it out.`,
    );
  }
  const { tau: taus, se: errors } = options;
  const newDesign = options.predict && designAt(options.predict);
  return {
    ...quantileProblem({ design, taus, weights, errors }, response, frame.rows),
    warnings: frame.warnings,
    describe: (fit, { level }) =>
      mergeFindings(
        quantileProcess(design, taus, fit, level),
        newDesign && predictionTable(newDesign, taus, fit, level),
      ),
  };
}
