import { InputError, type Job } from "@smalln/core";
import { type Batch, emptyLedger, type Ledger } from "@smalln/core/internal";
import type { Checkpoint } from "./file.js";

/** A batch with fewer saved rows is not spot-checked, since the check would redo much of what was saved. */
const CHECKED_FROM = 20;
/** A later release may round or converge differently, and must still take up an earlier one's checkpoint. */
const SAME_VALUE = 1e-6;

const nearlyEqual = (a: number, b: number) => Math.abs(a - b) <= SAME_VALUE * Math.min(Math.abs(a), Math.abs(b));

/** What identifies a job: everything but where its data lie and the order of its options. */
function identityOf({ verb, procedure, model, seed, options = {}, data, files = {} }: Job): Record<string, string> {
  const named = { verb, procedure, model, seed: String(seed), data: data?.sha256, files: Object.values(files).sort() };
  const flags = Object.entries(options).map(([key, value]): [string, unknown] => [`option ${key}`, value]);
  return Object.fromEntries([...Object.entries(named), ...flags].map(([key, value]) => [key, JSON.stringify(value)]));
}

export function requireSameJob({ path, header }: Checkpoint, job: Job): void {
  const [saved, current] = [identityOf(header.job), identityOf(job)];
  const differing = Object.keys({ ...saved, ...current }).filter((key) => saved[key] !== current[key]);
  if (differing.length === 0) return;
  throw new InputError(
    "checkpoint",
    `the checkpoint "${path}" belongs to another job: it differs in ${differing.join(", ")}. It was left as it is; name another file, or delete it.`,
  );
}

/**
 * The rows of a batch that checkpoints hold. One row of each file is computed again, which catches a plugin or a
 * release whose numbers have changed since. Rows that are `doubtful` are passed over, not refused, if they disagree.
 */
export async function savedRows(
  checkpoints: readonly Checkpoint[],
  batch: Batch,
  position: number,
  doubtful: boolean,
): Promise<Ledger> {
  const { label, count, width } = batch;
  const ledger = emptyLedger(batch);
  for (const { path, header, stretches } of checkpoints) {
    const own = stretches.filter((stretch) => stretch.position === position);
    let agrees = own.every((stretch) => stretch.label === label && stretch.count === count && stretch.width === width);
    const size = own.reduce((sum, { rows }) => sum + rows.length / width, 0);
    if (agrees && size >= (doubtful ? 1 : CHECKED_FROM)) {
      const again = new Float64Array(width);
      await batch.fill(own[0].first, own[0].first + 1, again);
      agrees = again.every(
        (value, k) => Object.is(value, own[0].rows[k]) || (!doubtful && nearlyEqual(value, own[0].rows[k])),
      );
    }
    if (!agrees && doubtful) continue;
    if (!agrees) {
      throw new InputError(
        "checkpoint",
        `the "${label}" replicates in the checkpoint "${path}" are not those that this program computes. It was written by smalln ${header.version}; finish it with the same smalln, Node and plugins, or delete it.`,
      );
    }
    for (const { first, rows } of own) {
      ledger.rows.set(rows, first * width);
      ledger.finished.fill(1, first, first + rows.length / width);
    }
  }
  return ledger;
}
