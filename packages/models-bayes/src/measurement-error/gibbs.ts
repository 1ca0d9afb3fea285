import { type Matrix, matrix } from "@smalln/linalg";
import type { Prior } from "@smalln/numerics";
import { drawChiSquare, drawGamma, drawNormal } from "@smalln/rng";
import type { BayesModel } from "../accuracy/model.js";
import { compress } from "../compress.js";
import { isFlat, isNormalOrFlat } from "../priors.js";

/** A normal prior as its precision, and that times its mean. A flat one has zeros. */
const canonical = (prior: Prior) => ({ precision: prior.curvature(0), pull: prior.slope(0) });

/** An inverse gamma prior's parameters, from its derivatives at a typical value x. A flat one has shape -1 and scale 0. */
function inverseGamma(prior: Prior, x: number) {
  const scale = Math.max(0, x * x * (x * prior.curvature(x) - prior.slope(x)));
  return { scale, shape: scale / x - x * prior.slope(x) - 1 };
}

/**
 * The Gibbs sampler, or undefined when the priors are not conjugate. `data` has the rows (1, W, Y).
 *
 * The latent X enter only through their cross products with 1, W, Y and themselves. So the sample is rotated until those
 * three columns fill three rows. In the other n - 3 rows X is pure noise, and only its sum of squares, a chi-square, is
 * drawn. A sweep then costs the same for any n.
 */
export function gibbsSampler(
  data: Matrix,
  su: number,
  priors: readonly Prior[],
  start: Float64Array,
): BayesModel["sample"] {
  const [means, variances] = [priors.slice(0, 3), priors.slice(3)];
  if (!means.every(isNormalOrFlat) || !variances.every((prior) => prior.family === "inverse-gamma" || isFlat(prior)))
    return undefined;
  const [alphaPrior, betaPrior, muPrior] = means.map(canonical);
  const [sxPrior, sePrior] = variances.map((prior, k) => inverseGamma(prior, start[3 + k]));
  return (counts, { draws, burnIn }, stream) => {
    const [root, w0, y0, , w1, y1, , , y2] = compress(data, counts).data;
    const n = Math.round(root * root);
    const out = matrix(draws, 5);
    let [alpha, beta, mu, sx, se] = start;
    for (let t = -burnIn; t < draws; t++) {
      const spread = 1 / ((beta * beta) / se + 1 / su + 1 / sx);
      const sd = Math.sqrt(spread);
      const x0 = spread * ((beta * (y0 - alpha * root)) / se + w0 / su + (mu * root) / sx) + sd * drawNormal(stream);
      const x1 = spread * ((beta * y1) / se + w1 / su) + sd * drawNormal(stream);
      const x2 = (spread * beta * y2) / se + sd * drawNormal(stream);
      const rest = spread * drawChiSquare(stream, n - 3);
      const within = x1 * x1 + x2 * x2 + rest;

      // beta with alpha integrated out, and then alpha: drawn in turn, they would crawl when X is far from 0.
      const alphaPrecision = n / se + alphaPrior.precision;
      const held = alphaPrior.precision / alphaPrecision;
      const betaPrecision = (within + held * x0 * x0) / se + betaPrior.precision;
      const betaPull =
        (x1 * y1 + x2 * y2 + x0 * (held * y0 - (root * alphaPrior.pull) / alphaPrecision)) / se + betaPrior.pull;
      beta = betaPull / betaPrecision + drawNormal(stream) / Math.sqrt(betaPrecision);
      alpha =
        ((root * (y0 - beta * x0)) / se + alphaPrior.pull) / alphaPrecision +
        drawNormal(stream) / Math.sqrt(alphaPrecision);

      const muPrecision = n / sx + muPrior.precision;
      mu = ((root * x0) / sx + muPrior.pull) / muPrecision + drawNormal(stream) / Math.sqrt(muPrecision);
      sx = (sxPrior.scale + ((x0 - mu * root) ** 2 + within) / 2) / drawGamma(stream, sxPrior.shape + n / 2);
      const squares =
        (y0 - alpha * root - beta * x0) ** 2 + (y1 - beta * x1) ** 2 + (y2 - beta * x2) ** 2 + beta * beta * rest;
      se = (sePrior.scale + squares / 2) / drawGamma(stream, sePrior.shape + n / 2);
      if (t >= 0) out.data.set([alpha, beta, mu, sx, se], 5 * t);
    }
    return out;
  };
}
