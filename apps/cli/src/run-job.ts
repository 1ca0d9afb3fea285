import { InputError, isSmallnError, type Job, type Registry, type Runner } from "@smalln/core";
import { run } from "@smalln/jobs";
import { checkpointRunner, type Shard, threadRunner } from "@smalln/runner";
import type { Settings } from "./command.js";
import { deliver, formatOf } from "./deliver.js";
import { isSameFile, readInput, requireWritable } from "./files.js";
import { say } from "./messages.js";
import { ProgressBar } from "./progress.js";
import { withPassword } from "./redis-url.js";

/** Ctrl-C ended the job. */
export class Interrupted extends Error {}

/** What a command has worked out before it runs a job. */
export interface Invocation {
  readonly settings: Settings;
  readonly registry: Registry;
  /** Files that the command itself has read, which no output may overwrite. */
  readonly inputs?: readonly string[];
  /** Where a path in the job really is. */
  locate?(path: string): string;
  /** Puts a further runner around the one that computes. */
  around?(runner: Runner): Runner;
}

/**
 * Calls `onInterrupt` for Ctrl-C or a scheduler's request to stop, but only while replicates run: they pause to let a
 * handler in. At any other time no handler could run until the computation ended, so the signal is left to end the process at once.
 */
function interruptible(runner: Runner, onInterrupt: () => void, afterBatch: (final?: boolean) => void): Runner {
  return {
    async open(work) {
      const executor = await runner.open(work);
      return {
        async run(batch, control) {
          process.once("SIGINT", onInterrupt).once("SIGTERM", onInterrupt);
          try {
            return await executor.run(batch, control);
          } finally {
            process.off("SIGINT", onInterrupt).off("SIGTERM", onInterrupt);
            afterBatch(batch.final);
          }
        },
        close: () => executor.close?.(),
      };
    },
  };
}

const sha256 = (bytes: Uint8Array) =>
  process.getBuiltinModule("node:crypto").createHash("sha256").update(bytes).digest("hex");

function parseShard(text: string): Shard {
  const [index, of] = /^(\d{1,6})\/(\d{1,6})$/.exec(text)?.slice(1).map(Number) ?? [];
  if (!(index >= 1 && index <= of))
    throw new InputError("bad-option", `--shard must be i/n with i from 1 to n, such as 3/8, not "${text}".`);
  return { index, of };
}

/** Runs a job with a progress bar, and delivers its result. */
export async function runJob(job: Job, { settings, registry, inputs = [], locate, around }: Invocation): Promise<void> {
  const shard = settings.shard === undefined ? undefined : parseShard(settings.shard);
  const checkpoint = settings.checkpoint ?? (shard && (settings.output ?? `shard-${shard.index}-of-${shard.of}.ckpt`));
  const output = shard ? undefined : settings.output;
  const protect = (input: string) => {
    if (output !== undefined && isSameFile(input, output))
      throw new InputError("file", `--output "${output}" would overwrite an input. Name another file.`);
  };
  for (const input of [...inputs, ...settings.plugin, checkpoint ?? [], settings.config ?? []].flat()) protect(input);
  if (output !== undefined) requireWritable(output);

  const bar = new ProgressBar();
  const interruption = new AbortController();
  const pool = threadRunner({
    threads: settings.threads,
    plugins: settings.plugin,
    entry: new URL("thread.js", import.meta.url),
    onWorkerError(message) {
      bar.clear();
      say("warning", `a worker thread failed (${message}). The other threads take over its share.`);
    },
  });
  const computing =
    settings.redis === undefined
      ? pool
      : (await import("@smalln/runner-bullmq")).redisRunner(withPassword(settings.redis));
  const saving = checkpoint === undefined ? undefined : checkpointRunner(computing, checkpoint, shard);
  let divided = false;
  const runner = interruptible(
    around?.(saving ?? computing) ?? saving ?? computing,
    () =>
      interruption.abort(
        new Interrupted(checkpoint ? `interrupted; the same command resumes from ${checkpoint}` : "interrupted"),
      ),
    (final) => {
      divided ||= final === true;
      bar.clear();
    },
  );
  function read(path: string): Promise<Uint8Array> {
    const located = locate?.(path) ?? path;
    protect(located);
    return readInput(located);
  }
  // Text shows no hash, so it needs none unless one is stored or compared. Node's cryptography is slow.
  const compared = job.data?.sha256 ?? job.files ?? checkpoint ?? settings.redis ?? around;
  const hash = compared === undefined && formatOf(settings) === "text" ? () => "" : sha256;
  const outcome = run(job, {
    registry,
    runner,
    read,
    hash,
    signal: interruption.signal,
    onProgress: bar.update,
  }).finally(pool.close);
  if (!shard) return deliver(await outcome, settings);

  // With most replicates left to other shards, summarising them may well fail. Merging does that part.
  await outcome.catch((error: unknown) => {
    if (!divided || !isSmallnError(error) || ["checkpoint", "redis", "worker", "no-worker"].includes(error.code))
      throw error;
  });
  saving?.markComplete();
  if (!divided) say("warning", "this job has no replicates that shards can share, so each shard does all of it.");
  process.stderr.write(`shard ${shard.index}/${shard.of} is in ${checkpoint}. Join the shards with "smalln merge".\n`);
}
