import { InputError, type Stream } from "@smalln/core";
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

/** The step of a density by central differences, against the scale: it balances truncation and rounding. */
const DENSITY_STEP = 1e-5;

export function slopeOf(cdf: (t: number) => number, t: number, scale: number): number {
  const step = DENSITY_STEP * scale;
  return (cdf(t + step) - cdf(t - step)) / (2 * step);
}
