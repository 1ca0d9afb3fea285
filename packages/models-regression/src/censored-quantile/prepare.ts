import { mergeFindings, type Parameter, type Problem, type Simulator, type Table } from "@smalln/core";
import { Frame } from "@smalln/data";
import { multiplyVector } from "@smalln/linalg";
import { predictionTable, quantileProcess, stackedParameters } from "../quantile/levels.js";
import { refusePerfectFit } from "../regression-data.js";
import { censoredEstimator } from "./estimator.js";
import { methods } from "./methods.js";
import { CensoredSample } from "./sample.js";
import { Smoothing } from "./smoothing.js";
import { canonical, type Options, onObservations, readSpecification, type Specification } from "./specification.js";
import { tobit } from "./tobit.js";

/** Errors from the law of --family with their tau-quantile at zero, on the user's scale or else the Tobit fit's. */
function censoredSimulator(specification: Specification, observed: Float64Array): Simulator {
  const { design, law, limits, sign, options } = specification;
  let { scales } = specification;
  let shift: number | undefined;
  return {
    noiseLength: limits.length,
    drawNoise(stream, noise) {
      shift ??= law.quantile(options.tau[0]);
      for (let i = 0; i < noise.length; i++) noise[i] = law.draw(stream) - shift;
    },
    simulate(parameters, noise, y) {
      scales ??= limits.slice().fill(tobit(new CensoredSample(design, canonical(specification, observed), 0.5)).sigma);
      multiplyVector(design.matrix, parameters, y);
      for (let i = 0; i < y.length; i++)
        y[i] = limits[i] + sign * Math.max(0, design.offset[i] + sign * (y[i] + scales[i] * noise[i]));
      return undefined;
    },
  };
}

function censoredProblem(
  specification: Specification,
  parameters: Parameter[],
  observed: Float64Array,
  parent?: Smoothing,
): Problem {
  const { design, options, rows } = specification;
  let last: Smoothing | undefined;
  // Estimators and resamples of one sample share its cross-validation, which is O(n^2).
  function smoothingOf(sample: Float64Array): Smoothing {
    const y = canonical(specification, sample);
    if (!last?.y.every((value, i) => value === y[i])) last = new Smoothing(design, y, options, parent);
    return last;
  }
  const names = Object.keys(methods) as (keyof typeof methods)[];
  return {
    n: observed.length,
    parameters,
    observed,
    estimators: Object.fromEntries(names.map((name) => [name, censoredEstimator(name, specification, smoothingOf)])),
    simulator: options.tau.length === 1 ? censoredSimulator(specification, observed) : undefined,
    resampling: {
      unit: "row",
      rows,
      select: (y, observations) =>
        censoredProblem(
          onObservations(specification, observations),
          parameters,
          new Float64Array(observations).map((i) => y[i]),
          smoothingOf(y),
        ),
    },
  };
}

export function prepareCensoredQuantile(table: Table, options: Options): Problem {
  const { specification, frame, design, response, designAt } = readSpecification(table, options);
  const { tau: taus, predict } = options;
  canonical(specification, response);
  refusePerfectFit(design, response);
  const newDesign = predict && designAt(predict);
  const limit = options.right ?? options.left ?? "0";
  const newLimits =
    predict && new Frame(predict, { variables: [limit], missing: "refuse", like: frame }).numeric(limit);
  // Quantiles pass through censoring: that of the observed response is the latent one, cut at the limit.
  const cut = specification.sign > 0 ? Math.max : Math.min;
  return {
    ...censoredProblem(specification, stackedParameters(design, taus), response),
    warnings: frame.warnings,
    describe: (fit, { level }) =>
      mergeFindings(
        quantileProcess(design, taus, fit, level),
        newDesign &&
          newLimits &&
          predictionTable(newDesign, taus, fit, level, ({ predicted }, i) => ({
            censored: cut(predicted, newLimits[i]),
          })),
      ),
  };
}
