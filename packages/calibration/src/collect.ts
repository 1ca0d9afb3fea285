import { ComputationError, type Context, InputError, type Stream, type Warning } from "@smalln/core";
import { range, rowOf } from "@smalln/linalg";
import { type Entry, entriesOf, FIELDS, type Series } from "./series.js";
import type { Generator, Outcome, Study } from "./study.js";

/** When this many samples fail before one succeeds, the study itself is at fault. */
const HOPELESS = 100;
/** Kinds of warning that are counted in one sample. Few samples raise more than two. */
const WARNING_SLOTS = 6;
/** A replicate starts with a flag for rows that have no place yet, and then its warnings. */
const HEADER = 1 + WARNING_SLOTS;
/** Rows that are still new after this many passes must have names that depend on the sample. */
const MAX_PASSES = 50;

export interface Collection {
  readonly count: number;
  readonly failed: number;
  readonly series: readonly Series[];
  /** The warnings that the procedure raised, each with the number of samples that raised it. */
  readonly raised: readonly (Warning & { readonly samples: number })[];
  readonly warnings: readonly Warning[];
}

/** FNV-1a. Only numbers come back from a thread, so a warning travels as the hash of its code. */
function hashOf(code: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < code.length; i++) hash = Math.imul(hash ^ code.charCodeAt(i), 0x01000193);
  return hash;
}

/**
 * Runs a procedure on `count` samples.
 *
 * A replicate has a fixed width, but a procedure may return a row in some samples only. So the layout is learnt from
 * one sample, and samples that show further rows are run again with a wider one.
 */
export async function collect<Sample>(
  { procedure, truth }: Study<Sample>,
  generate: Generator<Sample>,
  { label, count }: { label: string; count: number },
  context: Context,
): Promise<Collection> {
  const outcomeOf = async (stream: Stream) => procedure(await generate(stream), context.nested(stream));
  const rerun = (index: number) => outcomeOf(context.stream(label, index));
  const layout = new Map<string, Entry & { at: number }>();
  const rows = new Array<Float64Array | undefined>(count);
  const warnings: Warning[] = [];

  async function learn(indices: readonly number[]): Promise<void> {
    const tried = indices.slice(0, HOPELESS);
    let first: unknown;
    for (const index of tried) {
      context.signal?.throwIfAborted();
      const outcome = await rerun(index).catch((error: unknown) => {
        first ??= error;
      });
      if (!outcome) continue;
      const entries = entriesOf(outcome, truth);
      const twice = entries.find(({ key }, k) => entries.findIndex((other) => other.key === key) < k);
      if (twice)
        throw new InputError(
          "bad-study",
          `the procedure gives two rows for ${JSON.stringify(twice.labels)}. Name them apart.`,
        );
      for (const entry of entries)
        if (!layout.has(entry.key)) layout.set(entry.key, { ...entry, at: HEADER + FIELDS * layout.size });
      return;
    }
    const reason = (first instanceof Error ? first.message : String(first ?? "it returned nothing")).replace(/\.$/, "");
    throw new ComputationError(
      "replicates-failed",
      `the first ${tried.length} simulated samples all failed. The first: ${reason}.`,
    );
  }

  function write(outcome: Outcome, out: Float64Array): undefined {
    out[0] = 0;
    const codes = [...new Set(outcome.warnings?.map(({ code }) => code))];
    out.set(codes.slice(0, WARNING_SLOTS).map(hashOf), 1);
    for (const { key, numbers } of entriesOf(outcome, truth)) {
      const place = layout.get(key);
      if (place) out.set(numbers, place.at);
      else out[0] = 1;
    }
  }

  let pending = range(count);
  for (let pass = 0; pending.length > 0; pass++) {
    if (pass === MAX_PASSES)
      throw new InputError(
        "bad-study",
        "the procedure names its rows differently in each sample. Give them fixed names.",
      );
    const indices = pending;
    await learn(indices);
    const batch = await context.replicate({
      label,
      final: pass === 0,
      count: indices.length,
      width: HEADER + FIELDS * layout.size,
      run: async (stream, out, k) => write(await (pass === 0 ? outcomeOf(stream) : rerun(indices[k])), out),
    });
    warnings.push(...batch.warnings);
    batch.indices.forEach((k, row) => {
      rows[indices[k]] = rowOf(batch.values, row);
    });
    pending = indices.filter((index) => rows[index]?.[0] === 1);
  }

  const series = [...layout.values()].map(({ at, numbers: _, ...entry }) => ({
    ...entry,
    fields: Array.from({ length: FIELDS }, (_, field) =>
      Float64Array.from(rows, (row) => row?.[at + field] ?? Number.NaN),
    ),
  }));
  const failed = count - rows.filter(Boolean).length;
  return { count, failed, series, warnings, raised: await countWarnings(rows, rerun) };
}

/** The first sample that raised each warning is run again for its text. */
async function countWarnings(
  rows: readonly (Float64Array | undefined)[],
  rerun: (index: number) => Promise<Outcome>,
): Promise<Collection["raised"]> {
  const seen = new Map<number, { index: number; samples: number }>();
  rows.forEach((row, index) => {
    for (let k = 1; row && k < HEADER && !Number.isNaN(row[k]); k++) {
      const tally = seen.get(row[k]) ?? { index, samples: 0 };
      tally.samples++;
      seen.set(row[k], tally);
    }
  });
  const raised: (Warning & { samples: number })[] = [];
  for (const [hash, { index, samples }] of seen) {
    const warning = (await rerun(index)).warnings?.find(({ code }) => hashOf(code) === hash);
    if (warning) raised.push({ code: warning.code, samples, message: warning.message });
  }
  return raised;
}
