import type { TableRow } from "@smalln/core";
import type { Units } from "../units.js";
import type { Analysis } from "./analysis.js";
import { deletable } from "./resamples.js";

/** The lower triangle of Efron's (6.11) for each output that has one: jackknife influence values, then delta ones. */
export function internalCovarianceRows(term: string, units: Units, { outputs }: Analysis): TableRow[] {
  const { n } = units.statistic;
  return outputs.flatMap(({ name: output, internalCovariance, delta }) => {
    if (!internalCovariance) return [];
    const entries = (delta ? ["jackknife", "delta"] : ["jackknife"]).flatMap((kind, half) =>
      deletable(units.strata).map((i) => ({ kind, label: units.label(i), at: half * n + i })),
    );
    return entries.flatMap((first, k) =>
      entries.slice(0, k + 1).map((second) => ({
        term,
        output,
        firstKind: first.kind,
        first: first.label,
        secondKind: second.kind,
        second: second.label,
        covariance: internalCovariance.data[2 * n * first.at + second.at],
      })),
    );
  });
}
