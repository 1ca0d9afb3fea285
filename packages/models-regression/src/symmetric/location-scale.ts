import {
  type Likelihood,
  linearPredictor,
  type Parameter,
  type Problem,
  type Resampling,
  type Simulator,
} from "@smalln/core";
import { leverages, type Matrix, multiplyVector } from "@smalln/linalg";
import { coefficientsOf, type FactoredDesign } from "../regression-data.js";
import { symmetricBartlettTerms } from "./bartlett.js";
import type { Family } from "./constants.js";
import { normalSkovgaardTerms, symmetricDensity } from "./density.js";
import { symmetricLikelihood } from "./likelihood.js";

/** A response and the law of its errors. */
export interface ErrorSpecification {
  readonly response: Float64Array;
  /** The table row of each observation. */
  readonly rows: Int32Array;
  readonly family: Family;
  readonly knownScale?: number;
}

export interface LocationScaleSpecification extends ErrorSpecification {
  readonly design: FactoredDesign;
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

interface Mean {
  readonly coefficients: readonly Parameter[];
  fitted(parameters: Float64Array, out: Float64Array): void;
  /** Orthonormal columns that span the ways in which the fitted values can move. */
  tangent(parameters: Float64Array): Matrix;
}

/** What y = mean + scale * error offers whatever its mean: a simulator, and residuals to resample. */
export function additiveErrors(
  { response, rows, family, knownScale }: ErrorSpecification,
  mean: Mean,
): Omit<LocationScaleProblem, "likelihood"> {
  const [n, p] = [response.length, mean.coefficients.length];
  return {
    n,
    parameters: [...mean.coefficients, ...(knownScale === undefined ? [{ name: "(scale)", lower: 0 }] : [])],
    observed: response,
    simulator: {
      noiseLength: n,
      drawNoise(stream, noise) {
        for (let i = 0; i < n; i++) noise[i] = family.draw(stream);
      },
      simulate(parameters, noise, y) {
        const scale = knownScale ?? parameters[p];
        mean.fitted(parameters, y);
        for (let i = 0; i < n; i++) y[i] += scale * noise[i];
        return undefined;
      },
    },
    resampling: {
      unit: "row",
      rows,
      residuals(y, estimate) {
        const fitted = new Float64Array(n);
        mean.fitted(estimate, fitted);
        return {
          values: y.map((value, i) => value - fitted[i]),
          width: 1,
          leverages: leverages(mean.tangent(estimate)),
          rebuild(residuals, out) {
            for (let i = 0; i < n; i++) out[i] = fitted[i] + residuals[i];
          },
        };
      },
    },
  };
}

/** y = offset + X b + scale * error: the part that the `linear` and `symmetric` models share. */
export function locationScaleProblem(specification: LocationScaleSpecification): LocationScaleProblem {
  const { design, family, knownScale } = specification;
  const { q } = design.factors;
  return {
    ...additiveErrors(specification, {
      coefficients: coefficientsOf(design),
      fitted: (parameters, out) => void fittedValues(design, parameters, out),
      tangent: () => q,
    }),
    likelihood: symmetricLikelihood(design, family, knownScale),
    density: symmetricDensity(linearPredictor(q, 0, design.offset), q.rows, family, knownScale),
    ...(family.name === "normal" && { skovgaard: normalSkovgaardTerms(q.rows, q.columns, knownScale) }),
    bartlett(restriction) {
      const terms = symmetricBartlettTerms(design.factors, family, knownScale !== undefined, restriction);
      return terms && (() => terms);
    },
  };
}
