import { wildSampler } from "@smalln/bootstrap";
import {
  type Context,
  type Estimator,
  type Findings,
  type Fit,
  mergeFindings,
  type Residuals,
  type Values,
} from "@smalln/core";
import { columnOf, type Matrix, multiplyVector } from "@smalln/linalg";
import { mean, variance } from "@smalln/numerics";
import { fitCuii, solveCuii } from "./cuii.js";
import type { spatialLagOptions } from "./model.js";
import { fittedInstruments, laggedInstruments, robustGmm, twoStage } from "./moments.js";
import type { Multiplier } from "./multiplier.js";
import { fitMqml, fitQml, freeShares, solveMqml, solveQml } from "./quasi-likelihood.js";
import { Sample } from "./sample.js";

/** The regression that the estimators share. */
export interface Layout {
  readonly multiplier: Multiplier;
  readonly x: Matrix;
  readonly rows: Int32Array;
  /** Workspaces, for the coefficients and for a value at each row. */
  readonly beta: Float64Array;
  readonly shocks: Float64Array;
}

/** Writes (I - lambda W)^-1 (X beta + errors). */
export function respond(
  { multiplier, x, beta, shocks }: Layout,
  parameters: Float64Array,
  errors: Float64Array,
  y: Float64Array,
): void {
  for (let j = 0; j < beta.length; j++) beta[j] = parameters[j + 1];
  multiplyVector(x, beta, shocks);
  for (let i = 0; i < y.length; i++) shocks[i] += errors[i];
  multiplier.spill(parameters[0], shocks, y);
  for (let i = 0; i < y.length; i++) y[i] = shocks[i] + parameters[0] * y[i];
}

export function residualsOf(layout: Layout, y: Float64Array, parameters: Float64Array): Residuals {
  const [lagged, fitted] = [layout.multiplier.lag(y), multiplyVector(layout.x, parameters.subarray(1))];
  return {
    values: y.map((value, i) => value - parameters[0] * lagged[i] - fitted[i]),
    width: 1,
    rebuild: (errors, out) => respond(layout, parameters, errors, out),
  };
}

/** Bias and mean squared error of lambda under Rademacher's wild bootstrap (Kyriacou, Phillips and Rossi 2021, eqs. 8.2 and 8.3). */
async function wildAccuracy(
  layout: Layout,
  y: Float64Array,
  { estimate }: Fit,
  refit: (y: Float64Array, out: Float64Array) => void,
  count: number,
  context: Context,
): Promise<Findings> {
  const [lambda] = estimate;
  const [low, high] = layout.multiplier.weights.range;
  if (!(lambda > low && lambda < high))
    return {
      warnings: [
        {
          code: "no-bootstrap",
          message: `lambda = ${lambda.toFixed(3)} is outside its range, so no sample can be drawn from this fit.`,
        },
      ],
    };
  const residuals = residualsOf(layout, y, estimate);
  const inflation = Math.sqrt(y.length / (y.length - layout.x.columns));
  const draw = wildSampler({ ...residuals, values: residuals.values.map((value) => inflation * value) });
  const [drawn, refitted] = [y.slice(), estimate.slice()];
  const { values, warnings } = await context.replicate({
    label: "wild bootstrap",
    count,
    width: 1,
    final: true,
    run(stream, out) {
      const failure = draw(stream, drawn);
      if (failure) return failure;
      refit(drawn, refitted);
      out[0] = refitted[0] - lambda;
      return undefined;
    },
  });
  const errors = columnOf(values, 0);
  const [bias, mse] = [mean(errors), mean(errors.map((error) => error * error))];
  const row = {
    bias,
    biasMcError: Math.sqrt(variance(errors) / errors.length),
    mse,
    relativeBias: bias / lambda,
    relativeMse: mse / lambda ** 2,
  };
  return { tables: { accuracy: [row] }, featured: ["accuracy"], warnings };
}

export function estimatorsOf(layout: Layout, options: Values<typeof spatialLagOptions>): Record<string, Estimator> {
  const { multiplier, x, rows } = layout;
  const [low, high] = multiplier.weights.range;
  const inRange = (lambda: number) =>
    Math.min(Math.max(lambda, multiplier.grid[0]), multiplier.grid[multiplier.grid.length - 1]);
  const loaded = new Sample(multiplier);
  let free: Float64Array | undefined;
  function shares(): Float64Array {
    free ??= freeShares(multiplier, rows);
    return free;
  }
  let lags: Matrix | undefined;
  function instrumented(sample: Sample, withCovariance: boolean): Fit {
    lags ??= laggedInstruments(multiplier, x, options.instruments === "w2x" ? 2 : 1);
    const optimal =
      options.instruments === "optimal" &&
      fittedInstruments(sample, inRange(twoStage(sample, lags, false).estimate[0]));
    return twoStage(sample, optimal || lags, withCovariance);
  }
  const firstStep = {
    cuii: (sample: Sample) => solveCuii(sample, false, false).estimate,
    mqml: (sample: Sample) => solveMqml(sample, shares(), false).estimate,
    "2sls": (sample: Sample) => inRange(instrumented(sample, false).estimate[0]),
  }[options.gmmStart];

  /**
   * `quick` finds lambda in a replicate, where beta is its least-squares value. Where an equation has no root it gives
   * the closest approach, since dropping those samples would bias a study.
   */
  function estimator(full: (sample: Sample) => Fit, quick?: (sample: Sample) => number): Estimator {
    function estimate(y: Float64Array, out: Float64Array): undefined {
      if (quick) loaded.parameters(quick(loaded.load(y)), out);
      else out.set(full(loaded.load(y)).estimate);
    }
    return {
      estimate,
      async fit(y, context) {
        const fit = full(loaded.load(y));
        const [lambda] = fit.estimate;
        const message = `the estimate of lambda, ${lambda.toFixed(3)}, is outside the range from ${low.toFixed(3)} to ${high.toFixed(3)} in which the model is defined.`;
        const outside = { warnings: lambda > low && lambda < high ? [] : [{ code: "outside-range", message }] };
        const accuracy = options.accuracy
          ? await wildAccuracy(layout, y, fit, estimate, options.accuracy, context)
          : {};
        return { ...fit, findings: mergeFindings(fit.findings, outside, accuracy) };
      },
    };
  }
  const cuii = (local: boolean) =>
    estimator(
      (sample) => fitCuii(sample, local),
      (sample) => solveCuii(sample, local, false).estimate,
    );
  return {
    cuii: cuii(false),
    "cuii-local": cuii(true),
    qml: estimator(fitQml, (sample) => solveQml(sample, false).estimate),
    mqml: estimator(
      (sample) => fitMqml(sample, shares()),
      (sample) => solveMqml(sample, shares(), false).estimate,
    ),
    "2sls": estimator(
      (sample) => instrumented(sample, true),
      (sample) => instrumented(sample, false).estimate[0],
    ),
    rgmm: estimator((sample) => robustGmm(sample, firstStep(sample), false)),
    cugmm: estimator((sample) => robustGmm(sample, firstStep(sample), true)),
    ols: {
      ...estimator(
        (sample) => ({ estimate: sample.parameters(sample.naive) }),
        (sample) => sample.naive,
      ),
      caveat: "least squares is inconsistent for lambda, and is only the first step of cuii.",
    },
  };
}
