import type { Likelihood, Problem, Resampling, Simulator } from "@smalln/core";
import { leverages, multiplyVector } from "@smalln/linalg";
import { coefficientsOf, type FactoredDesign } from "../regression-data.js";
import { symmetricBartlettTerms } from "./bartlett.js";
import type { Family } from "./constants.js";
import { symmetricLikelihood } from "./likelihood.js";

export interface LocationScaleSpecification {
  readonly design: FactoredDesign;
  readonly response: Float64Array;
  /** The table row of each observation. */
  readonly rows: Int32Array;
  readonly family: Family;
  readonly knownScale?: number;
}

export type LocationScaleProblem = Problem & {
  readonly likelihood: Likelihood;
  readonly simulator: Simulator;
  readonly resampling: Resampling;
};

/** offset + X b, for coefficients that lead `parameters`. */
export function fittedValues(
  { matrix, offset }: FactoredDesign,
  parameters: Float64Array,
  out: Float64Array = new Float64Array(matrix.rows),
): Float64Array {
  multiplyVector(matrix, parameters, out);
  for (let i = 0; i < out.length; i++) out[i] += offset[i];
  return out;
}

/** y = offset + X b + scale * error: the part that the `linear` and `symmetric` models share. */
export function locationScaleProblem({
  design,
  response,
  rows,
  family,
  knownScale,
}: LocationScaleSpecification): LocationScaleProblem {
  const { rows: n, columns: p } = design.matrix;
  return {
    n,
    parameters: [...coefficientsOf(design), ...(knownScale === undefined ? [{ name: "(scale)", lower: 0 }] : [])],
    observed: response,
    likelihood: symmetricLikelihood(design, family, knownScale),
    simulator: {
      noiseLength: n,
      drawNoise(stream, noise) {
        for (let i = 0; i < n; i++) noise[i] = family.draw(stream);
      },
      simulate(parameters, noise, y) {
        const scale = knownScale ?? parameters[p];
        fittedValues(design, parameters, y);
        for (let i = 0; i < n; i++) y[i] += scale * noise[i];
        return undefined;
      },
    },
    resampling: {
      unit: "row",
      rows,
      residuals(y, estimate) {
        const fitted = fittedValues(design, estimate);
        return {
          values: y.map((value, i) => value - fitted[i]),
          width: 1,
          leverages: leverages(design.factors.q),
          rebuild(residuals, out) {
            for (let i = 0; i < n; i++) out[i] = fitted[i] + residuals[i];
          },
        };
      },
    },
    bartlett(restriction) {
      const terms = symmetricBartlettTerms(design.factors, family, knownScale !== undefined, restriction);
      return terms && (() => terms);
    },
  };
}
