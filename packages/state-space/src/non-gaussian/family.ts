import { InputError, type ObservationLaw } from "@smalln/core";
import { blockDiagonal, identity } from "@smalln/linalg";
import type { ParametricSystem } from "../model/parametric.js";
import { binomialLaw, gammaLaw, negativeBinomialLaw, poissonLaw } from "./laws.js";

export type Family = "poisson" | "binomial" | "negative-binomial" | "gamma";

const DISPERSED = { "negative-binomial": negativeBinomialLaw, gamma: gammaLaw };
/** A gamma law needs some dispersion. This much is a coefficient of variation of 0.1%. */
const LEAST_GAMMA_DISPERSION = 1e-6;
const FIRST_DISPERSION = 0.1;

/**
 * The model whose observations follow a family's law given the signal. `trials` has the binomial's for each date.
 * @example withFamily(combine([level()], { series: ["count"], dates: 112 }), "poisson")
 */
export function withFamily(
  model: ParametricSystem,
  family: Family,
  trials: (t: number) => number = () => 1,
): ParametricSystem {
  if (family === "poisson") return { ...model, laws: () => () => poissonLaw };
  if (family === "binomial") {
    const laws: ObservationLaw[] = [];
    const lawAt = (t: number) => {
      laws[t] ??= binomialLaw(trials(t));
      return laws[t];
    };
    return { ...model, laws: () => lawAt };
  }
  const { series, metric } = model;
  const own = (parameters: Float64Array) => parameters.subarray(0, model.parameters.length);
  const lower = family === "gamma" ? LEAST_GAMMA_DISPERSION : 0;
  return {
    ...model,
    parameters: [
      ...model.parameters,
      ...series.map((name) => ({ name: series.length > 1 ? `dispersion.${name}` : "dispersion", lower })),
    ],
    metric: metric && blockDiagonal(metric, identity(series.length)),
    system: (parameters) => model.system(own(parameters)),
    canonical: (parameters) => model.canonical?.(own(parameters)) ?? false,
    remarks: (parameters) => model.remarks?.(own(parameters)) ?? [],
    guess: (y, jitter) =>
      Float64Array.of(...model.guess(y, jitter), ...series.map(() => FIRST_DISPERSION * Math.exp(2 * jitter()))),
    laws(parameters) {
      const laws = Array.from(parameters.subarray(model.parameters.length), DISPERSED[family]);
      return (_, i) => laws[i];
    },
  };
}

/** Refuses a value that the family cannot produce. `where` names the place of value k. */
export function checkSupport(
  family: Family,
  y: Float64Array,
  trials: (k: number) => number,
  where: (k: number) => string,
): void {
  y.forEach((value, k) => {
    const most = family === "binomial" ? trials(k) : Infinity;
    if (
      Number.isNaN(value) ||
      (family === "gamma" ? value > 0 : Number.isInteger(value) && value >= 0 && value <= most)
    )
      return;
    const wanted =
      family === "gamma"
        ? "positive values"
        : family === "binomial"
          ? `whole numbers from 0 to the ${most} trial(s)`
          : "counts";
    throw new InputError("bad-response", `${where(k)} is ${value}, but the ${family} family needs ${wanted}.`);
  });
}
