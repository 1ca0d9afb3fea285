import { InputError } from "../errors.js";
import { parseSpecification, type Specifiable } from "../expression/specification.js";
import { findRoot } from "../roots.js";
import { LOG_SQRT_TWO_PI, logBeta, logGamma } from "../special/gamma.js";

/** A prior law for one parameter. */
export interface Prior {
  readonly family: PriorFamily;
  /** The ends of the support. */
  readonly lower: number;
  readonly upper: number;
  /** Infinite where the moment does not exist. */
  readonly mean: number;
  readonly sd: number;
  /** Normalised; -Infinity outside the support. */
  logDensity(x: number): number;
  /** The first derivative of the log-density. */
  slope(x: number): number;
  /** Minus its second derivative. */
  curvature(x: number): number;
}

/**
 * "root-inverse-gamma" is the law of a standard deviation whose square is inverse gamma. It is what Dynare calls
 * `inv_gamma_pdf` and `inv_gamma1_pdf`; its `inv_gamma2_pdf` is "inverse-gamma".
 */
export type PriorFamily = "normal" | "gamma" | "beta" | "inverse-gamma" | "root-inverse-gamma" | "uniform";

function refuse(family: PriorFamily, reason: string): never {
  throw new InputError("bad-prior", `the ${family} prior: ${reason}.`);
}

function requirePositive(family: PriorFamily, values: Record<string, number>): void {
  for (const [name, value] of Object.entries(values))
    if (!(value > 0 && value < Infinity)) refuse(family, `its ${name} must be positive and finite, but is ${value}`);
}

function normal(mean: number, sd: number): Prior {
  requirePositive("normal", { sd });
  if (!Number.isFinite(mean)) refuse("normal", "its mean must be finite");
  const constant = -LOG_SQRT_TWO_PI - Math.log(sd);
  return {
    family: "normal",
    lower: -Infinity,
    upper: Infinity,
    mean,
    sd,
    logDensity: (x) => constant - 0.5 * ((x - mean) / sd) ** 2,
    slope: (x) => (mean - x) / (sd * sd),
    curvature: () => 1 / (sd * sd),
  };
}

function gamma(shape: number, rate: number): Prior {
  requirePositive("gamma", { shape, rate });
  const constant = shape * Math.log(rate) - logGamma(shape);
  return {
    family: "gamma",
    lower: 0,
    upper: Infinity,
    mean: shape / rate,
    sd: Math.sqrt(shape) / rate,
    logDensity: (x) => (x > 0 ? constant + (shape - 1) * Math.log(x) - rate * x : -Infinity),
    slope: (x) => (shape - 1) / x - rate,
    curvature: (x) => (shape - 1) / (x * x),
  };
}

function beta(a: number, b: number): Prior {
  requirePositive("beta", { a, b });
  const constant = -logBeta(a, b);
  return {
    family: "beta",
    lower: 0,
    upper: 1,
    mean: a / (a + b),
    sd: Math.sqrt((a * b) / (a + b + 1)) / (a + b),
    logDensity: (x) => (x > 0 && x < 1 ? constant + (a - 1) * Math.log(x) + (b - 1) * Math.log1p(-x) : -Infinity),
    slope: (x) => (a - 1) / x - (b - 1) / (1 - x),
    curvature: (x) => (a - 1) / (x * x) + (b - 1) / (1 - x) ** 2,
  };
}

function inverseGamma(shape: number, scale: number): Prior {
  requirePositive("inverse-gamma", { shape, scale });
  const constant = shape * Math.log(scale) - logGamma(shape);
  return {
    family: "inverse-gamma",
    lower: 0,
    upper: Infinity,
    mean: shape > 1 ? scale / (shape - 1) : Infinity,
    sd: shape > 2 ? scale / (shape - 1) / Math.sqrt(shape - 2) : Infinity,
    logDensity: (x) => (x > 0 ? constant - (shape + 1) * Math.log(x) - scale / x : -Infinity),
    slope: (x) => (scale / x - shape - 1) / x,
    curvature: (x) => ((2 * scale) / x - shape - 1) / (x * x),
  };
}

/** log E[X] for the root of an inverse gamma variate with scale 1. */
const logRootMean = (shape: number) => logBeta(shape - 0.5, 0.5) - logGamma(0.5);

function rootInverseGamma(shape: number, scale: number): Prior {
  requirePositive("root-inverse-gamma", { shape, scale });
  const constant = Math.LN2 + shape * Math.log(scale) - logGamma(shape);
  const mean = shape > 0.5 ? Math.sqrt(scale) * Math.exp(logRootMean(shape)) : Infinity;
  return {
    family: "root-inverse-gamma",
    lower: 0,
    upper: Infinity,
    mean,
    sd: shape > 1 ? Math.sqrt(scale / (shape - 1) - mean * mean) : Infinity,
    logDensity: (x) => (x > 0 ? constant - (2 * shape + 1) * Math.log(x) - scale / (x * x) : -Infinity),
    slope: (x) => ((2 * scale) / (x * x) - 2 * shape - 1) / x,
    curvature: (x) => ((6 * scale) / (x * x) - 2 * shape - 1) / (x * x),
  };
}

/** With an infinite end it is improper, and its log-density is 0. */
function uniform(lower: number, upper: number): Prior {
  if (!(lower < upper)) refuse("uniform", `its lower end, ${lower}, must be below its upper end, ${upper}`);
  const proper = upper - lower < Infinity;
  const height = proper ? -Math.log(upper - lower) : 0;
  return {
    family: "uniform",
    lower,
    upper,
    mean: proper ? (lower + upper) / 2 : Infinity,
    sd: (upper - lower) / Math.sqrt(12),
    logDensity: (x) => (x >= lower && x <= upper ? height : -Infinity),
    slope: () => 0,
    curvature: () => 0,
  };
}

/**
 * Priors by their usual parameters.
 * @example priors.gamma(2, 0.5).logDensity(3) // shape 2, rate 0.5
 */
export const priors = { normal, gamma, beta, inverseGamma, rootInverseGamma, uniform } as const;

/** The law of `shift + width * X`. */
function moved(prior: Prior, shift: number, width: number): Prior {
  if (shift === 0 && width === 1) return prior;
  return {
    family: prior.family,
    lower: shift + width * prior.lower,
    upper: shift + width * prior.upper,
    mean: shift + width * prior.mean,
    sd: width * prior.sd,
    logDensity: (x) => prior.logDensity((x - shift) / width) - Math.log(width),
    slope: (x) => prior.slope((x - shift) / width) / width,
    curvature: (x) => prior.curvature((x - shift) / width) / (width * width),
  };
}

/** The range searched for log(shape - 1): it covers sd / mean from 1e-4 to 1e7. */
const LOG_EXCESS_SHAPE = [-34, 17.1] as const;

function rootInverseGammaFromMoments(mean: number, sd: number): Prior {
  // E[X^2] / E[X]^2 depends on the shape alone.
  const gap = (logExcess: number) =>
    -logExcess - 2 * logRootMean(1 + Math.exp(logExcess)) - Math.log1p((sd / mean) ** 2);
  const shape = sd === Infinity ? 1 : 1 + Math.exp(findRoot(gap, ...LOG_EXCESS_SHAPE));
  if (Number.isNaN(shape)) refuse("root-inverse-gamma", `its sd, ${sd}, is out of proportion to its mean, ${mean}`);
  return rootInverseGamma(shape, (mean / Math.exp(logRootMean(shape))) ** 2);
}

/**
 * The prior of a family with a given mean and standard deviation. The inverse gamma families accept an infinite one.
 * `support` moves the range of a beta prior, or the origin of a gamma or inverse gamma one.
 * @example priorFromMoments("beta", 0.75, 0.1)
 */
export function priorFromMoments(
  family: PriorFamily,
  mean: number,
  sd: number,
  support: { readonly lower?: number; readonly upper?: number } = {},
): Prior {
  if (!(sd === Infinity && family.endsWith("inverse-gamma"))) requirePositive(family, { sd });
  if (family === "normal") return normal(mean, sd);
  if (family === "uniform") return uniform(mean - Math.sqrt(3) * sd, mean + Math.sqrt(3) * sd);
  const { lower = 0, upper = 1 } = support;
  if (family === "beta") {
    if (!(mean > lower && mean < upper)) refuse(family, `its mean, ${mean}, must lie between ${lower} and ${upper}`);
    const widest = Math.sqrt((mean - lower) * (upper - mean));
    if (sd >= widest) refuse(family, `with mean ${mean} its sd must be below ${widest.toPrecision(4)}, but is ${sd}`);
    const total = (widest / sd) ** 2 - 1;
    const share = (mean - lower) / (upper - lower);
    return moved(beta(share * total, (1 - share) * total), lower, upper - lower);
  }
  const excess = mean - lower;
  if (!(excess > 0)) refuse(family, `its mean, ${mean}, must be above ${lower}`);
  const ratio = (excess / sd) ** 2;
  if (family === "gamma") return moved(gamma(ratio, ratio / excess), lower, 1);
  if (family === "inverse-gamma") return moved(inverseGamma(ratio + 2, excess * (ratio + 1)), lower, 1);
  return moved(rootInverseGammaFromMoments(excess, sd), lower, 1);
}

/** A family that is written either with its two usual parameters or with `mean =` and `sd =`. */
function writtenAs(family: PriorFamily, names: [string, string], create: (a: number, b: number) => Prior) {
  const absent = Number.NaN;
  const specifiable: Specifiable<Prior> = {
    arguments: { [names[0]]: absent, [names[1]]: absent, mean: absent, sd: absent },
    create(...values) {
      const given = values.map((value) => (Number.isNaN(value) ? "-" : "x")).join("");
      if (given === "xx--") return create(values[0], values[1]);
      if (given === "--xx") return priorFromMoments(family, values[2], values[3]);
      return refuse(family, `write ${family}(${names.join(", ")}) or ${family}(mean = ..., sd = ...)`);
    },
  };
  return { [family]: specifiable };
}

/**
 * Reads a prior: `normal(mean, sd)`, `gamma(shape, rate)`, `beta(a, b)`, `inverse-gamma(shape, scale)`,
 * `root-inverse-gamma(shape, scale)`, `uniform(lower, upper)` or `flat`. Each also takes `mean =` and `sd =` instead.
 * @example parsePrior("gamma(mean = 2, sd = 0.5)")
 */
export function parsePrior(source: string): Prior {
  return parseSpecification(source, "prior", {
    normal: { arguments: { mean: undefined, sd: undefined }, create: normal },
    ...writtenAs("gamma", ["shape", "rate"], gamma),
    ...writtenAs("beta", ["a", "b"], beta),
    ...writtenAs("inverse-gamma", ["shape", "scale"], inverseGamma),
    ...writtenAs("root-inverse-gamma", ["shape", "scale"], rootInverseGamma),
    ...writtenAs("uniform", ["lower", "upper"], uniform),
    flat: { create: () => uniform(-Infinity, Infinity) },
  });
}

/**
 * Reads a value of `--prior`: a law, after the name of its parameter and `~` or `=` if it is for one alone.
 * @example parseNamedPrior("rho ~ beta(mean = 0.5, sd = 0.2)").name // "rho"
 */
export function parseNamedPrior(source: string): { name?: string; prior: Prior } {
  // Names may hold either sign, as in I(x == 1), and so may the law's arguments, but only within brackets.
  let [depth, at] = [0, -1];
  for (let k = 0; k < source.length; k++) {
    depth += Number(source[k] === "(") - Number(source[k] === ")");
    if (depth === 0 && "~=".includes(source[k])) at = k;
  }
  const name = at < 0 ? undefined : source.slice(0, at).replaceAll("`", "").trim();
  return { name, prior: parsePrior(source.slice(at + 1).trim()) };
}
