import { readFile } from "node:fs/promises";
import type { Job, Result } from "@smalln/core";
import { createRegistry, run } from "@smalln/jobs";
import { loadPlugin, threadRunner } from "@smalln/runner";
import { timedInTurn } from "./workload.js";

/** Times a whole job, from reading its file to its result, on each number of threads. `plugins` are package names. */
export async function timedJob(
  job: Job,
  plugins: readonly string[],
  threadCounts: readonly number[],
  runs?: number,
): Promise<{ seconds: number; value: Result }[]> {
  const urls = plugins.map((name) => import.meta.resolve(name));
  const registry = createRegistry(...(await Promise.all(urls.map(loadPlugin))));
  const runners = threadCounts.map((threads) => threadRunner({ threads, plugins: urls }));
  try {
    const works = runners.map((runner) => () => run(job, { registry, runner, read: (path) => readFile(path) }));
    return await timedInTurn(works, runs);
  } finally {
    await Promise.all(runners.map((runner) => runner.close()));
  }
}
