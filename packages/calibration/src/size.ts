import { type Findings, mergeFindings, orNull, type TableRow } from "@smalln/core";
import { columnsOf, percent, shareOf, sortedDefined } from "./measures.js";
import { statisticRows } from "./reference.js";
import { entriesOf, nameOf, type Series } from "./series.js";
import type { Study } from "./study.js";
import { type Verdict, verdictOf } from "./verdict.js";

/** A simulated p-value such as 50/1000 must reject at 5% whichever way either was rounded. */
const TIE = 1 + 1e-12;
/** The nominal sizes of the p-value discrepancy plot (Davidson and MacKinnon 1998). */
const PLOTTED = [0.001, 0.005, ...Array.from({ length: 25 }, (_, k) => (k + 1) / 100)];

export interface Nominal {
  /** The size that verdicts are for. It is one of `all`. */
  readonly main: number;
  readonly all: readonly number[];
}

export function rejections(pValues: Float64Array, nominal: number): number {
  return pValues.reduce((count, p) => count + Number(p <= nominal * TIE), 0);
}

/** A test in one cell of a narrow table. The hypothesis is shown only to tell several apart. */
export function briefLabels(series: Series, all: readonly Series[]): TableRow {
  const { hypothesis } = series.labels;
  return { ...(all.some(({ labels }) => labels.hypothesis !== hypothesis) && { hypothesis }), test: nameOf(series) };
}

/** The test that is advised in most samples. */
function advised(group: readonly Series[]): Series | undefined {
  const votes = group.map(() => 0);
  for (let i = 0; i < group[0].fields[0].length; i++) {
    const merits = group.map(({ fields: [p, , trust] }) => (Number.isNaN(p[i] + trust[i]) ? 0 : trust[i]));
    const best = Math.max(...merits);
    if (best > 0) votes[merits.indexOf(best)]++;
  }
  const most = Math.max(...votes);
  return most > 0 ? group[votes.indexOf(most)] : undefined;
}

const MEANING: Record<Verdict, string> = {
  holds: "Its p-value can be trusted here.",
  liberal: "Its p-value is too small, and cannot be trusted here.",
  conservative: "Its p-value is too large: a rejection can be trusted, but the test loses power.",
  unclear: "That is too imprecise to judge its p-value by; simulate more samples.",
  "often fails": "It gave no p-value in many samples, so that rate is no guide.",
};

interface Judged {
  readonly series: Series;
  readonly size: number;
  readonly mcError: number;
  readonly verdict: Verdict;
}

function inWords(group: readonly Judged[], nominal: number): string {
  const chosen = advised(group.map(({ series }) => series));
  const lead = group.find(({ series }) => series === chosen) ?? group[0];
  const { hypothesis } = lead.series.labels;
  const subject = `the test ${chosen ? "to report " : ""}(${nameOf(lead.series)})`;
  const opening = `Under the null hypothesis${hypothesis ? ` (${hypothesis})` : ""},`;
  if (Number.isNaN(lead.size)) return `${opening} ${subject} gave no p-value in any sample.`;
  const others = group.filter((other) => other !== lead && !other.series.test?.secondary);
  const [better] = others
    .filter(({ verdict }) => verdict === "holds")
    .sort((a, b) => Math.abs(a.size - nominal) - Math.abs(b.size - nominal));
  const [worst] = others.filter(({ verdict }) => verdict === "liberal").sort((a, b) => b.size - a.size);
  const described = ({ series, size }: Judged) => `(${nameOf(series)}), at ${percent(size)}`;
  return [
    `${opening} ${subject} rejects ${percent(lead.size)} of samples at the ${percent(nominal)} level`,
    `(Monte Carlo error ${(100 * lead.mcError).toFixed(2)} points). ${MEANING[lead.verdict]}`,
    lead.verdict !== "holds" && better && `A test that holds its level is ${described(better)}.`,
    worst && `The most liberal of the others is ${described(worst)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** Each observed p-value beside the share of samples that gave one as small. */
function observedRows(tests: readonly Series[], { observed }: Pick<Study, "observed">): TableRow[] {
  return entriesOf(observed ?? {}).flatMap(({ key, labels, numbers: [pValue] }) => {
    const simulated = tests.find((series) => series.key === key)?.fields[0];
    if (!simulated || Number.isNaN(pValue)) return [];
    const calibrated = shareOf(1 + rejections(simulated, pValue), 1 + sortedDefined(simulated).length);
    return { ...labels, pValue, ...columnsOf({ calibrated }) };
  });
}

/** The real size of each test, its statistic's distribution, and what that means for its p-value. */
export function sizeFindings(
  tests: readonly Series[],
  nominal: Nominal,
  study: Pick<Study, "falseNull" | "observed">,
): Findings {
  const judged: Judged[] = [];
  const parts = tests.map((series): Findings => {
    const pValues = sortedDefined(series.fields[0]);
    const samples = pValues.length;
    const failed = series.fields[0].length - samples;
    const sizeAt = (level: number) => shareOf(rejections(pValues, level), samples);
    const verdictAt = (level: number) => verdictOf(rejections(pValues, level), samples, failed, level);
    const shownAt = (level: number) => (study.falseNull ? undefined : verdictAt(level));
    const { value: size, mcError } = sizeAt(nominal.main);
    judged.push({ series, size, mcError, verdict: verdictAt(nominal.main) });
    const rows = nominal.all.map((level) => ({
      ...series.labels,
      nominal: level,
      ...columnsOf({ size: sizeAt(level) }),
      samples,
      failed,
      verdict: shownAt(level),
    }));
    const tables = { tests: rows, statistics: statisticRows(series) };
    if (series.test?.secondary) return { tables };
    const brief = {
      ...briefLabels(series, tests),
      ...Object.fromEntries(nominal.all.map((level) => [`at ${percent(level)}`, orNull(sizeAt(level).value)])),
      mcError: orNull(mcError),
      failed: failed || undefined,
      verdict: shownAt(nominal.main),
    };
    const discrepancy = PLOTTED.map((level) => ({
      hypothesis: series.labels.hypothesis ?? "",
      test: nameOf(series),
      nominal: level,
      excess: orNull(sizeAt(level).value - level),
    }));
    return { tables: { size: [brief], ...tables, discrepancy } };
  });
  const groups = [...new Set(tests.map(({ labels }) => labels.hypothesis))].map((hypothesis) =>
    judged.filter(({ series }) => series.labels.hypothesis === hypothesis),
  );
  const verdict = study.falseNull
    ? "The hypothesis is false in these samples, so the rejection rates are powers, not sizes."
    : groups.map((group) => inWords(group, nominal.main)).join(" ");
  const observed = observedRows(tests, study);
  return mergeFindings(...parts, {
    summary: { verdict },
    tables: observed.length > 0 ? { observed } : {},
    featured: ["size"],
    plots: [
      {
        name: "discrepancy",
        title: "P-value discrepancy",
        xLabel: "nominal size",
        yLabel: "real size less nominal size",
        marks: [{ kind: "line", table: "discrepancy", x: "nominal", y: "excess", series: "test" }],
        panels: "hypothesis",
        reference: "zero",
      },
    ],
  });
}
