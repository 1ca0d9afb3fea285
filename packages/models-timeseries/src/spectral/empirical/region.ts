import type { Findings } from "@smalln/core";
import { chiSquare } from "@smalln/numerics";
import { EDGE, type SpectralSample } from "../sample.js";
import { innerBounds } from "../spectral-model.js";
import type { Ratio } from "./restricted.js";

const POINTS_PER_AXIS = 41;
/** A 99% region spans 3 standard errors in a large sample. This leaves room for skewness and a Bartlett factor. */
const REACH = 6;

/** The points of a grid that lie in the joint confidence region of a model's two parameters. */
export function jointRegion(
  sample: SpectralSample,
  { estimate, covariance, statistic }: Ratio,
  { method, level, factor }: { method: string; level: number; factor: number },
): Findings {
  const { lower, upper } = innerBounds(sample.model, EDGE);
  const [xs, ys] = [0, 1].map((a) => {
    const reach = REACH * Math.sqrt(covariance?.data[3 * a] ?? Infinity);
    const [from, to] = [Math.max(lower[a], estimate[a] - reach), Math.min(upper[a], estimate[a] + reach)];
    const count = Number.isFinite(to - from) ? POINTS_PER_AXIS : 0;
    return Array.from({ length: count }, (_, k) => from + ((to - from) * k) / (count - 1));
  });
  const critical = factor * chiSquare(2).quantile(level);
  const region = xs
    .flatMap((x) => ys.map((y) => ({ method, level, x, y, statistic: statistic(Float64Array.of(x, y)) })))
    .filter((point) => point.statistic <= critical);
  const [xLabel, yLabel] = sample.terms.map(({ name }) => name);
  return {
    tables: { region },
    plots: [
      {
        name: "region",
        title: "Joint confidence region",
        xLabel,
        yLabel,
        panels: "method",
        marks: [{ kind: "point", table: "region", x: "x", y: "y" }],
      },
    ],
  };
}
