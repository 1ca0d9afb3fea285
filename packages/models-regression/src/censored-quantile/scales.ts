import { normal } from "@smalln/numerics";
import type { CensoredSample } from "./sample.js";

/** The law of the canonical response at each row, for t >= 0. */
export interface ResponseLaw {
  cdf(row: number, t: number): number;
  density(row: number, t: number): number;
}

export interface ScaleRule {
  /** What stands in where the denominator nearly vanishes: equation 18 or 19. */
  readonly rule: "interpolate" | "density";
  /** It nearly vanishes when the probability is within this of tau. */
  readonly threshold: number;
}

/**
 * The standard deviation that makes a normal error at a trial beta put as much probability below the auxiliary fit as
 * the data do (Čížek and Sadikoglu 2016, equations 14 and 17). Rows whose fit is not above the limit need none.
 */
export class ErrorScales {
  readonly values: Float64Array;
  /** The rows whose auxiliary fit is above the limit, by rising fit. */
  readonly active: Int32Array;
  /** P(y < auxiliary fit) at each row. */
  readonly below: Float64Array;
  /** How many rows took the stand-in at the last trial. */
  replaced = 0;
  /** The mean of a normal error of unit variance whose tau-quantile is zero. */
  readonly centre: number;
  private densities?: Float64Array;

  constructor(
    private readonly sample: CensoredSample,
    readonly fitted: Float64Array,
    readonly law: ResponseLaw,
    private readonly settings: ScaleRule,
  ) {
    const { zero, tau, n } = sample;
    this.values = new Float64Array(n);
    this.active = Int32Array.from(fitted.keys())
      .filter((i) => fitted[i] > zero)
      .sort((i, j) => fitted[i] - fitted[j] || i - j);
    this.below = fitted.map((fit, i) => (fit > zero ? law.cdf(i, fit + zero) : 0));
    this.centre = normal.upperQuantile(tau);
  }

  /** The response's density at each active row's auxiliary fit. */
  get density(): Float64Array {
    this.densities ??= this.fitted.map((fit, i) => (fit > this.sample.zero ? this.law.density(i, fit) : 0));
    return this.densities;
  }

  /** Sets `values` for the latent quantiles `index`. */
  update(index: Float64Array): void {
    const { active, values, fitted, below, law, centre } = this;
    const { tau, zero, spread } = this.sample;
    const { rule, threshold } = this.settings;
    // The place in `active` of the last row that had a scale of its own.
    let last = -1;
    this.replaced = 0;
    for (let at = 0; at < active.length; at++) {
      const i = active[at];
      const p = index[i] > zero ? below[i] - law.cdf(i, index[i] + zero) + tau : below[i];
      if (Math.abs(p - tau) <= threshold) {
        this.replaced++;
        if (rule === "density")
          values[i] = this.density[i] > 0 ? normal.density(normal.quantile(below[i])) / this.density[i] : 0;
        continue;
      }
      // The ratio can be negative. Its sign matters except at the median, so it is dropped.
      values[i] = p > 0 && p < 1 ? Math.abs((fitted[i] - index[i]) / (centre + normal.quantile(p))) : 0;
      if (rule === "interpolate") this.bridge(last, at);
      last = at;
    }
    if (rule === "interpolate")
      for (let at = last + 1; at < active.length; at++) values[active[at]] = last < 0 ? spread : values[active[last]];
  }

  /** Fills the places strictly between two, linearly in the auxiliary fit; before the first, with its value. */
  private bridge(from: number, to: number): void {
    const { active, values, fitted } = this;
    const [low, high] = [active[from < 0 ? to : from], active[to]];
    const span = fitted[high] - fitted[low];
    for (let at = from + 1; at < to; at++) {
      const share = span > this.sample.zero ? (fitted[active[at]] - fitted[low]) / span : 0.5;
      values[active[at]] = values[low] + share * (values[high] - values[low]);
    }
  }
}
