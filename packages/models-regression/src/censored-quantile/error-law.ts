import { InputError, type Stream } from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import { normal, parseSpecification, student } from "@smalln/numerics";
import { drawNormal, drawStudent } from "@smalln/rng";

/** A symmetric law of the errors, in its standard form. */
export interface ErrorLaw {
  cdf(x: number): number;
  quantile(p: number): number;
  draw(stream: Stream): number;
}

export const normalErrors: ErrorLaw = { cdf: normal.cdf, quantile: normal.quantile, draw: drawNormal };

const byInversion = (cdf: ErrorLaw["cdf"], quantile: ErrorLaw["quantile"]): ErrorLaw => ({
  cdf,
  quantile,
  draw: (stream) => quantile(stream.uniform()),
});

function studentErrors(nu: number): ErrorLaw {
  if (!(nu > 0)) throw new InputError("bad-option", `--family: the degrees of freedom must be positive, not ${nu}.`);
  return { ...student(nu), draw: (stream) => drawStudent(stream, nu) };
}

export function errorLaw(source: string): ErrorLaw {
  return parseSpecification(source, "family", {
    normal: { create: () => normalErrors },
    student: { arguments: { nu: undefined }, create: studentErrors },
    laplace: {
      create: () =>
        byInversion(
          (x) => (x < 0 ? Math.exp(x) / 2 : 1 - Math.exp(-x) / 2),
          (p) => (p < 0.5 ? Math.log(2 * p) : -Math.log(2 * (1 - p))),
        ),
    },
    logistic: {
      create: () =>
        byInversion(
          (x) => 1 / (1 + Math.exp(-x)),
          (p) => Math.log(p / (1 - p)),
        ),
    },
  });
}

/** One row for each simulated sample. */
export function independentErrors(law: ErrorLaw, samples: number, n: number, stream: Stream): Matrix {
  return matrix(samples, n, () => law.draw(stream));
}

/**
 * The same as a Latin hypercube (McKay, Beckman and Conover 1979). Each sample has the law that it had, so the mean fit
 * keeps its expectation. To first order that mean depends only on how many of an observation's errors lie below a point,
 * which is now fixed to within one: that part of its variance falls as 1 / samples^2 in place of 1 / samples.
 */
export function stratifiedErrors(law: ErrorLaw, samples: number, n: number, stream: Stream): Matrix {
  const errors = matrix(samples, n);
  const { data } = errors;
  for (let i = 0; i < n; i++) {
    // Fisher and Yates's shuffle, from the inside out.
    for (let s = 0; s < samples; s++) {
      const place = stream.integer(s + 1);
      data[s * n + i] = data[place * n + i];
      data[place * n + i] = law.quantile((s + stream.uniform()) / samples);
    }
  }
  return errors;
}

/** The step of a density by central differences, against the scale: it balances truncation and rounding. */
const DENSITY_STEP = 1e-5;

export function slopeOf(cdf: (t: number) => number, t: number, scale: number): number {
  const step = DENSITY_STEP * scale;
  return (cdf(t + step) - cdf(t - step)) / (2 * step);
}
