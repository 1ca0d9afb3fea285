// The bundle's entry. launcher.cjs calls `start` on the main thread and on each worker thread.
import { isMainThread, workerData } from "node:worker_threads";
import { builtIns } from "./built-ins.js";
import { main } from "./main.js";
import { registryWith } from "./plugins.js";

export { main };

export async function start(): Promise<unknown> {
  if (!isMainThread && workerData.url)
    return (await import("@smalln/runner-bullmq")).startWorker(workerData.url, await registryWith(workerData.plugins));
  if (!isMainThread) return (await import("@smalln/runner/serve")).serve(builtIns);
  // A reader that has seen enough, such as `head`, is no error.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
  process.exitCode = await main(process.argv.slice(2));
  return undefined;
}
