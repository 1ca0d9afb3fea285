import type { Value } from "@smalln/core";
import { type Bandwidths, type ConditionalDistribution, KernelSmoother } from "@smalln/numerics";
import type { CensoredDesign } from "./sample.js";
import type { ResponseLaw } from "./scales.js";
import type { Options } from "./specification.js";

/** The kernel estimates of one sample, each made when first needed. A resample takes its `parent`'s bandwidths. */
export class Smoothing {
  private readonly chosen: { mean?: Bandwidths; distribution?: Bandwidths } = {};
  private width?: number;
  private table?: ConditionalDistribution;

  constructor(
    private readonly design: CensoredDesign,
    readonly y: Float64Array,
    private readonly options: Options,
    private readonly parent?: Smoothing,
  ) {}

  /** Only the chance of being uncensored is smoothed for its mean. */
  private smoother(target: "mean" | "distribution"): KernelSmoother {
    return new KernelSmoother(this.design.regressors, target === "mean" ? this.y.map(Math.sign) : this.y);
  }

  private bandwidths(target: "mean" | "distribution"): Bandwidths {
    const { bandwidth: continuous, mismatch } = this.options;
    this.chosen[target] ??=
      this.parent?.bandwidths(target) ?? this.smoother(target).crossValidate(target, { continuous, mismatch });
    return this.chosen[target];
  }

  private responseWidth(): number {
    this.width ??=
      this.options.responseBandwidth ??
      this.parent?.responseWidth() ??
      this.smoother("distribution").densityBandwidth(this.bandwidths("distribution"), 0);
    return this.width;
  }

  /** Each row's chance of being uncensored. */
  propensities(): Float64Array {
    return this.smoother("mean").means(this.bandwidths("mean"));
  }

  distribution(): ConditionalDistribution {
    this.table ??= this.smoother("distribution").distribution(this.bandwidths("distribution"));
    return this.table;
  }

  law(): ResponseLaw {
    const table = this.distribution();
    return { cdf: (row, t) => table.cdf(row, t), density: (row, t) => table.density(row, t, this.responseWidth(), 0) };
  }

  summary(target: "mean" | "distribution"): Record<string, Value> {
    const { continuous, mismatch } = this.bandwidths(target);
    const { regressors } = this.design;
    return {
      ...(regressors.continuous.length > 0 && {
        bandwidth: continuous.length > 1 ? continuous.join(",") : continuous[0],
      }),
      ...(regressors.categorical.length > 0 && { mismatch }),
    };
  }
}
