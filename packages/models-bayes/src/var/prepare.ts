import { InputError, type Problem, type Simulator, type Table, type Values } from "@smalln/core";
import { Frame } from "@smalln/data";
import { autoregress, cholesky, fromColumns, matrix, multiply, transpose } from "@smalln/linalg";
import { covarianceParameters, fitVar } from "@smalln/models-timeseries/var";
import { fillNormal } from "@smalln/rng";
import { FLAT, JointPrior } from "../priors.js";
import { bayesProblem } from "../problem.js";
import { type Shape, varAt, varModel } from "./likelihood.js";
import type { varOptions } from "./model.js";
import { responsesOf } from "./responses.js";

/** Gaussian series that begin with the observed starting values. */
function simulatorOf(observed: Float64Array, shape: Shape): Simulator {
  const { width, lags } = shape;
  const dates = observed.length / width;
  const regressors = matrix(dates, 1, () => 1);
  return {
    noiseLength: (dates - lags) * width,
    drawNoise: fillNormal,
    simulate(theta, noise, y) {
      const process = varAt(theta, shape);
      const factor = cholesky(process.covariance);
      if (!factor) return "the errors' covariance is not positive definite";
      y.set(observed);
      autoregress(
        { ...process, regressors },
        multiply({ rows: dates - lags, columns: width, data: noise }, transpose(factor)).data,
        y,
      );
      return undefined;
    },
  };
}

export function prepareVar(table: Table, options: Values<typeof varOptions>): Problem {
  const { columns: names, order: lags, impulses } = options;
  const frame = new Frame(table, { variables: names, missing: "refuse" });
  const values = names.map((name) => frame.numeric(name));
  const series = fromColumns(values, frame.rows.length);
  // Least squares refuses too few rows and collinear series, by name.
  fitVar(series, { lags, names });
  const coefficients = names.flatMap((equation) => [
    ...Array.from({ length: lags }, (_, lag) =>
      names.map((name) => ({ name: `phi${lag + 1}.${equation}.${name}`, term: `phi.${equation}.${name}` })),
    ).flat(),
    { name: `${equation}.(Intercept)`, term: "(Intercept)" },
  ]);
  const covariances = covarianceParameters(names).map((parameter) => ({ ...parameter, usual: FLAT }));
  const prior = new JointPrior([...coefficients, ...covariances], options.prior);
  if (prior.each.slice(coefficients.length).some((own) => own !== FLAT))
    throw new InputError(
      "bad-prior",
      "the errors' covariance has Jeffreys's prior, so --prior is for the coefficients alone.",
    );
  const shape = { width: names.length, lags };
  return bayesProblem(
    {
      parameters: prior.parameters,
      observed: series.data,
      rows: frame.rows.slice(lags),
      modelOf: (y) => varModel(y, shape, prior),
      extras: responsesOf(names, shape, impulses),
      simulator: simulatorOf(series.data, shape),
      warnings: frame.warnings,
    },
    { ...options, cluster: undefined },
  );
}
