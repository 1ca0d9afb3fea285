import { type Density, linearPredictor, type Points, type Predictor, type SkovgaardTerms } from "@smalln/core";
import { matrix } from "@smalln/linalg";
import type { Family } from "./constants.js";

/** The mean and, unless it is known, the scale, which is the coordinate after the mean's. */
export function predictorsOf(mean: Predictor, n: number, knownScale?: number): Predictor[] {
  if (knownScale !== undefined) return [mean];
  const ones = matrix(n, 1, () => 1);
  return [mean, linearPredictor(ones, mean.coordinates.length)];
}

/**
 * Arrays for -log(scale) + g((y - mean) / scale) and its derivatives in the mean and, if d is 2, the scale.
 * `byOrder[m][k]` is the derivative of order m that is taken k times in the scale.
 */
export function locationScaleJet(length: number, d: number) {
  const byOrder = [0, 1, 2, 3].map((order) => Array.from({ length: order + 1 }, () => new Float64Array(length)));
  const ones = (bits: number) => (bits & 1) + ((bits >> 1) & 1) + (bits >> 2);
  const spread = (order: number) => Array.from({ length: d ** order }, (_, index) => byOrder[order][ones(index)]);
  return { byOrder, value: byOrder[0][0], first: spread(1), second: spread(2), third: spread(3) };
}

type LocationScaleJet = ReturnType<typeof locationScaleJet>;

/** Writes entry j of the first two orders, given g1 and g2 at z. */
export function writeSlopes(
  { byOrder }: LocationScaleJet,
  j: number,
  z: number,
  g1: number,
  g2: number,
  scale: number,
) {
  byOrder[1][0][j] = -g1 / scale;
  byOrder[1][1][j] = -(1 + z * g1) / scale;
  const square = scale * scale;
  byOrder[2][0][j] = g2 / square;
  byOrder[2][1][j] = (g1 + z * g2) / square;
  byOrder[2][2][j] = (1 + z * (2 * g1 + z * g2)) / square;
}

/** The `density` ability of a regression with symmetric errors. */
export function symmetricDensity(mean: Predictor, n: number, family: Family, knownScale?: number): Density {
  const predictors = predictorsOf(mean, n, knownScale);
  const { g, g1, g2 } = family.exact ?? family;
  let jet: LocationScaleJet | undefined;
  function logDensity(_: number, eta: Float64Array, { y, count }: Points, order: number): LocationScaleJet {
    if (!jet || jet.value.length < count) jet = locationScaleJet(2 * count, predictors.length);
    const scale = knownScale ?? eta[1];
    const constant = family.logConstant - Math.log(scale);
    const cube = -(scale ** 3);
    const third = jet.byOrder[3];
    for (let j = 0; j < count; j++) {
      const z = (y[j] - eta[0]) / scale;
      jet.value[j] = constant + g(z);
      if (order === 0) continue;
      const slope = g1(z);
      const bend = order > 1 ? g2(z) : 0;
      writeSlopes(jet, j, z, slope, bend, scale);
      if (order < 3) continue;
      const twist = family.g3(z);
      third[0][j] = twist / cube;
      third[1][j] = (2 * bend + z * twist) / cube;
      third[2][j] = (2 * slope + z * (4 * bend + z * twist)) / cube;
      third[3][j] = (2 + z * (6 * slope + z * (6 * bend + z * twist))) / cube;
    }
    return jet;
  }
  return {
    units: n,
    predictors,
    logDensity,
    support: () => ({ lower: -Infinity, upper: Infinity }),
    typical: (_, eta) => eta[0] + (knownScale ?? eta[1]),
    locationScale: family.cusp ? "cusp" : "smooth",
    symmetric: true,
    irregular: family.irregular,
  };
}

/** Skovgaard's expectations in a normal linear model, whose first p coordinates are coefficients on orthonormal columns. */
export function normalSkovgaardTerms(n: number, p: number, knownScale?: number) {
  return (full: Float64Array, restricted: Float64Array): SkovgaardTerms => {
    const [one, zero] = [knownScale ?? full[p], knownScale ?? restricted[p]];
    const gap = (r: number) => full[r] - restricted[r];
    return {
      scores: matrix(full.length, full.length, (r, s) =>
        s < p ? Number(r === s) / zero ** 2 : (2 * (r < p ? gap(r) : n * one)) / zero ** 3,
      ),
      ratio: full.map((_, r) => (r < p ? gap(r) : (n * gap(p) * (one + zero)) / one) / zero ** 2),
    };
  };
}
