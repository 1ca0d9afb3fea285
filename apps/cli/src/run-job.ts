import { createHash } from "node:crypto";
import type { Job, Registry, Result, Runner } from "@smalln/core";
import { run } from "@smalln/jobs";
import { threadRunner } from "@smalln/runner";
import type { Settings } from "./command.js";
import { readInput } from "./files.js";
import { say } from "./messages.js";
import { ProgressBar } from "./progress.js";

/** Ctrl-C ended the job. */
export class Interrupted extends Error {}

/**
 * Calls `onInterrupt` for Ctrl-C, but only while replicates run: they pause to let a handler in. At any other time no
 * handler could run until the computation ended, so the signal is left to end the process at once.
 */
function interruptible(runner: Runner, onInterrupt: () => void, afterBatch: () => void): Runner {
  return {
    async open(work) {
      const executor = await runner.open(work);
      return {
        async run(batch, control) {
          process.once("SIGINT", onInterrupt);
          try {
            return await executor.run(batch, control);
          } finally {
            process.off("SIGINT", onInterrupt);
            afterBatch();
          }
        },
        close: () => executor.close?.(),
      };
    },
  };
}

/** Runs a job on this machine's threads, with a progress bar. */
export async function runJob(job: Job, registry: Registry, { threads, plugin }: Settings): Promise<Result> {
  const bar = new ProgressBar();
  const interruption = new AbortController();
  const pool = threadRunner({
    threads,
    plugins: plugin,
    entry: new URL("worker.js", import.meta.url),
    onWorkerError(message) {
      bar.clear();
      say("warning", `a worker thread failed (${message}). The other threads take over its share.`);
    },
  });
  try {
    return await run(job, {
      registry,
      runner: interruptible(
        pool,
        () => interruption.abort(new Interrupted()),
        () => bar.clear(),
      ),
      read: readInput,
      hash: (bytes) => createHash("sha256").update(bytes).digest("hex"),
      signal: interruption.signal,
      onProgress: bar.update,
    });
  } finally {
    await pool.close();
  }
}
