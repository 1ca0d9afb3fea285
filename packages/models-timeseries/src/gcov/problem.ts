import {
  errorLaw,
  type Failure,
  type Findings,
  mergeFindings,
  type Parameter,
  type Problem,
  type Resampling,
  type Simulator,
  type Warning,
} from "@smalln/core";
import { cholesky, type Matrix, matrix, rowOf, transpose } from "@smalln/linalg";
import { mean, sampleCovariance } from "@smalln/numerics";
import { colourNoise } from "../autoregression/bootstrap.js";
import { residualTable } from "../autoregression/diagnostics.js";
import { covarianceParameters, readCovariance, writeCovariance } from "../autoregression/gaussian.js";
import { seriesWaldTest } from "../autoregression/wald-test.js";
import { type GcovDefaults, gcovAbilities, searchOf } from "./estimator.js";
import { INDEPENDENCE } from "./inference.js";
import type { GcovOptions } from "./options.js";
import type { ResidualModel } from "./residual-model.js";

/** A residual model that can also be run the other way, from errors to series. Errors are laid out date by date. */
export interface Process {
  readonly model: ResidualModel;
  readonly observed: Float64Array;
  /** The table row of each residual. */
  readonly rows: Int32Array;
  /** What was noticed in reading the series. */
  readonly warnings?: readonly Warning[];
  readonly defaults: GcovDefaults & { readonly family: string };
  /** Overwrites the dates of `y` that have residuals, keeping the others as initial and terminal values. */
  rebuild?(theta: Float64Array, errors: Float64Array, y: Float64Array): Failure;
  /** Simulation runs this many dates from zero before and after the sample. Without it, the observed ends are kept. */
  readonly burnIn?: number;
  describe?(parameters: Float64Array): Findings;
}

function errorParameters(components: readonly string[]): Parameter[] {
  if (components.length === 1) return [{ name: "(mean)" }, { name: "(scale)", lower: 0 }];
  return [...components.map((name) => ({ name: `${name}.(mean)` })), ...covarianceParameters(components)];
}

function simulatorOf(
  { model, observed, burnIn = 0 }: Process,
  rebuild: NonNullable<Process["rebuild"]>,
  family: string,
): Simulator {
  const width = model.components.length;
  const size = model.parameters.length;
  const margin = burnIn * width;
  const errors = new Float64Array(model.n * width + 2 * margin);
  const path = new Float64Array(observed.length + 2 * margin);
  return {
    noiseLength: errors.length,
    drawNoise: errorLaw(family),
    simulate(parameters, noise, y) {
      if (model.admissible?.(parameters) === false) return "the process has a root on or outside the unit circle";
      const factor =
        width === 1 ? matrix(1, 1, () => parameters[size + 1]) : cholesky(readCovariance(parameters, width));
      if (!factor) return "the errors' covariance omega is not positive definite";
      colourNoise(factor, noise, errors);
      for (let k = 0; k < errors.length; k++) errors[k] += parameters[size + (k % width)];
      if (burnIn === 0) path.set(observed);
      else path.fill(0);
      const failure = rebuild(parameters, errors, path);
      y.set(path.subarray(margin, margin + y.length));
      return failure ?? (y.every(Number.isFinite) ? undefined : "the simulated series explode");
    },
  };
}

/** A process estimated by GCov. Its parameters are theta and then the errors' mean and scale. */
export function gcovProblem(process: Process, options: GcovOptions): Problem {
  const { model, observed, rows, defaults, rebuild } = process;
  const { n, components } = model;
  const width = components.length;
  const search = searchOf(model, observed, options, defaults);
  const parameters = [...model.parameters, ...errorParameters(components)];

  function residualsAt(theta: Float64Array): { byDate: Matrix; means: number[] } {
    const u = matrix(width, n);
    model.residuals(theta, u.data);
    return { byDate: transpose(u), means: components.map((_, k) => mean(rowOf(u, k))) };
  }

  function complete(theta: Float64Array): Float64Array {
    const { byDate, means } = residualsAt(theta);
    const omega = sampleCovariance(byDate, n);
    const out = new Float64Array(parameters.length);
    out.set([...theta, ...means]);
    if (width === 1) out[out.length - 1] = Math.sqrt(omega.data[0]);
    else writeCovariance(omega, out);
    return out;
  }

  const resampling: Resampling | undefined = rebuild && {
    unit: "residual",
    rows,
    residuals(y, estimate) {
      const [theta, ends] = [estimate.slice(), y.slice()];
      model.load(y);
      const { byDate, means } = residualsAt(theta);
      const errors = new Float64Array(n * width);
      return {
        width,
        values: byDate.data.map((value, k) => value - means[k % width]),
        rebuild(drawn, out) {
          for (let k = 0; k < errors.length; k++) errors[k] = drawn[k] + means[k % width];
          out.set(ends);
          if (rebuild(theta, errors, out)) out.fill(Number.NaN);
        },
      };
    },
  };
  const { estimator, test, describe } = gcovAbilities(search, options, complete, resampling);
  return {
    n,
    observed,
    parameters,
    resampling,
    warnings: process.warnings,
    estimators: { gcov: estimator },
    simulator: rebuild && simulatorOf(process, rebuild, options.family ?? defaults.family),
    tests: (hypotheses) =>
      (hypotheses.length > 0 ? hypotheses : [INDEPENDENCE]).map((text) =>
        text === INDEPENDENCE
          ? test()
          : seriesWaldTest(text, { parameters, estimator, resampling, admissible: model.admissible }),
      ),
    describe: ({ estimate }, context) =>
      mergeFindings(
        describe(observed, estimate, context),
        residualTable(components, rows, residualsAt(estimate).byDate),
        process.describe?.(estimate),
      ),
  };
}
