import { parentPort, workerData } from "node:worker_threads";
import type { Plugin } from "@smalln/core";
import { createRegistry } from "@smalln/jobs";
import { Replay, type Work } from "@smalln/jobs/internal";
import type { Message, WorkerData } from "./messages.js";
import { loadPlugin } from "./plugins.js";
import { type SharedBatch, takeChunks } from "./shared-batch.js";

interface Following {
  readonly replay: Replay;
  readonly batches: SharedBatch[];
  /** The help given so far. Each new piece waits for it. */
  busy: Promise<void>;
}

/** Catches up with the newest batch of a job and takes chunks of it. */
async function help({ replay, batches }: Following, threads: number): Promise<void> {
  const position = batches.length - 1;
  const batch = await replay.batchAt({ ...batches[position], position }, (earlier) => batches[earlier].rows.slice());
  await takeChunks(batch, batches[position], threads, {});
}

/** The body of a worker thread. `bundled` are plugins that the entry module has imported itself. */
export async function serve(bundled: readonly Plugin[] = []): Promise<void> {
  const { threads, plugins } = workerData as WorkerData;
  const registry = createRegistry(...bundled, ...(await Promise.all(plugins.map(loadPlugin))));
  const jobs = new Map<number, Following>();
  const report = (error: unknown) => parentPort?.postMessage(error instanceof Error ? error.message : String(error));
  parentPort?.on("message", (message: Message) => {
    if (message.kind === "end") jobs.delete(message.job);
    if (message.kind === "start")
      jobs.set(message.job, {
        replay: new Replay(message.work as Work, registry),
        batches: [],
        busy: Promise.resolve(),
      });
    const job = jobs.get(message.job);
    if (message.kind !== "batches" || !job) return;
    for (const batch of message.batches) job.batches.push(batch);
    job.busy = job.busy.then(() => (jobs.has(message.job) ? help(job, threads) : undefined)).catch(report);
  });
}
