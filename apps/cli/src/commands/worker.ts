import { once } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { ComputationError, InputError } from "@smalln/core";
import { withPassword } from "../redis-url.js";
import type { Invocation } from "../run-job.js";

/** Serves a Redis server's jobs, one chunk on each thread, until the process is stopped. */
export async function work(words: readonly string[], { settings, registry }: Invocation): Promise<void> {
  if (settings.redis === undefined || words.length > 0)
    throw new InputError("bad-option", "write smalln worker --redis URL.");
  const url = withPassword(settings.redis);
  const { threads = availableParallelism(), plugin: plugins } = settings;
  const own = await (await import("@smalln/runner-bullmq")).startWorker(url, registry);
  const others = Array.from(
    { length: threads - 1 },
    () => new Worker(new URL("thread.js", import.meta.url), { workerData: { url, plugins } }),
  );
  process.stderr.write(`smalln worker: ready on ${threads} thread${threads === 1 ? "" : "s"}. Ctrl-C stops it.\n`);
  const died = others.map((thread) =>
    once(thread, "exit").finally(() => {
      throw new ComputationError(
        "worker",
        "a thread of this worker died. Its chunk goes to another worker; start this one again.",
      );
    }),
  );
  try {
    await Promise.race([once(process, "SIGINT"), once(process, "SIGTERM"), ...died]);
  } finally {
    await Promise.all([own.close(), ...others.map((thread) => thread.terminate())]);
  }
}
