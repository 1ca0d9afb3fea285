import {
  type Context,
  createContext,
  type Findings,
  InputError,
  mergeFindings,
  orNull,
  type TableRow,
} from "@smalln/core";
import { estimatorFindings, intervalFindings, quantityFindings } from "./accuracy.js";
import { agreementFindings } from "./agreement.js";
import { type Collection, collect } from "./collect.js";
import { powerFindings } from "./power.js";
import { nameOf, type Series } from "./series.js";
import { type Nominal, sizeFindings } from "./size.js";
import type { Study } from "./study.js";

/** A size near 5% then has a Monte Carlo error of 0.3 points. */
const DEFAULT_REPLICATES = 5000;
const DRAWN = {
  test: ["pValue", "statistic"],
  estimate: ["estimate", "stdError"],
  interval: ["low", "high"],
  quantity: ["value"],
};

export function nominalSizes({ nominal = [] }: Pick<Study, "nominal">, { level }: Context): Nominal {
  // 1 - 0.95 is not 0.05 until it is rounded.
  const round = (size: number) => Number(size.toPrecision(12));
  const all = [...new Set([0.01, 0.05, 0.1, 1 - level, ...nominal].map(round))].sort((a, b) => a - b);
  return { main: round(1 - level), all };
}

function drawsOf({ series }: Collection): TableRow[] {
  return series.flatMap((one) =>
    Array.from(one.fields[0], (_, i) => ({
      sample: i + 1,
      ...one.labels,
      ...Object.fromEntries(DRAWN[one.kind].map((name, field) => [name, orNull(one.fields[field][i])])),
    })),
  );
}

/** Rows that were undefined in samples that otherwise succeeded. */
function gapWarnings({ series, count, failed }: Collection): Findings {
  const gapsOf = ({ fields: [first, second], kind }: Series) =>
    first.filter((value, i) => Number.isNaN(value) || (kind === "interval" && Number.isNaN(second[i]))).length - failed;
  const [worst] = series
    .filter(({ kind }) => kind !== "quantity")
    .map((one) => ({ one, gaps: gapsOf(one) }))
    .sort((a, b) => b.gaps - a.gaps);
  if (!worst?.gaps) return {};
  const message = `some values could not be computed in every sample: the ${worst.one.kind} (${nameOf(worst.one)}) is missing from ${worst.gaps} of ${count}. Each row counts such samples as failed and leaves them out.`;
  return { warnings: [{ code: "replicates-failed", message }] };
}

/** Joins the findings of separate studies, keeping every verdict and adding up the samples. */
export function mergeCalibrations(...parts: readonly Findings[]): Required<Findings> {
  const merged = mergeFindings(...parts);
  const all = (name: string) => parts.flatMap(({ summary }) => summary?.[name] ?? []);
  const total = (name: string) => all(name).reduce((sum: number, value) => sum + Number(value), 0);
  const verdict = all("verdict").join(" ");
  return {
    ...merged,
    summary: { ...merged.summary, samples: total("samples"), failed: total("failed"), ...(verdict && { verdict }) },
  };
}

/** `label` names the random streams, so that studies with different labels are independent. */
export async function runStudy<Sample>(
  study: Study<Sample>,
  label: string,
  context: Context,
): Promise<Required<Findings>> {
  const { replicates: count = DEFAULT_REPLICATES, alternatives = [] } = study;
  if (!Number.isInteger(count) || count < 2)
    throw new InputError("bad-option", `a calibration needs at least 2 replicates, not ${count}.`);
  const nominal = nominalSizes(study, context);
  const base = await collect(study, study.generate, { label, count }, context);
  if (base.series.length === 0)
    throw new InputError("bad-study", "the procedure returned no tests, estimates, intervals or summary to calibrate.");
  const part = (kind: Series["kind"], describe: (series: readonly Series[]) => Findings) => {
    const series = base.series.filter((one) => one.kind === kind);
    return series.length > 0 ? describe(series) : {};
  };
  const parts: Findings[] = [
    { summary: { samples: count, failed: base.failed }, warnings: base.warnings },
    gapWarnings(base),
    part("test", (tests) => sizeFindings(tests, nominal, study)),
  ];
  for (const [k, { name, at = k + 1, generate }] of alternatives.entries()) {
    // Alternatives share their random numbers, which makes a power curve smooth, but not with the null samples.
    const { series, warnings, failed } = await collect(study, generate, { label: `${label} power`, count }, context);
    parts.push(
      { summary: { samples: count, failed }, warnings },
      part("test", (tests) => powerFindings(tests, { name, at, series }, nominal)),
    );
  }
  return mergeCalibrations(
    ...parts,
    part("estimate", estimatorFindings),
    part("interval", intervalFindings),
    part("quantity", quantityFindings),
    base.raised.length > 0 ? { tables: { warnings: base.raised.map((row) => ({ ...row })) } } : {},
    study.keepReplicates ? { tables: { replicates: drawsOf(base) } } : {},
    study.keepReplicates ? part("test", agreementFindings) : {},
  );
}

/**
 * The real size, power, coverage and bias of any procedure, found by running it on simulated samples.
 * @example
 * const { tables, summary } = await calibrate({
 *   generate: (stream) => Array.from({ length: 10 }, () => drawExponential(stream)),
 *   procedure: (x) => ({ estimates: [{ term: "rate", estimate: 1 / mean(x) }] }),
 *   truth: { rate: 1 },
 * })
 */
export function calibrate<Sample>(
  study: Study<Sample>,
  context: Context = createContext(),
): Promise<Required<Findings>> {
  return runStudy(study, "calibration", context);
}
