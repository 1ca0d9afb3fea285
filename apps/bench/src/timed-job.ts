import { readFile } from "node:fs/promises";
import type { Job, Result } from "@smalln/core";
import { createRegistry, run } from "@smalln/jobs";
import { loadPlugin, threadRunner } from "@smalln/runner";
import { timed } from "./workload.js";

/** Times a whole job, from reading its file to its result. `plugins` are package names. */
export async function timedJob(
  job: Job,
  plugins: readonly string[],
  threads: number,
  runs?: number,
): Promise<{ seconds: number; value: Result }> {
  const urls = plugins.map((name) => import.meta.resolve(name));
  const registry = createRegistry(...(await Promise.all(urls.map(loadPlugin))));
  const runner = threadRunner({ threads, plugins: urls });
  try {
    return await timed(() => run(job, { registry, runner, read: (path) => readFile(path) }), runs);
  } finally {
    await runner.close();
  }
}
