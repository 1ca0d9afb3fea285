// The bundle's entry. launcher.cjs calls `start`, and each worker thread `startThread`.
import { builtIns } from "./built-ins.js";
import { main } from "./main.js";
import { registryWith } from "./plugins.js";

export { main };

export async function start(): Promise<void> {
  process.exitCode = await main(process.argv.slice(2));
}

export async function startThread(): Promise<unknown> {
  const { url, plugins } = process.getBuiltinModule("node:worker_threads").workerData;
  if (url) return (await import("@smalln/runner-bullmq")).startWorker(url, await registryWith(plugins));
  return (await import("@smalln/runner/serve")).serve(builtIns);
}
