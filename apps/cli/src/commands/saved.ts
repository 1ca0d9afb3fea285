// The commands that take their job from a file: `run` and `merge`.
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError } from "@smalln/core";
import { toJob, VERSION } from "@smalln/jobs/internal";
import { mergingRunner, readShards } from "@smalln/runner";
import { seedOf } from "../command.js";
import { readStructured } from "../files.js";
import { say } from "../messages.js";
import { type Invocation, runJob } from "../run-job.js";

/** A path in a file is looked for beside that file and in the working directory, in the order given. */
function locator(...folders: string[]): (path: string) => string {
  return (path) => (path === "-" ? path : (folders.map((folder) => resolve(folder, path)).find(existsSync) ?? path));
}

export async function runSaved([path, data, extra]: readonly string[], invocation: Invocation): Promise<void> {
  if (path === undefined || extra !== undefined)
    throw new InputError("bad-option", "write smalln run JOB [DATA], where JOB is a job file or a saved JSON result.");
  const { job, version } = toJob(await readStructured(path));
  if (version !== undefined && version !== VERSION)
    say("warning", `the result was written by smalln ${version}, and this is ${VERSION}.`);
  // A result records paths as they were typed. A job file's are written from where it lies.
  const locate = version === undefined ? locator(dirname(path), ".") : locator(".", dirname(path));
  const changed = {
    ...job,
    seed: seedOf(invocation.settings) ?? job.seed,
    data: data === undefined ? job.data : { ...job.data, path: data },
  };
  await runJob(changed, { ...invocation, inputs: [path], locate: (named) => (named === data ? named : locate(named)) });
}

export async function merge(paths: readonly string[], invocation: Invocation): Promise<void> {
  const shards = readShards(paths);
  const { job } = shards[0].header;
  await runJob(job, {
    ...invocation,
    inputs: paths,
    locate: locator(".", dirname(paths[0])),
    around: (runner) => mergingRunner(runner, shards),
  });
}
