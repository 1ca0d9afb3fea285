import type { Context, Failure, Findings, Sampler } from "@smalln/core";
import { columnOf } from "@smalln/linalg";
import { normal, sortedQuantile } from "@smalln/numerics";

export interface EnvelopeRequest {
  /** The observed residuals, and the table row of each. */
  readonly residuals: Float64Array;
  readonly rows: Int32Array;
  readonly replicates: number;
  /** Plot the residuals' sizes against half-normal quantiles. */
  readonly halfNormal?: boolean;
  /** Draws from the fitted model. */
  readonly sampler: Sampler;
  /** Fits a sample and writes its residuals. */
  refit(y: Float64Array, out: Float64Array): Failure;
}

/** Pointwise bands for the normal quantile plot of the residuals (Atkinson 1981). */
export async function residualEnvelope(
  { residuals: signed, rows, replicates, sampler, refit, halfNormal }: EnvelopeRequest,
  context: Context,
): Promise<Findings> {
  const residuals = halfNormal ? signed.map(Math.abs) : signed;
  const n = residuals.length;
  const y = new Float64Array(n);
  const { values, warnings } = await context.replicate({
    label: "envelope",
    final: true,
    count: replicates,
    width: n,
    run(stream, out) {
      const failure = sampler(stream, y) ?? refit(y, out);
      for (let i = 0; halfNormal && i < n; i++) out[i] = Math.abs(out[i]);
      out.sort();
      return failure;
    },
  });
  const tail = (1 - context.level) / 2;
  const order = Array.from(residuals, (_, i) => i).sort((i, j) => residuals[i] - residuals[j]);
  const envelope = order.map((i, rank) => {
    const simulated = columnOf(values, rank).sort();
    const [low, median, high] = [tail, 0.5, 1 - tail].map((p) => sortedQuantile(simulated, p));
    // Blom's plotting position, or Atkinson's for the upper half.
    const position = halfNormal ? (rank + n + 0.875) / (2 * n + 0.5) : (rank + 0.625) / (n + 0.25);
    return {
      row: rows[i] + 1,
      quantile: normal.quantile(position),
      residual: residuals[i],
      low,
      median,
      high,
    };
  });
  return {
    warnings,
    tables: { envelope },
    summary: {
      outsideEnvelope: envelope.filter(({ residual, low, high }) => residual < low || residual > high).length,
    },
    plots: [
      {
        name: "envelope",
        title: "Residuals with a simulated envelope",
        xLabel: halfNormal ? "half-normal quantile" : "normal quantile",
        yLabel: halfNormal ? "size of the residual" : "standardised residual",
        marks: [
          { kind: "band", table: "envelope", x: "quantile", low: "low", high: "high" },
          { kind: "line", table: "envelope", x: "quantile", y: "median" },
          { kind: "point", table: "envelope", x: "quantile", y: "residual" },
        ],
      },
    ],
  };
}
