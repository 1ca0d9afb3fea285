import { type Estimator, InputError, type Problem, restingOn, type Table, type Values } from "@smalln/core";
import { cholesky, type Matrix, matrix, sandwich, transpose } from "@smalln/linalg";
import { parseHypothesis } from "@smalln/tests";
import { RHO_ESTIMATORS } from "./autocorrelation.js";
import { correctedIntervals, describeSystem } from "./describe.js";
import { fitSystem, type Method } from "./fit.js";
import type { surOptions } from "./model.js";
import { SurParameters } from "./parameters.js";
import { readSystem } from "./system.js";
import { fitOrThrow, type Sur, surTest } from "./tests.js";

type Options = Values<typeof surOptions>;

const TAILS = { greater: "upper", less: "lower" } as const;

function parseRho(items: readonly string[], m: number): Method["rho"] {
  const name = items.join().toLowerCase();
  const estimator = RHO_ESTIMATORS.find((candidate) => candidate === name);
  if (estimator) return estimator;
  const values = name === "none" ? [0] : items.map(Number);
  if ((values.length === 1 || values.length === m) && values.every((value) => Math.abs(value) < 1))
    return Float64Array.from({ length: m }, (_, i) => values[i % values.length]);
  throw new InputError(
    "bad-option",
    `--rho must be one of ${RHO_ESTIMATORS.join(", ")} or none, or known values between -1 and 1 for the ${m} equations, not "${items.join(",")}".`,
  );
}

function parseKnownSigma(values: readonly number[], m: number): Matrix {
  const sigma = matrix(m, m, (i, j) => values[i * m + j]);
  if (values.length === m * m && transpose(sigma).data.every((value, at) => value === values[at]) && cholesky(sigma))
    return sigma;
  throw new InputError(
    "bad-option",
    `--known-sigma must be the ${m * m} entries of a symmetric positive definite ${m} x ${m} matrix.`,
  );
}

function methodOf({ rho, sigma, knownSigma, glsSteps, diagonal, expansion }: Options, m: number): Method {
  if (knownSigma && diagonal) throw new InputError("bad-option", "give --known-sigma or --diagonal, not both.");
  if (expansion === "printed" && (knownSigma || diagonal))
    throw new InputError(
      "bad-option",
      "no formulas are printed for a known or diagonal Sigma. Leave out --expansion printed.",
    );
  return {
    rho: parseRho(rho, m),
    sigma: knownSigma ? parseKnownSigma(knownSigma, m) : sigma,
    iterations: glsSteps,
    diagonal,
    printed: expansion === "printed",
  };
}

function feasibleGls(sur: Sur): Estimator {
  const { system, method, parameters } = sur;
  const { dates, equations, basis } = system;
  return {
    estimate(y, out) {
      const fit = fitSystem(system, method, y);
      if (typeof fit === "string") return fit;
      out.set(parameters.of(fit));
      return undefined;
    },
    fit(y) {
      const fit = fitOrThrow(sur, y);
      const { rows: n, data } = sandwich(basis, fit.inverse);
      const size = parameters.list.length;
      return {
        estimate: parameters.of(fit),
        covariance: matrix(size, size, (a, b) =>
          a < n && b < n ? (data[a * n + b] * fit.variance) / dates : Number.NaN,
        ),
        df: fit.df,
        findings: {
          summary: {
            equations: equations.length,
            dates,
            df: fit.df,
            sigma2: fit.variance,
            expansion: method.printed ? "printed" : "corrected",
          },
        },
      };
    },
  };
}

export function prepareSur(table: Table, options: Options): Problem {
  const serial = !options.rho.every((item) => item.toLowerCase() === "none" || Number(item) === 0);
  const system = readSystem(table, { ...options, serial });
  const method = methodOf(options, system.equations.length);
  const parameters = new SurParameters(system, method);
  const sur = { system, method, parameters };
  const slopes = parameters.list.slice(0, system.owner.length).filter(({ name }) => !name.endsWith(".(Intercept)"));
  const allSlopes = slopes.length > 0 ? [slopes.map(({ name }) => `\`${name.replaceAll("`", "")}\``).join(", ")] : [];
  return {
    n: system.observed.length / options.formula.length,
    parameters: parameters.list,
    observed: system.observed,
    warnings: system.warnings,
    estimators: { fgls: feasibleGls(sur) },
    simulator: parameters.simulator(),
    resampling: { unit: "residual", rows: system.rows, residuals: (y, estimate) => parameters.residuals(y, estimate) },
    intervals: { "cornish-fisher": restingOn("fgls", correctedIntervals(sur)) },
    tests: (hypotheses) =>
      (hypotheses.length > 0 ? hypotheses : allSlopes).map((text) =>
        surTest(sur, parseHypothesis(text, parameters.list), options.oneSided ? TAILS[options.oneSided] : "both"),
      ),
    describe: () => describeSystem(sur),
  };
}
