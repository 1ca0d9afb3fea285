// The generalised covariance estimator for residuals that a JavaScript function computes.
import { type Context, createContext, type Findings, InputError, type Matrix } from "@smalln/core";
import { Criterion, type CriterionSettings } from "./gcov/criterion.js";
import { unidentifiedParameters } from "./gcov/identification.js";
import { gcovInference } from "./gcov/inference.js";
import { aroundStart, type ResidualModel } from "./gcov/residual-model.js";
import { Search } from "./gcov/search.js";

export interface GcovRequest extends Partial<CriterionSettings> {
  /** The parameters by name, with starting values, and any bounds. */
  readonly start: Readonly<Record<string, number>>;
  readonly lower?: Readonly<Record<string, number>>;
  readonly upper?: Readonly<Record<string, number>>;
  /** The residuals in time order, or several such series of one length. `theta` is in the order of `start`. */
  residuals(theta: Float64Array): ArrayLike<number> | readonly ArrayLike<number>[];
  /** Minima at which this is false are set aside. */
  admissible?(theta: Float64Array): boolean;
  /** Random starting points besides `start`. The default is 10. */
  readonly starts?: number;
  readonly covariance?: "jacobian" | "hessian";
}

export interface GcovResult extends Findings {
  readonly estimate: Float64Array;
  /** Absent, or NaN for a parameter, when a warning says why. */
  readonly covariance?: Matrix;
}

/**
 * Chooses theta so that the residuals and their transforms are as nearly uncorrelated over time as they can be
 * (Gourieroux and Jasiak 2021). The defaults are the transforms u and u^2 at 3 lags.
 * @example
 * const { estimate, tests } = await fitGcov({ start: { a: 0 }, residuals: ([a]) => y.slice(1).map((v, t) => v - a * y[t]) });
 */
export async function fitGcov(request: GcovRequest, context: Context = createContext()): Promise<GcovResult> {
  const { transforms = ["u", "u^2"], lags = 3, centre = "none", weights = "full", divisor = "n" } = request;
  const parameters = Object.keys(request.start).map((name) => ({
    name,
    lower: request.lower?.[name],
    upper: request.upper?.[name],
  }));
  const start = Float64Array.from(Object.values(request.start));
  const seriesAt = (theta: Float64Array) => {
    const found = request.residuals(theta);
    return (typeof found[0] === "object" ? found : [found]) as readonly ArrayLike<number>[];
  };
  const first = seriesAt(start);
  const n = first[0].length;
  const model: ResidualModel = {
    n,
    parameters,
    components: first.map((_, k) => `u${k + 1}`),
    mayBeUnidentified: true,
    admissible: request.admissible,
    ...aroundStart(start, parameters),
    load() {},
    residuals(theta, out) {
      const series = seriesAt(theta);
      if (series.length !== first.length || series.some(({ length }) => length !== n))
        throw new InputError("bad-residuals", `every call must return ${first.length} series of ${n} residuals.`);
      for (const [k, values] of series.entries()) out.set(values, k * n);
    },
  };
  const criterion = new Criterion(model, { transforms, lags, centre, weights, divisor, lowest: request.lowest });
  const search = new Search(criterion, unidentifiedParameters(model));
  const minima = await search.thorough(request.starts ?? 10, context);
  const { theta, covariance, findings } = gcovInference(search, minima, request.covariance ?? "jacobian");
  return { estimate: theta, covariance, ...findings };
}
