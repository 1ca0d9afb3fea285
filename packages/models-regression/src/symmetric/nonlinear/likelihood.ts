import { ChainRule, type Likelihood, type LogLikelihood } from "@smalln/core";
import { cholesky, matrix, qr } from "@smalln/linalg";
import { LevenbergMarquardt } from "@smalln/numerics";
import { locationScaleJet, predictorsOf, writeSlopes } from "../density.js";
import type { Kernel } from "../family.js";
import { scatteredStarts, tuneScale } from "../starts.js";
import { type CurveSpecification, jacobianAt, unidentified, withLinearFitted } from "./curve.js";

/** A scale this small against the largest response is rounding error. */
const COLLAPSED_SCALE = 1e-12;
/** Least squares only has to bring Newton's method within reach. */
const ROUGH_FIT = { tolerance: 1e-4, maxIterations: 100 };

/** The likelihood of a nonlinear model with symmetric errors. Its coordinates are the parameters, then the scale unless it is known. */
export function curveLikelihood({
  mean,
  parameters,
  start,
  response,
  family,
  knownScale,
}: CurveSpecification): Likelihood {
  const [n, p] = [response.length, start.length];
  const predictors = predictorsOf(mean, n, knownScale);
  const d = predictors.length;
  const heavyTails = family.tailIndex !== undefined || family.multimodal;
  const chain = new ChainRule(predictors, n);
  const jet = locationScaleJet(n, d);
  const straight = { first: jet.first.map(() => new Float64Array(n)), second: jet.second };
  const [z, g1, g2] = Array.from({ length: 3 }, () => new Float64Array(n));
  const weights = Array.from({ length: d * d }, () => new Float64Array(n));
  const gram = matrix(p + d - 1, p + d - 1);

  function residuals(x: Float64Array, y: Float64Array, out: Float64Array): Float64Array {
    const { value } = mean.at(x, 0);
    for (let i = 0; i < n; i++) out[i] = y[i] - value[i];
    return out;
  }

  function surfaceOf(kernel: Kernel): LogLikelihood {
    function evaluate(x: Float64Array, y: Float64Array, order: 0 | 1 | 2): number {
      const scale = knownScale ?? x[p];
      const { value } = chain.at(x, order)[0];
      let sum = n * (family.logConstant - Math.log(scale));
      for (let i = 0; i < n; i++) z[i] = (y[i] - value[i]) / scale;
      if (kernel.sum) sum += kernel.sum(z, g1, g2);
      else for (let i = 0; i < n; i++) sum += kernel.g(z[i]);
      for (let i = 0; order > 0 && i < n; i++)
        writeSlopes(jet, i, z[i], kernel.sum ? g1[i] : kernel.g1(z[i]), kernel.sum ? g2[i] : kernel.g2(z[i]), scale);
      return sum < Infinity ? sum : -Infinity;
    }
    return {
      logLik: (x, y) => evaluate(x, y, 0),
      derivatives(x, y, score, observed) {
        const value = evaluate(x, y, observed ? 2 : 1);
        chain.score(jet.first, score);
        if (observed) chain.observed(jet, observed);
        // Near a cusp the expected information is no guide, so where the curvature is indefinite Gauss and Newton's stands in.
        if (observed && family.stages && !cholesky(observed, gram)) chain.observed(straight, observed);
        return value;
      },
    };
  }

  const surface = surfaceOf(family);
  const spare = new Float64Array(n);
  function retune(x: Float64Array, y: Float64Array): void {
    if (knownScale === undefined) tuneScale(x, y, residuals(x, y, spare), surface);
  }

  let sample = response;
  const leastSquares = new LevenbergMarquardt(
    {
      count: n,
      residuals: (x, out) => void residuals(x, sample, out),
      jacobian: (x, out) => out.data.set(jacobianAt(mean, x).data.map((slope) => -slope)),
    },
    p,
    {
      ...ROUGH_FIT,
      lower: parameters.map(({ lower }) => lower ?? -Infinity),
      upper: parameters.map(({ upper }) => upper ?? Infinity),
    },
  );

  function starts(y: Float64Array): Float64Array[] {
    sample = y;
    const pointAt = (coefficients: Float64Array): Float64Array => {
      const x = new Float64Array(p + d - 1);
      x.set(coefficients);
      retune(x, y);
      return x;
    };
    const fitted = withLinearFitted(mean, start, y);
    // A start in other units than the response's would miss the maximum near it. Its linear parameters mend that.
    const [given, rescaled] = [pointAt(start), pointAt(fitted)];
    const own = heavyTails && surface.logLik(rescaled, y) > surface.logLik(given, y) ? rescaled : given;
    const points = leastSquares.minimise(fitted) === "converged" ? [pointAt(fitted), own] : [given];
    const [first] = points;
    if (family.rugged)
      points.push(...scatteredStarts(first, qr(jacobianAt(mean, first)).rInverse, residuals(first, y, spare)));
    // A small scale favours the maximum that ignores outliers.
    else if (d === 2 && heavyTails) points.push(first.with(p, first[p] / 4));
    return points;
  }

  /** J'WJ, with one weight for the mean and one for the scale. */
  function weigh(x: Float64Array, onMean: number, onScale: number, out = gram): void {
    chain.at(x, 1);
    weights[0].fill(onMean);
    weights[3]?.fill(onScale);
    chain.information(weights, out);
  }

  const information: Likelihood["information"] = (x, _, out) => {
    const precision = 1 / (knownScale ?? x[p]) ** 2;
    weigh(x, precision * family.locationInformation, precision * family.scaleInformation, out);
  };

  return {
    ...surface,
    starts,
    retune,
    information: family.locationInformation < Infinity ? information : undefined,
    stages: family.stages?.map(surfaceOf),
    mayDiverge: true,
    // With Cauchy errors a warm start misses the highest maximum of a curve in a tenth of samples, which would bias a bootstrap.
    rugged: family.rugged || heavyTails,
    diagnose(x, y) {
      let largest = 0;
      for (let i = 0; i < n; i++) largest = Math.max(largest, Math.abs(y[i]));
      if (knownScale === undefined && x[p] <= COLLAPSED_SCALE * largest)
        return "the scale collapses to zero: the curve passes through all the points, or through so many that a heavy-tailed likelihood has no maximum";
      weigh(x, 1, 1);
      if (cholesky(gram, gram)) return undefined;
      const lost = unidentified(mean, parameters, x);
      return lost && `${lost}. Remove a redundant parameter, or change --start or the hypothesis`;
    },
  };
}
