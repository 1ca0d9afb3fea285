import { InputError } from "@smalln/core";
import { binomial } from "@smalln/numerics";
import { requireRange } from "../../family-range.js";
import { type Dispersion, type Family, POSITIVE } from "../family.js";
import { log1pRatio, logRising } from "./poisson-limit.js";

/** The mass a(y) g(mu)^y / f(mu), by the logarithms of its parts. g and f may hold a constant `phi` to estimate; so may a. */
export interface PowerSeries {
  readonly name: string;
  readonly logG: string;
  readonly logF: string;
  readonly logA: string;
  /** The least and the greatest count. The defaults are 0 and infinity. */
  readonly lowest?: number;
  readonly highest?: number;
  /** Describes `phi`, when the formulas hold it. */
  readonly dispersion?: Dispersion;
}

/**
 * A modified power series family (Gupta 1974), whose mean must be mu. The default link is log(mu - lowest).
 * @example powerSeriesFamily({ name: "geometric", logG: "log(mu / (1 + mu))", logF: "log1p(mu)", logA: "0" })
 */
export function powerSeriesFamily(series: PowerSeries): Family {
  const { name, logG, logF, logA, lowest = 0, highest = Infinity, dispersion } = series;
  return {
    name,
    support: { lower: lowest, upper: highest, integer: true },
    means: [lowest, highest],
    link: lowest === 0 ? "log" : `shifted-log(${lowest})`,
    dispersion,
    logDensity: `y * (${logG}) - (${logF}) + (${logA})`,
    canonical: [logG],
    expected: ["mu"],
  };
}

// Below, a constant that is NaN is estimated.

/** The text for the constant phi in a formula, and its description if it is estimated. */
function constantPhi(family: string, phi: number, least: number): [string, Dispersion | undefined] {
  if (Number.isNaN(phi)) return ["phi", { name: "(phi)", range: [least, Infinity], closed: true }];
  requireRange(family, "phi", phi, phi >= least && phi < Infinity, `at least ${least}`);
  return [String(phi), undefined];
}

function named(family: string, constants: Record<string, number>): string {
  const known = Object.entries(constants).filter(([, value]) => !Number.isNaN(value));
  return known.length > 0 ? `${family}(${known.map((pair) => pair.join("=")).join(", ")})` : family;
}

const requireCount = (family: string, m: number) =>
  requireRange(family, "m", m, Number.isInteger(m) && m >= 1, "a whole number, at least 1");

/** Successes in m trials, by their mean count. */
export function binomialCount(m: number): Family {
  requireCount("binomial", m);
  const series = { logG: `log(mu / (${m} - mu))`, logF: `-${m} * log1p(-mu / ${m})`, logA: `lchoose(${m}, y)` };
  return {
    ...powerSeriesFamily({ ...series, name: named("binomial", { m }), highest: m }),
    law: (mu) => binomial(m, mu / m),
  };
}

/** The variance is mu (1 + phi mu)^2. */
export function generalizedPoisson(phi: number): Family {
  const [k, dispersion] = constantPhi("generalized-poisson", phi, 0);
  const rate = `(mu / (1 + ${k} * mu))`;
  return powerSeriesFamily({
    name: named("generalized-poisson", { phi }),
    logG: `log${rate} - ${k} * ${rate}`,
    logF: rate,
    logA: `(y - 1) * log1p(${k} * y) - lfactorial(y)`,
    dispersion,
  });
}

/** The variance is mu (1 + phi mu / nu) (1 + (phi - 1) mu / nu). An unknown nu is estimated as 1 / nu, which is 0 for the Poisson. */
export function generalizedNegativeBinomial(phi: number, nu: number): Family {
  const family = "generalized-negative-binomial";
  const [k, dispersion] = constantPhi(family, phi, 1);
  const unknown = Number.isNaN(nu);
  if (unknown && dispersion)
    throw new InputError("bad-option", `family ${family}: give phi, nu or both. Only one constant can be estimated.`);
  requireRange(family, "nu", nu, unknown || (nu > 0 && nu < Infinity), "positive and finite");
  const a = unknown ? "phi" : `(1 / ${nu})`;
  const rate = `(mu / (1 + ${a} * ${k} * mu))`;
  const base = `(1 + ${a} * ((${k} - 1) * y + 1))`;
  // A factor nu^y has moved from a to g, so that both stay finite as nu grows.
  return powerSeriesFamily({
    name: named(family, { phi, nu }),
    logG: `log${rate} + (${k} - 1) * log1p(-${a} * ${rate})`,
    logF: `${rate} * ${log1pRatio(`-${a} * ${rate}`)}`,
    logA: `y * log${base} + ${logRising("y", `${a} / ${base}`)} - log1p(${a} * ${k} * y) - lfactorial(y)`,
    dispersion: unknown ? { name: "(dispersion)", range: POSITIVE, closed: true } : dispersion,
  });
}

/** Counts from m upwards, with variance mu (mu - m) (mu (phi - 1) + m) / (m^2 phi). With m = 1 it is Consul's law. */
export function deltaBinomial(phi: number, m: number, family = "delta-binomial"): Family {
  const [k, dispersion] = constantPhi(family, phi, 1);
  requireCount(family, m);
  const logS = `log((mu - ${m}) / (${k} * mu))`;
  const logRest = `log1p((${m} / mu - 1) / ${k})`;
  return powerSeriesFamily({
    name: named(family, family === "consul" ? { phi } : { phi, m }),
    logG: `${logS} + (${k} - 1) * ${logRest}`,
    logF: `${m} * (${logS} - ${logRest})`,
    // The binomial coefficient of phi y over y - m, in a form that keeps its digits as phi grows.
    logA: `log(${m} / y) - log1p(${k} * y) - lbeta((${k} - 1) * y + ${m + 1}, y - ${m - 1})`,
    lowest: m,
    dispersion: dispersion && {
      ...dispersion,
      atInfinity: `the counts vary more than any ${family} law allows. Give phi a large value, or try another family`,
    },
  });
}
