import { InputError, linearPredictor, type Problem, type Simulator, type Table, type Values } from "@smalln/core";
import { type Design, Frame, parseFormula } from "@smalln/data";
import { crossProduct, expVector, logVector, transposeMultiplyVector } from "@smalln/linalg";
import { binomialResponse, binomialVariables } from "@smalln/models-regression/formula";
import { binomial } from "@smalln/numerics";
import { fillUniform } from "@smalln/rng";
import type { BayesModel } from "../accuracy/model.js";
import { JointPrior } from "../priors.js";
import { bayesProblem, clustersOf } from "../problem.js";
import { coefficientsOf, mergeRows, responseOf } from "../regression.js";
import type { logisticOptions } from "./model.js";

const chance = (eta: number) => 1 / (1 + Math.exp(-eta));

function logisticModel(design: Design, successes: Float64Array, trials: Float64Array, prior: JointPrior): BayesModel {
  const { n, rowOf, x, responses, predict } = mergeRows(design, [successes, trials]);
  const [y, size] = responses;
  const information = (theta: Float64Array, counts: Float64Array) =>
    crossProduct(
      x,
      predict(theta).map((eta, i) => counts[i] * size[i] * chance(eta) * chance(-eta)),
    );
  return {
    ...prior.forModel(new Float64Array(x.columns)),
    n,
    rowOf,
    logLik(theta, out) {
      // log(1 + e^eta) = max(eta, 0) + log(1 + e^-|eta|), which cannot overflow.
      const eta = predict(theta);
      for (let i = 0; i < n; i++) out[i] = -Math.abs(eta[i]);
      expVector(out, out);
      for (let i = 0; i < n; i++) out[i] += 1;
      logVector(out, out);
      for (let i = 0; i < n; i++) out[i] = y[i] * eta[i] - size[i] * (0.5 * (eta[i] + Math.abs(eta[i])) + out[i]);
    },
    derivatives(theta, counts, gradient, curvature) {
      const residuals = predict(theta).map(
        (eta, i) => counts[i] * (y[i] * chance(-eta) - (size[i] - y[i]) * chance(eta)),
      );
      transposeMultiplyVector(x, residuals, gradient);
      curvature.data.set(information(theta, counts).data);
      prior.addDerivatives(theta, gradient, curvature);
    },
    // T = X'y, whose natural parameter is theta itself.
    sufficient: { slope: (theta) => theta, variance: information },
  };
}

function simulatorOf({ matrix, offset }: Design, trials: Float64Array): Simulator {
  const predictor = linearPredictor(matrix, 0, offset);
  return {
    noiseLength: trials.length,
    discontinuous: true,
    drawNoise: fillUniform,
    simulate(theta, noise, y) {
      const eta = predictor.at(theta, 0).value;
      for (let i = 0; i < y.length; i++)
        y[i] =
          trials[i] === 1 ? Number(noise[i] > chance(-eta[i])) : binomial(trials[i], chance(eta[i])).quantile(noise[i]);
      return undefined;
    },
  };
}

export function prepareLogistic(table: Table, options: Values<typeof logisticOptions>): Problem {
  const formula = parseFormula(options.formula, table, options.cluster ? [options.cluster] : []);
  const node = responseOf(formula, "y ~ x");
  const frame = new Frame(table, {
    formulas: [{ ...formula, response: undefined }],
    variables: [...binomialVariables(node), options.cluster],
  });
  const response = binomialResponse(frame, node);
  const empty = frame.rows.find((_, i) => response.kept[i] !== i);
  if (empty !== undefined) throw new InputError("outside-support", `row ${empty + 1} has no trials. Remove it.`);
  const { design, slots } = coefficientsOf(frame, formula);
  const prior = new JointPrior(slots, options.prior);
  const { columns } = response;
  return bayesProblem(
    {
      parameters: prior.parameters,
      observed: response.y,
      rows: frame.rows,
      clusters: clustersOf(frame, options),
      modelOf: (y) => logisticModel(design, y, response.size, prior),
      simulator: simulatorOf(design, response.size),
      columns: columns && ((y) => ({ rows: frame.rows, values: columns(y) })),
      warnings: [...frame.warnings, ...response.warnings],
    },
    options,
  );
}
