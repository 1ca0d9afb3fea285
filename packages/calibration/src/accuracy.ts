import type { Findings, TableRow } from "@smalln/core";
import { mean } from "@smalln/numerics";
import { columnsOf, distributionOf, meanOf, percent, quantileOf, rootOf, shareOf, sortedDefined } from "./measures.js";
import { nameOf, type Series } from "./series.js";
import { verdictOf } from "./verdict.js";

function estimatorRow({ labels, fields: [estimates, stdErrors, truths] }: Series): TableRow {
  const sorted = sortedDefined(estimates);
  const errors = sortedDefined(estimates.map((estimate, i) => estimate - truths[i]));
  const reported = sortedDefined(stdErrors);
  const mse = meanOf(errors.map((error) => error ** 2));
  return {
    ...labels,
    truth: errors.length > 0 ? mean(sortedDefined(truths)) : undefined,
    ...(errors.length > 0 &&
      columnsOf({ bias: meanOf(errors), medianBias: quantileOf(errors, 0.5), mse, rmse: rootOf(mse) })),
    ...distributionOf(sorted),
    ...(reported.length > 0 && columnsOf({ meanStdError: meanOf(reported) })),
    samples: sorted.length,
    failed: estimates.length - sorted.length,
  };
}

function intervalRow({ labels, fields: [lows, highs, truths] }: Series): TableRow {
  const usable = [...lows.keys()].filter((i) => !Number.isNaN(lows[i]) && !Number.isNaN(highs[i]));
  const samples = usable.length;
  const failed = lows.length - samples;
  const lengths = Float64Array.from(usable, (i) => highs[i] - lows[i]).sort();
  const judged = usable.filter((i) => !Number.isNaN(truths[i]));
  const share = (holds: (i: number) => boolean) => shareOf(judged.filter(holds).length, judged.length);
  const covers = (i: number) => lows[i] <= truths[i] && truths[i] <= highs[i];
  const misses = judged.length - judged.filter(covers).length;
  const known = judged.length > 0;
  return {
    ...labels,
    ...(known &&
      columnsOf({
        coverage: share(covers),
        lowerCoverage: share((i) => lows[i] <= truths[i]),
        upperCoverage: share((i) => truths[i] <= highs[i]),
      })),
    ...columnsOf({ meanLength: meanOf(lengths), medianLength: quantileOf(lengths, 0.5) }),
    samples,
    failed,
    verdict: known ? verdictOf(misses, judged.length, failed, 1 - Number(labels.level)) : undefined,
  };
}

const varies = (rows: readonly TableRow[], column: string) => rows.some((row) => row[column] !== rows[0][column]);

function intervalsInWords(series: readonly Series[], rows: readonly TableRow[]): string {
  const judged = rows.filter(({ verdict }) => verdict !== undefined);
  const having = (verdict: string) => judged.filter((row) => row.verdict === verdict);
  const shortfall = (row: TableRow) => Number(row.level) - Number(row.coverage);
  const [worst] = having("liberal").sort((a, b) => shortfall(b) - shortfall(a));
  const counts = {
    "hold their level": having("holds").length,
    "cover too rarely and cannot be trusted here": having("liberal").length,
    "cover more often than they claim": having("conservative").length,
    "could not be computed in many samples": having("often fails").length,
    "need more samples to judge": having("unclear").length,
  };
  const listed = Object.entries(counts).flatMap(([words, count]) =>
    count > 0 ? `Intervals that ${words}: ${count} of ${judged.length}.` : [],
  );
  const example =
    worst &&
    ` The worst (${nameOf(series[rows.indexOf(worst)])}) covers in ${percent(Number(worst.coverage))} of samples.`;
  return listed.join(" ") + (example ?? "");
}

/** Bias and spread of each estimator. */
export function estimatorFindings(series: readonly Series[]): Findings {
  const estimators = series.map(estimatorRow);
  const bias = estimators.map(({ estimator, term, truth, median, bias, biasMcError, sd, rmse, failed }) => ({
    estimator: varies(estimators, "estimator") ? estimator : undefined,
    term,
    truth,
    median,
    bias,
    mcError: biasMcError,
    sd,
    rmse,
    failed: failed || undefined,
  }));
  return { tables: { bias, estimators }, featured: ["bias"] };
}

/** Coverage, on each side, and length of each interval. */
export function intervalFindings(series: readonly Series[]): Findings {
  const intervals = series.map(intervalRow);
  const telling = ["estimator", "method", "level"].filter((column) => varies(intervals, column));
  const coverage = intervals.map((row) => ({
    term: row.term,
    ...Object.fromEntries(telling.map((column) => [column, row[column]])),
    coverage: row.coverage,
    mcError: row.coverageMcError,
    lower: row.lowerCoverage,
    upper: row.upperCoverage,
    length: row.medianLength,
    failed: row.failed || undefined,
    verdict: row.verdict,
  }));
  return {
    tables: { coverage, intervals },
    featured: ["coverage"],
    summary: intervals.some(({ verdict }) => verdict) ? { verdict: intervalsInWords(series, intervals) } : {},
  };
}

export function quantityFindings(series: readonly Series[]): Findings {
  const quantities = series.map(({ labels, fields: [values] }) => {
    const sorted = sortedDefined(values);
    return { ...labels, ...distributionOf(sorted), samples: sorted.length, failed: values.length - sorted.length };
  });
  return { tables: { quantities } };
}
