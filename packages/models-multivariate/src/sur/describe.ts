import type { Findings, IntervalMethod } from "@smalln/core";
import { monotoneCornishFisher } from "@smalln/corrections";
import { dot, matrix, multiplyVector, rowOf } from "@smalln/linalg";
import { variance } from "@smalln/numerics";
import { jointFactors, responseOf, type SurFit } from "./fit.js";
import { type Nuisance, nuisanceOf } from "./nuisance.js";
import { discrepancyOf, expansionsOf, inWorkingBasis } from "./statistic.js";
import { fitOrThrow, type Sur } from "./tests.js";

/** The t statistic of one coefficient, with its law and the map that corrects it, where the expansion holds. */
function coefficientTest({ system, method }: Sur, fit: SurFit, nuisance: Nuisance, index: number) {
  const row = matrix(1, system.owner.length, (_, a) => Number(a === index));
  const discrepancy = discrepancyOf(system, fit, inWorkingBasis(system, { matrix: row, values: new Float64Array(1) }));
  if (!discrepancy) return undefined;
  const { t: expansion } = expansionsOf(system, method, fit, nuisance, discrepancy);
  return { t: discrepancy.gaps[0], law: expansion.law, map: monotoneCornishFisher(expansion) };
}

const failedFor = (terms: readonly string[]) =>
  terms.length > 0
    ? [
        {
          code: "correction-out-of-range",
          message: `the size correction has failed for ${terms.join(", ")}. Use the bootstrap.`,
        },
      ]
    : [];

/** The correction does not depend on the value tested, so inverting the corrected t test only changes the critical value. */
export function correctedIntervals(sur: Sur): IntervalMethod {
  return ({ y, targets, limits }) => {
    const fit = fitOrThrow(sur, y);
    const nuisance = nuisanceOf(sur.system, sur.method, fit);
    const intervals = targets.flatMap(({ name: term, index = Infinity, estimate, stdError }) => {
      if (index >= sur.system.owner.length) return [];
      const test = coefficientTest(sur, fit, nuisance, index);
      const limit = (p: number) =>
        p === 0
          ? -Infinity
          : p === 1
            ? Infinity
            : test?.map
              ? estimate + stdError * test.map.invert(test.law.quantile(p))
              : null;
      return limits.map(({ level, low, high }) => ({
        term,
        method: "cornish-fisher",
        level,
        low: limit(low),
        high: limit(high),
      }));
    });
    const failed = intervals.filter(({ low, high }) => low === null || high === null).map(({ term }) => term);
    return { intervals, warnings: failedFor([...new Set(failed)]) };
  };
}

export function describeSystem(sur: Sur): Findings {
  const { system, method, parameters } = sur;
  const { equations, observed, dates } = system;
  const fit = fitOrThrow(sur, observed);
  const nuisance = nuisanceOf(system, method, fit);
  const coefficients = Array.from(system.owner, (_, index) => {
    const test = coefficientTest(sur, fit, nuisance, index);
    const pValueOf = (t: number | undefined) => (test && t !== undefined ? 2 * test.law.upperTail(Math.abs(t)) : null);
    const correctedT = test?.map?.correct(test.t);
    const term = parameters.list[index].name;
    return {
      term,
      t: test?.t ?? null,
      pValue: pValueOf(test?.t),
      correctedT: correctedT ?? null,
      correctedPValue: pValueOf(correctedT),
    };
  });
  const fits = equations.map((equation) => {
    const response = responseOf(equation, observed);
    const fitted = multiplyVector(equation.x, fit.coefficients.subarray(equation.start));
    return { response, fitted, errors: response.map((value, t) => value - fitted[t]) };
  });
  const m = equations.length;
  const sigma = (i: number, j: number) => fit.sigma.data[i * m + j];
  return {
    summary: { regressorRank: jointFactors(system, fit.rho).independent.length },
    tables: {
      "t-tests": coefficients,
      equations: fits.map(({ response, errors }, i) => ({
        equation: equations[i].name,
        rho: fit.rho[i],
        kappaRho: nuisance.kappaRho?.[i],
        rSquared: 1 - dot(errors, errors) / ((dates - 1) * variance(response)),
      })),
      "error-covariance": equations.flatMap(({ name: first }, i) =>
        equations.map(({ name: second }, j) => ({
          first,
          second,
          covariance: sigma(i, j),
          correlation: sigma(i, j) / Math.sqrt(sigma(i, i) * sigma(j, j)),
        })),
      ),
      residuals: fits.flatMap(({ fitted, errors }, i) =>
        Array.from(rowOf(fit.innovations, i), (innovation, t) => ({
          equation: equations[i].name,
          date: t + 1,
          fitted: fitted[t] + equations[i].design.offset[t],
          residual: errors[t],
          innovation,
        })),
      ),
    },
    featured: ["t-tests"],
    plots: [
      {
        name: "innovations",
        title: "Innovations",
        xLabel: "date",
        yLabel: "innovation",
        marks: [{ kind: "line", table: "residuals", x: "date", y: "innovation" }],
        panels: "equation",
        reference: "zero",
      },
    ],
    warnings: failedFor(coefficients.filter(({ correctedT }) => correctedT === null).map(({ term }) => term)),
  };
}
