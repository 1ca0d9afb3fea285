import type { BartlettTerms, SkovgaardTerms } from "@smalln/core";
import { biasOf, expansionTerms } from "@smalln/corrections/generic";
import {
  cholesky,
  dot,
  identity,
  type Matrix,
  matrix,
  multiplyVector,
  rowOf,
  sandwich,
  solveLower,
  trace,
  transpose,
  transposeMultiplyVector,
} from "@smalln/linalg";
import type { NullSpace } from "@smalln/tests";
import { distinctUnits, type GaussianBlocks } from "./block.js";
import { gaussianCumulants } from "./cumulants.js";

/** A direction that keeps less than this share of its information, once the earlier ones are taken out, leaves the cumulants under five digits. */
const DEPENDENT = 1e-11;

/** The Cholesky factor of an information matrix, unless that is singular or nearly so. */
export function regularFactor(information: Matrix): Matrix | undefined {
  const factor = cholesky(information);
  const { rows: p, data } = information;
  for (let k = 0; factor && k < p * p; k += p + 1) if (factor.data[k] ** 2 < DEPENDENT * data[k]) return undefined;
  return factor;
}

function analyse(model: GaussianBlocks, x: Float64Array, information: Matrix, space: NullSpace, order: 2 | 3) {
  const factor = regularFactor(sandwich(space.directions, information));
  if (!factor)
    return "the expected information is singular, so some parameter is not identified there, or a covariate far from 0 needs centring";
  const columns = transpose(space.directions);
  for (let j = 0; j < model.size; j++) solveLower(factor, rowOf(columns, j));
  const directions = transpose(columns);
  const cumulants = gaussianCumulants(model, x, { ...space, directions }, order);
  const finite = Object.values(cumulants.functionals).every((table) => table?.every(Number.isFinite) ?? true);
  return finite ? { cumulants, directions } : "a derivative of the mean or the covariance is not finite there";
}

/** The Bartlett and Bartlett-type terms at the restricted estimate x, where the expected information is given. */
export function gaussianTerms(
  model: GaussianBlocks,
  x: Float64Array,
  information: Matrix,
  space: NullSpace,
): BartlettTerms {
  const found = analyse(model, x, information, space, space.bend ? 2 : 3);
  return typeof found === "string" ? { unavailable: found } : { ...expansionTerms(found.cumulants), form: "divided" };
}

/** The order-1/n bias of the estimate x, in working coordinates, or why it has none. */
export function gaussianBias(model: GaussianBlocks, x: Float64Array, information: Matrix): Float64Array | string {
  const found = analyse(model, x, information, { directions: identity(model.size), nuisance: 0 }, 2);
  return typeof found === "string" ? found : transposeMultiplyVector(found.directions, biasOf(found.cumulants));
}

/**
 * Skovgaard's expectations, with 1 for the full fit, 0 for the restricted, P = Sigma^-1 and d = mu1 - mu0:
 *
 *     ratio_r   = mu1_r' P0 d + tr(Sigma1_r (P0 - P1)) / 2
 *     scores_rs = mu1_r' P0 mu0_s + tr(Sigma1_r P0 Sigma0_s P0) / 2 + mu1_r' P0 Sigma0_s P0 d
 *
 * Proposition 3.2 of Melo et al. (2024) lacks the last term.
 */
export function gaussianSkovgaard(
  { size: p, blocks, mean, covariance }: GaussianBlocks,
  full: Float64Array,
  restricted: Float64Array,
): SkovgaardTerms {
  const [mean1, covariance1] = [mean, covariance].map((predictor) => {
    const { value, first } = predictor.at(full, 1);
    return { value: value.slice(), first: first.map((slope) => slope.slice()) };
  });
  const [mean0, covariance0] = [mean.at(restricted, 1), covariance.at(restricted, 1)];
  const gap = mean1.value.map((value, i) => value - mean0.value[i]);
  const [scores, ratio] = [matrix(p, p), new Float64Array(p)];
  for (const block of blocks) {
    const square = (cells: Float64Array) => ({ ...block.factor, data: block.whitenMatrix(cells) });
    const half = block.units.length / 2;
    block.factorise(covariance1.value);
    const ownTraces = covariance1.first.map((cells) => trace(square(cells)));
    block.factorise(covariance0.value);
    const [B1, B0] = [covariance1.first.map(square), covariance0.first.map(square)];
    for (const [j, r] of covariance.coordinates.entries()) {
      ratio[r] += half * (trace(B1[j]) - ownTraces[j]);
      for (const [l, s] of covariance.coordinates.entries())
        scores.data[r * p + s] += half * dot(B1[j].data, B0[l].data);
    }
    for (const { unit, count } of distinctUnits(block.units, [gap, ...mean1.first, ...mean0.first])) {
      const d = block.whiten(gap, unit);
      const right = [...mean0.first.map((slope) => block.whiten(slope, unit)), ...B0.map((B) => multiplyVector(B, d))];
      const columns = [...mean.coordinates, ...covariance.coordinates];
      for (const [j, r] of mean.coordinates.entries()) {
        const b1 = block.whiten(mean1.first[j], unit);
        ratio[r] += count * dot(b1, d);
        for (let l = 0; l < columns.length; l++) scores.data[r * p + columns[l]] += count * dot(b1, right[l]);
      }
    }
  }
  return { scores, ratio };
}
