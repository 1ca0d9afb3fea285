import {
  ComputationError,
  InputError,
  type Problem,
  type Simulator,
  type Table,
  type Values,
  type Warning,
} from "@smalln/core";
import { Frame, factoriseDesign, parseFormula } from "@smalln/data";
import { columnOf, dot, matrix } from "@smalln/linalg";
import { formatExpression, variance } from "@smalln/numerics";
import { fillNormal } from "@smalln/rng";
import { FLAT, JointPrior } from "../priors.js";
import { bayesProblem, type Comparator, clustersOf } from "../problem.js";
import { coefficientsOf, responseOf } from "../regression.js";
import { halves, measurementErrorModel } from "./likelihood.js";
import type { measurementErrorOptions } from "./model.js";

/** Under flat priors the posterior exists from 7 rows, and the variances have posterior variances only past 10. */
const FEWEST_ROWS = 12;
/** The covariate's variance should pass the error's by this many standard errors, or the slope is barely identified. */
const CLEAR_MARGIN = 3;

/** The least-squares slope times var(W) / (var(W) - su) (Fuller 1987). */
function momentEstimator(terms: readonly string[], su: number): Comparator {
  return {
    terms,
    fit(sample, counts) {
      const n = counts.reduce((sum, count) => sum + count);
      const [yMean, wMean] = halves(sample).map((values) => dot(counts, values) / n);
      const [y, w] = halves(sample).map((values, k) => values.map((value) => value - (k === 0 ? yMean : wMean)));
      const weighted = w.map((value, i) => value * counts[i]);
      const signal = dot(weighted, w) - (n - 1) * su;
      if (!(signal > 0))
        throw new ComputationError(
          "no-signal",
          "the covariate varies no more than its measurement error, so there is no moment estimate. Check --error-variance.",
        );
      const beta = dot(weighted, y) / signal;
      const influence = matrix(y.length, 2, (i, j) => {
        const onSlope = (y[i] * w[i] - beta * (w[i] * w[i] - su)) / signal;
        return j === 1 ? onSlope : (y[i] - beta * w[i]) / n - wMean * onSlope;
      });
      return { estimate: Float64Array.of(yMean - beta * wMean, beta), influence };
    },
  };
}

function simulatorOf(n: number, su: number): Simulator {
  return {
    noiseLength: 3 * n,
    drawNoise: fillNormal,
    simulate([alpha, beta, mu, sx, se], noise, sample) {
      if (!(sx >= 0 && se >= 0)) return "a variance is negative";
      for (let i = 0; i < n; i++) {
        const x = mu + Math.sqrt(sx) * noise[i];
        sample[i] = alpha + beta * x + Math.sqrt(se) * noise[n + i];
        sample[n + i] = x + Math.sqrt(su) * noise[2 * n + i];
      }
      return undefined;
    },
  };
}

function signalWarnings(w: Float64Array, name: string, su: number): Warning[] {
  const spread = variance(w);
  if (spread * (1 - CLEAR_MARGIN * Math.sqrt(2 / (w.length - 1))) > su) return [];
  const message = `the variance of ${name}, ${Number(spread.toPrecision(4))}, is not clearly above --error-variance, so the data say little of the slope and its prior decides. Under a flat prior it may have no posterior mean: give a proper one, or use the median.`;
  return [{ code: "weak-signal", message }];
}

export function prepareMeasurementError(table: Table, options: Values<typeof measurementErrorOptions>): Problem {
  const formula = parseFormula(options.formula, table, options.cluster ? [options.cluster] : []);
  const response = responseOf(formula, "y ~ w");
  const frame = new Frame(table, { formulas: [formula], variables: [options.cluster] });
  const { intercept, terms, offsets } = formula;
  if (!intercept || offsets.length > 0 || terms.flat().length !== 1 || frame.isFactor(terms[0][0]))
    throw new InputError("bad-formula", 'this model takes an intercept and one numeric covariate, as in "y ~ w".');
  const n = frame.rows.length;
  if (n < FEWEST_ROWS)
    throw new InputError("too-few-rows", `this model needs at least ${FEWEST_ROWS} rows, but there are ${n}.`);
  const { design, slots } = coefficientsOf(frame, formula);
  const [y, w, su] = [frame.numeric(response), columnOf(design.matrix, 1), options.errorVariance];
  factoriseDesign({
    matrix: matrix(n, 3, (i, j) => [1, w[i], y[i]][j]),
    names: [...design.names, formatExpression(response)],
  });
  const variances = ["(latent variance)", "(residual variance)"].map((name) => ({ name, lower: 0, usual: FLAT }));
  const prior = new JointPrior([...slots, { name: "(latent mean)" }, ...variances], options.prior);
  const observed = new Float64Array(2 * n);
  observed.set(y);
  observed.set(w, n);
  return bayesProblem(
    {
      parameters: prior.parameters,
      observed,
      rows: frame.rows,
      clusters: clustersOf(frame, options),
      modelOf: (sample) => measurementErrorModel(sample, su, prior),
      comparators: { moments: momentEstimator(design.names, su) },
      simulator: simulatorOf(n, su),
      warnings: [...frame.warnings, ...signalWarnings(w, design.names[1], su)],
    },
    options,
  );
}
