import type { BartlettTerms, Density, KnownMoments, Matrix, Predictor } from "@smalln/core";
import { dot, identity, transposeMultiplyVector } from "@smalln/linalg";
import type { NullSpace } from "@smalln/tests";
import { cumulantsOf } from "./cumulants.js";
import { biasOf, expansionTerms } from "./expansion.js";
import { modelMoments } from "./moments.js";
import { orthonormalise } from "./orthonormal.js";

function analyse(density: Density | KnownMoments, x: Float64Array, directions: Matrix, nuisance: number, order: 2 | 3) {
  const moments = modelMoments(density, x, order);
  if (typeof moments === "string") return moments;
  const jets = density.predictors.map((predictor) => predictor.at(x, order));
  const coordinates = orthonormalise(density.predictors, jets, moments, directions);
  if (!coordinates) return "the expected information is singular, so some parameter is not identified there";
  const cumulants = cumulantsOf(density.predictors, jets, moments, coordinates, nuisance);
  const finite = Object.values(cumulants.functionals).every((table) => table?.every(Number.isFinite) ?? true);
  return finite ? { cumulants, coordinates } : "a derivative of a predictor is not finite there";
}

/**
 * A predictor in coordinates that straighten a curved hypothesis: x = x0 + delta - normal (delta' curvature delta) / 2.
 * Its second derivatives at x0 gain a term; the third are not needed.
 */
function straightened(predictor: Predictor, normal: Float64Array, curvature: Matrix): Predictor {
  const p = normal.length;
  const { coordinates, linear } = predictor;
  const k = coordinates.length;
  const own = coordinates.map((j) => normal[j]);
  const position = Array.from(normal, (_, j) => coordinates.indexOf(j));
  return {
    coordinates: position.map((_, j) => j),
    linear: false,
    at(x, order) {
      const jet = predictor.at(x, order);
      if (order < 2) return jet;
      const zeros = new Float64Array(jet.value.length);
      const along = zeros.map((_, i) =>
        dot(
          own,
          jet.first.map((slope) => slope[i]),
        ),
      );
      const second = Array.from(curvature.data, (bend, rs) => {
        const [r, s] = [position[Math.floor(rs / p)], position[rs % p]];
        const before = linear || r < 0 || s < 0 ? zeros : jet.second[r * k + s];
        return before.map((value, i) => value - bend * along[i]);
      });
      return { value: jet.value, first: position.map((j) => jet.first[j] ?? zeros), second, third: [] };
    },
  };
}

/**
 * The Bartlett and Bartlett-type terms of any regular model, from its log-density or moments, at the restricted estimate x in
 * working coordinates. A model that fails the checks of regularity gets `unavailable`, with the reason.
 * @example genericTerms(problem.density, x, nullSpaceOf(restriction, problem.likelihood.basis))
 */
export function genericTerms(
  density: Density | KnownMoments,
  x: Float64Array,
  { directions, nuisance, bend }: NullSpace,
  { gradient = true }: { gradient?: boolean } = {},
): BartlettTerms {
  const predictors = density.predictors.map((predictor) =>
    bend ? straightened(predictor, bend.normal, bend.curvature) : predictor,
  );
  const at = (order: 2 | 3) => analyse({ ...density, predictors }, x, directions, nuisance, order);
  const whole = gradient && !bend ? at(3) : undefined;
  if (typeof whole === "object") return expansionTerms(whole.cumulants);
  const part = at(2);
  if (typeof part === "string") return { unavailable: part };
  const unavailable =
    whole && "that of the gradient statistic needs moments of third derivatives, which are not finite here";
  return { ...expansionTerms(part.cumulants), ...(unavailable && { unavailable }) };
}

/** The order-1/n bias of the maximum likelihood estimate x, in working coordinates, or why it has none. */
export function genericBias(density: Density | KnownMoments, x: Float64Array): Float64Array | string {
  const found = analyse(density, x, identity(x.length), 0, 2);
  if (typeof found === "string") return found;
  return transposeMultiplyVector(found.coordinates.directions, biasOf(found.cumulants));
}
