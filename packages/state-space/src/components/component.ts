import type { Failure, Parameter, StartKind, Warning } from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import type { Jitter } from "../model/parametric.js";

type Setter = (i: number, j: number, value: number) => void;

/** A component's share of the system, numbered from its own first series, state and shock. Entries start at zero. */
export interface Block {
  readonly Z: Setter;
  readonly T: Setter;
  readonly R: Setter;
  /** These two set both sides of the diagonal. */
  readonly Q: Setter;
  readonly H: Setter;
  /** Adds to the intercept of a series. */
  d(i: number, value: number): void;
}

/** The data from which a component guesses its parameters. */
export interface Evidence {
  /** Each series, differenced enough to be stationary and cleared of the regressors. Gaps are NaN. */
  readonly series: readonly Float64Array[];
  /** For each, the variance of the white noise whose differences would be as large. */
  readonly variances: readonly number[];
  readonly jitter: Jitter;
}

/** A part of a model. `combine` adds up the parts' signals. A custom one is an object of this shape. */
export interface Component {
  readonly parameters: readonly Parameter[];
  /** A hidden state only carries a lag, and is not reported. */
  readonly states?: readonly { readonly name: string; readonly start: StartKind; readonly hidden?: boolean }[];
  /** Weighted sums of its states to report. */
  readonly sums?: readonly { readonly name: string; readonly weights: readonly number[] }[];
  readonly shocks?: readonly string[];
  /** The first series that it loads on. The default is 0. */
  readonly series?: number;
  /** The lag polynomial that makes its signal stationary, with its leading 1. */
  readonly differencing?: readonly number[];
  /** Set by a regression on fixed coefficients, which are then its parameters. */
  readonly design?: Matrix;
  /** The number of dates that its regressors cover. */
  readonly dates?: number;
  write(values: Float64Array, block: Block): Failure;
  /** Writes the entries of Z that change with the date. */
  loadingsAt?(t: number, values: Float64Array, block: Block): void;
  /** What it adds to its series' intercept at a date. */
  interceptAt?(t: number, values: Float64Array): number;
  guess(evidence: Evidence): readonly number[];
  canonical?(values: Float64Array): boolean;
  remarks?(values: Float64Array): Warning[];
}

export const varianceParameter = (name: string): Parameter => ({ name: `var.${name}`, lower: 0 });

/** Further starts try variances up to e to this power above and below the first. */
const VARIANCE_SPREAD = 3;

export const guessVariance = ({ variances, jitter }: Evidence, share: number, series = 0): number =>
  variances[series] * share * Math.exp(VARIANCE_SPREAD * jitter());

/**
 * A component of one series among several. Its names gain the series' as a suffix.
 * @example forSeries(level(), 1, "consumption") // the state level.consumption
 */
export function forSeries(component: Component, series: number, suffix: string): Component {
  const named = (name: string) => `${name}.${suffix}`;
  return {
    ...component,
    series,
    parameters: component.parameters.map((parameter) => ({ ...parameter, name: named(parameter.name) })),
    states: component.states?.map((state) => ({ ...state, name: named(state.name) })),
    sums: component.sums?.map((sum) => ({ ...sum, name: named(sum.name) })),
    shocks: component.shocks?.map(named),
  };
}
