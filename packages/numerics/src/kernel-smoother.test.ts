import { describe, expect, it } from "vitest";
import { normal } from "./distributions/normal.js";
import { KernelSmoother } from "./kernel-smoother.js";
import { mean, variance } from "./moments.js";

/** y = x + shift * group + a standard normal, from evenly spread points in place of random ones. */
function sample(n: number, shift = 0) {
  const x = Float64Array.from({ length: n }, (_, i) => 4 * ((i + 0.5) / n) - 2);
  const group = x.map((_, i) => Number(Math.sin(i * i) > 0));
  const y = x.map((value, i) => value + shift * group[i] + normal.quantile((((i + 1) * (Math.sqrt(5) - 1)) / 2) % 1));
  return { x, group, y };
}

describe("kernel smoothing", () => {
  it("equals its definition, with tied responses and a categorical regressor", () => {
    const { x, group, y: latent } = sample(41);
    const y = latent.map((value) => Math.max(value, 0));
    const bandwidths = { continuous: [0.4], mismatch: 0.3 };
    const average = (i: number, of: (value: number) => number, leaveOut = false) => {
      const weights = x.map((value, j) =>
        leaveOut && i === j
          ? 0
          : Math.exp(-((value - x[i]) ** 2) / (2 * 0.16 * variance(x))) * (group[i] === group[j] ? 1 : 0.3),
      );
      return mean(weights.map((weight, j) => weight * of(y[j]))) / mean(weights);
    };
    const smoother = new KernelSmoother({ continuous: [x], categorical: [group] }, y);
    const law = smoother.distribution(bandwidths);
    for (const t of [-1, 0, y[30], 9])
      expect(y.map((_, i) => law.cdf(i, t))).toBeNear(
        y.map((_, i) => average(i, (value) => Number(value <= t))),
        1e-12,
      );
    expect(smoother.means(bandwidths)).toBeNear(
      y.map((_, i) => average(i, (value) => value)),
      1e-12,
    );
    const errors = y.map((own, i) =>
      mean(y.map((t) => (Number(own <= t) - average(i, (value) => Number(value <= t), true)) ** 2)),
    );
    expect(smoother.criterion("distribution", bandwidths)).toBeNear(mean(errors), 1e-12);
    expect(smoother.criterion("mean", bandwidths)).toBeNear(
      mean(y.map((own, i) => (own - average(i, (value) => value, true)) ** 2)),
      1e-12,
    );
  });

  it("smooths an irrelevant factor away and keeps a relevant one apart", () => {
    const [idle, strong] = [0, 5].map((shift) => {
      const { x, group, y } = sample(150, shift);
      return new KernelSmoother({ continuous: [x], categorical: [group] }, y).crossValidate("distribution").mismatch;
    });
    expect(idle).toBeGreaterThan(0.5);
    expect(strong).toBeLessThan(0.05);
  });

  it("recovers a censored normal law from a table that is interpolated", () => {
    const { x, y } = sample(3001);
    const smoother = new KernelSmoother(
      { continuous: [x], categorical: [] },
      y.map((value) => Math.max(value, -0.5)),
    );
    const bandwidths = { continuous: [0.1], mismatch: 1 };
    const law = smoother.distribution(bandwidths);
    const width = smoother.densityBandwidth(bandwidths, -0.5);
    expect([-0.5, 0, 1].map((t) => law.cdf(1500, t))).toBeNear([-0.5, 0, 1].map(normal.cdf), 0, 0.01);
    expect(law.quantile(1500, 0.8)).toBeNear(normal.quantile(0.8), 0, 0.03);
    expect([-0.4, 0.5, 1].map((t) => law.density(1500, t, width, -0.5))).toBeNear(
      [-0.4, 0.5, 1].map(normal.density),
      0.1,
    );
  });
});
