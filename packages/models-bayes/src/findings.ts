import type { Findings, Fit, TableRow } from "@smalln/core";
import { covarianceTable } from "@smalln/core";
import { columnOf, submatrix } from "@smalln/linalg";
import type { Accuracy, Estimate } from "./accuracy/result.js";
import { quantileOfSorted } from "./accuracy/weights.js";

/** The limits of the equal-tailed credible interval of term k. */
export function credibleLimits({ draws }: Accuracy, k: number, level: number) {
  const sorted = columnOf(draws, k).sort();
  return {
    credibleLow: quantileOfSorted(sorted, (1 - level) / 2),
    credibleHigh: quantileOfSorted(sorted, (1 + level) / 2),
  };
}

export function replicateTables(terms: readonly string[], { replicates }: Estimate): Record<string, TableRow[]> {
  if (!replicates) return {};
  const rows = Array.from({ length: replicates.rows }, (_, b) =>
    Object.fromEntries(terms.map((term, k) => [term, replicates.data[b * replicates.columns + k]])),
  );
  return { replicates: rows };
}

function weightFindings({ weights }: Accuracy): Findings {
  if (!weights) return {};
  const { ess, medianEss, minEss } = weights;
  return {
    summary: { medianEffectiveDraws: medianEss, minEffectiveDraws: minEss },
    tables: {
      "effective-draws": Array.from(ess.toSorted(), (size, rank) => ({
        share: (rank + 0.5) / ess.length,
        effectiveDraws: size,
      })),
    },
    plots: [
      {
        name: "weights",
        title: "Effective number of draws behind each resample",
        xLabel: "share of resamples with fewer",
        yLabel: "effective draws",
        marks: [{ kind: "line", table: "effective-draws", x: "share", y: "effectiveDraws" }],
      },
    ],
  };
}

interface Report {
  readonly accuracy: Accuracy;
  /** The mean or the median. */
  readonly summary: Estimate;
  /** The leading terms, which are the ones reported. */
  readonly terms: readonly string[];
  /** The levels of `--quantiles`. */
  readonly levels: readonly number[];
  readonly method: string;
  readonly level: number;
}

/** A posterior summary as a fit, with the tables that put its standard error beside the posterior's own spread. */
export function fitOf({ accuracy, summary, terms, levels, method, level }: Report): Fit & { findings: Findings } {
  const { mean, posteriorSd, linearised, delta, chainEss, acceptanceRate } = accuracy;
  const kept = terms.map((_, k) => k);
  const posterior = terms.map((term, k) => ({
    term,
    posteriorSd: posteriorSd[k],
    ...credibleLimits(accuracy, k, level),
    effectiveDraws: Math.round(chainEss[k]),
    ...(summary === mean && { linearisedStdError: linearised[k], ...(delta && { deltaStdError: delta[k] }) }),
  }));
  const quantiles = terms.flatMap((term, k) =>
    accuracy.quantiles.slice(0, levels.length).map((quantile) => ({
      term,
      quantile: quantile.level,
      estimate: quantile.estimate[k],
      stdError: quantile.stdError[k],
      from: quantile.sources[k],
      ...(quantile.medianEss.length > 0 && { medianEffectiveDraws: Math.round(quantile.medianEss[k]) }),
    })),
  );
  const weights = weightFindings(accuracy);
  return {
    estimate: summary.estimate.slice(0, terms.length),
    covariance: submatrix(summary.covariance, kept, kept),
    mcError: summary === mean ? Float64Array.from(kept, (k) => posteriorSd[k] / Math.sqrt(chainEss[k])) : undefined,
    findings: {
      summary: {
        standardErrors: method,
        draws: accuracy.draws.rows,
        ...(acceptanceRate !== undefined && { acceptanceRate }),
        ...(summary.replicates && { seReplicates: summary.replicates.rows }),
        ...weights.summary,
      },
      tables: {
        posterior,
        ...(levels.length > 0 && { quantiles }),
        covariance: covarianceTable(terms, summary.covariance),
        ...replicateTables(terms, summary),
        ...weights.tables,
      },
      featured: ["posterior", ...(levels.length > 0 ? ["quantiles"] : [])],
      plots: weights.plots,
      warnings: accuracy.warnings,
    },
  };
}
