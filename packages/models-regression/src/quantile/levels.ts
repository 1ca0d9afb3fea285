// What the quantile models share when several quantiles are fitted at once. Their coefficients are stacked.
import { type Findings, type Fit, InputError, type Parameter } from "@smalln/core";
import type { Design } from "@smalln/data";
import { submatrix } from "@smalln/linalg";
import { student } from "@smalln/numerics";
import { linearPredictions, type Prediction } from "../predictions.js";
import { coefficientsOf } from "../regression-data.js";

/** "q25." for 0.25; nothing when it is the only quantile. */
export function prefixOf(taus: readonly number[], tau: number): string {
  return taus.length > 1 ? `q${Number((100 * tau).toPrecision(12))}.` : "";
}

export function stackedParameters(design: Design, taus: readonly number[]): Parameter[] {
  const twice = taus.find((tau, t) => taus.indexOf(tau) < t);
  if (twice !== undefined) throw new InputError("bad-option", `--tau lists ${twice} twice.`);
  // The term stays bare, so that a hypothesis on it covers every quantile.
  return taus.flatMap((tau) =>
    coefficientsOf(design).map(({ name, term }) => ({ name: prefixOf(taus, tau) + name, term })),
  );
}

/** The fit of quantile number `t` alone. */
function partOf({ estimate, covariance, df }: Fit, t: number, k: number): Fit {
  const indices = Array.from({ length: k }, (_, j) => t * k + j);
  return {
    estimate: estimate.slice(t * k, (t + 1) * k),
    covariance: covariance && submatrix(covariance, indices, indices),
    df,
  };
}

/** Predictions at each quantile, with any `extra` columns. */
export function predictionTable(
  design: Design,
  taus: readonly number[],
  fit: Fit,
  level: number,
  extra?: (prediction: Prediction, row: number) => Record<string, number>,
): Findings {
  const predictions = taus.flatMap((tau, t) =>
    linearPredictions(design, partOf(fit, t, design.names.length), level).map((prediction, i) => ({
      row: i + 1,
      tau,
      ...(fit.covariance ? prediction : { predicted: prediction.predicted }),
      ...extra?.(prediction, i),
    })),
  );
  return { tables: { predictions }, featured: ["predictions"] };
}

/** Each coefficient against tau. */
export function quantileProcess({ names }: Design, taus: readonly number[], fit: Fit, level: number): Findings {
  if (taus.length < 2) return {};
  const multiple = student(typeof fit.df === "number" ? fit.df : Infinity).quantile((1 + level) / 2);
  const rows = taus.flatMap((tau, t) => {
    const { estimate, covariance } = partOf(fit, t, names.length);
    return names.map((term, j) => {
      const half = multiple * Math.sqrt(covariance?.data[j * (names.length + 1)] ?? Number.NaN);
      const band = Number.isNaN(half) ? {} : { low: estimate[j] - half, high: estimate[j] + half };
      return { term, tau, estimate: estimate[j], ...band };
    });
  });
  const band = { kind: "band", table: "quantile-process", x: "tau", low: "low", high: "high" } as const;
  return {
    tables: { "quantile-process": rows.sort((a, b) => a.tau - b.tau) },
    plots: [
      {
        name: "quantile-process",
        title: "Coefficients across quantiles",
        xLabel: "tau",
        yLabel: "estimate",
        panels: "term",
        marks: [
          ...(rows.every((row) => "low" in row) ? [band] : []),
          { kind: "line", table: "quantile-process", x: "tau", y: "estimate" },
        ],
      },
    ],
  };
}
