import {
  type Coordinates,
  InputError,
  mergeFindings,
  type Problem,
  type Simulator,
  type Table,
  type Values,
} from "@smalln/core";
import { multiplyVector, qr, submatrix } from "@smalln/linalg";
import { drawExponential } from "@smalln/rng";
import { likelihoodEstimator } from "@smalln/tests";
import { linearPredictions } from "../predictions.js";
import {
  coefficientsOf,
  type FactoredDesign,
  type RegressionData,
  refusePerfectFit,
  regressionData,
  selectRows,
} from "../regression-data.js";
import { type Censoring, censoredLikelihood, NU_RANGE, naiveEquations } from "./likelihood.js";
import type { censoredTOptions } from "./model.js";

const NO_CENSORING = { left: -Infinity, right: Infinity };

/**
 * Bailey's (1994) polar form: sqrt(nu (exp(2 E / nu) - 1)) cos(2 pi V) is exactly t for an exponential E and a uniform V,
 * and smooth in nu, which a rejection sampler is not.
 */
function censoredSimulator({ matrix, offset }: FactoredDesign, { left, right }: Censoring): Simulator {
  const { rows: n, columns: p } = matrix;
  return {
    noiseLength: 2 * n,
    drawNoise(stream, noise) {
      for (let i = 0; i < n; i++) {
        noise[2 * i] = 2 * drawExponential(stream);
        noise[2 * i + 1] = Math.cos(2 * Math.PI * stream.uniform());
      }
    },
    simulate(parameters, noise, y) {
      const [scale, nu] = [parameters[p], parameters[p + 1]];
      if (!(scale > 0 && nu > 0)) return "(scale) and (nu) must be positive";
      multiplyVector(matrix, parameters, y);
      for (let i = 0; i < n; i++) {
        const error = Math.sqrt(nu * Math.expm1(noise[2 * i] / nu)) * noise[2 * i + 1];
        y[i] = Math.min(Math.max(y[i] + offset[i] + scale * error, left), right);
      }
      return undefined;
    },
  };
}

/** The coefficients on the orthonormal design, the log of the scale, and 1 / nu, which reaches the normal law at 0. */
function coordinatesOf({ factors: { r, rInverse } }: FactoredDesign): Coordinates {
  const p = r.rows;
  return {
    reciprocals: [p + 1],
    toParameters(x, parameters) {
      multiplyVector(rInverse, x, parameters);
      parameters[p] = Math.exp(x[p]);
      parameters[p + 1] = 1 / x[p + 1];
    },
    fromParameters(parameters, x) {
      multiplyVector(r, parameters, x);
      x[p] = Math.log(parameters[p]);
      x[p + 1] = 1 / parameters[p + 1];
    },
  };
}

function censoredProblem(
  design: FactoredDesign,
  observed: Float64Array,
  rows: Int32Array,
  censoring: Censoring,
): Problem {
  const n = observed.length;
  const parameters = [...coefficientsOf(design), { name: "(scale)", lower: 0 }, { name: "(nu)", ...NU_RANGE }];
  const { estimate } = likelihoodEstimator({ n, parameters, likelihood: censoredLikelihood(design, NO_CENSORING) });
  const caveat =
    "the naive fit ignores censoring, so these are not estimates of the parameters. Report --estimator ml.";
  return {
    n,
    parameters,
    observed,
    likelihood: censoredLikelihood(design, censoring),
    estimators: {
      naive: { estimate, equations: naiveEquations(design), ...(censoring !== NO_CENSORING && { caveat }) },
    },
    defaultEstimator: "ml",
    simulator: censoredSimulator(design, censoring),
    matching: { auxiliary: "naive", route: "equations", coordinates: coordinatesOf(design) },
    resampling: {
      unit: "row",
      rows,
      select: (y, chosen) =>
        censoredProblem(
          selectRows(design, chosen),
          Float64Array.from(chosen, (i) => y[i]),
          chosen.map((i) => rows[i]),
          censoring,
        ),
    },
  };
}

function censoringOf({ left, right, uncensored }: Values<typeof censoredTOptions>): Censoring {
  if (uncensored) {
    if ((left ?? right) !== undefined)
      throw new InputError("bad-option", "--uncensored cannot go with --left or --right.");
    return NO_CENSORING;
  }
  const limits = { left: left ?? (right === undefined ? 0 : -Infinity), right: right ?? Infinity };
  if (limits.left >= limits.right) throw new InputError("bad-option", "--left must be below --right.");
  return limits;
}

/** Refuses responses beyond the limits, and coefficients that only censored rows speak of. Returns the censored count. */
function checkCensoring({ response, responseName, frame, design }: RegressionData, { left, right }: Censoring): number {
  const bad = response.findIndex((value) => value < left || value > right);
  if (bad >= 0)
    throw new InputError(
      "outside-support",
      `row ${frame.rows[bad] + 1}: ${responseName} is ${response[bad]}, beyond the censoring limit ${response[bad] < left ? left : right}. Set --left and --right, or pass --uncensored.`,
    );
  const seen = [...response.keys()].filter((i) => response[i] > left && response[i] < right);
  const needed = design.matrix.columns + 3;
  if (seen.length < needed)
    throw new InputError(
      "too-few-rows",
      `only ${seen.length} responses are uncensored, and the model needs at least ${needed}.`,
    );
  const [lost] = qr(submatrix(design.matrix, seen)).dependent;
  if (lost)
    throw new InputError(
      "not-identified",
      `the uncensored rows do not determine the coefficient of ${design.names[lost.column]}, as when every response in a group is censored. Drop the term or merge the group.`,
    );
  return response.length - seen.length;
}

export function prepareCensoredT(table: Table, options: Values<typeof censoredTOptions>): Problem {
  const censoring = censoringOf(options);
  const data = regressionData(table, options.formula);
  const censored = checkCensoring(data, censoring);
  refusePerfectFit(data.design, data.response);
  const newDesign = options.predict && data.designAt(options.predict);
  return {
    ...censoredProblem(data.design, data.response, data.frame.rows, censoring),
    warnings: data.frame.warnings,
    describe(fit, context) {
      const limit = (value: number | null) =>
        value === null ? null : Math.min(Math.max(value, censoring.left), censoring.right);
      // Censoring keeps order, so the response's median is the censored median of the latent one.
      const predictions =
        newDesign &&
        linearPredictions(newDesign, fit, context.level).map(({ predicted, low, high }, i) => ({
          row: i + 1,
          latent: predicted,
          median: limit(predicted),
          low: limit(low),
          high: limit(high),
        }));
      return mergeFindings(
        { summary: { censored } },
        predictions && { tables: { predictions }, featured: ["predictions"] },
      );
    },
  };
}
