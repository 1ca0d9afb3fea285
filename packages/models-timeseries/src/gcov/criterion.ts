import { type Failure, InputError } from "@smalln/core";
import { dot, type Matrix, matrix, qr, rowOf } from "@smalln/linalg";
import { mean } from "@smalln/numerics";
import { SerialCorrelation } from "@smalln/tests/series";
import type { ResidualModel } from "./residual-model.js";
import { parseTransforms, type Transform, type TransformLike } from "./transforms.js";

export interface CriterionSettings {
  readonly transforms: readonly TransformLike[];
  readonly lags: number;
  readonly centre: "mean" | "none";
  readonly weights: "full" | "diagonal";
  readonly divisor: "n" | "n-h";
  /** Take the lowest admissible minimum, even when it leaves autocorrelation just past `lags`. */
  readonly lowest?: boolean;
}

const SINGULAR = "the transformed residuals are not finite, or their covariance is singular";

/**
 * L(theta), the sum of the squared canonical correlations between the transformed residuals and each of their first lags
 * (Gourieroux and Jasiak 2021, 3.3). It works on the sample that its model has loaded.
 */
export class Criterion {
  readonly transforms: readonly Transform[];
  /** The number of correlations, K^2 H. */
  readonly count: number;
  /** The residuals and their transforms at the last theta, a series to a row. */
  readonly residuals: Matrix;
  readonly series: Matrix;
  private readonly columns: Float64Array[];
  private readonly correlation: SerialCorrelation;
  private readonly terms: Float64Array;

  constructor(
    readonly model: ResidualModel,
    readonly settings: CriterionSettings,
  ) {
    const { n, components } = model;
    const { lags, weights: weight, divisor } = settings;
    this.transforms = parseTransforms(settings.transforms, components, n);
    const width = this.transforms.length;
    if (n <= lags + width)
      throw new InputError(
        "too-few-rows",
        `${Math.max(n, 0)} residuals are too few for ${width} transforms at ${lags} lags. Use fewer --lags or --transforms.`,
      );
    this.residuals = matrix(components.length, n);
    this.series = matrix(width, n);
    this.columns = this.transforms.map((_, k) => rowOf(this.series, k));
    this.correlation = new SerialCorrelation(n, width, lags, { weight, divisor });
    this.count = this.correlation.length;
    this.terms = new Float64Array(this.count);
  }

  has(...shapes: Transform["shape"][]): boolean {
    return this.transforms.some(({ shape }) => shapes.includes(shape));
  }

  /** Writes the correlations whose squares add up to L. With `hold`, the weights stay those of the last call without it. */
  correlations(theta: Float64Array, out: Float64Array, hold = false): Failure {
    const { columns: n, data: u } = this.residuals;
    this.model.residuals(theta, u);
    for (let from = 0; from < u.length && this.settings.centre === "mean"; from += n) {
      let sum = 0;
      for (let t = from; t < from + n; t++) sum += u[t];
      const centre = this.model.level?.(theta, from / n) ?? sum / n;
      for (let t = from; t < from + n; t++) u[t] -= centre;
    }
    for (let k = 0; k < this.columns.length; k++) this.transforms[k].write(u, this.columns[k]);
    return this.correlation.compute(this.series, out, hold) ? undefined : SINGULAR;
  }

  /** Infinity where L has no value. */
  value(theta: Float64Array): number {
    return this.correlations(theta, this.terms) ? Infinity : dot(this.terms, this.terms);
  }

  /** Says why L has no value at theta. */
  refusal(theta: Float64Array): InputError {
    const { transforms, columns, model } = this;
    this.value(theta);
    const broken = columns.findIndex((values) => !values.every(Number.isFinite));
    model.residuals(theta, this.residuals.data);
    const gap = this.residuals.data.findIndex((value) => !Number.isFinite(value));
    if (gap >= 0)
      return new InputError(
        "not-finite",
        `residual ${(gap % model.n) + 1} is not finite at the starting values. Give others.`,
      );
    if (broken >= 0)
      return new InputError(
        "bad-transform",
        `the transform ${transforms[broken].label} is not finite at every residual. Residuals can be negative or zero: try abs(u) or log(1 + u^2).`,
      );
    const means = columns.map(mean);
    const [found] = qr(matrix(model.n, columns.length, (t, k) => columns[k][t] - means[k])).dependent;
    const partners = found?.on.map((k) => transforms[k].label).join(", ");
    const cause = found
      ? `the transform ${transforms[found.column].label} is ${partners ? `a linear function of ${partners}` : "constant"} on these residuals`
      : "the transforms are constant or nearly collinear on these residuals";
    return new InputError(
      "singular-transforms",
      `${cause}, so their covariance is singular. Leave one out, or use --centre mean.`,
    );
  }
}
