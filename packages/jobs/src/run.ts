import {
  type Control,
  createContext,
  type Executor,
  InputError,
  type Job,
  mergeFindings,
  parseOptions,
  type Registry,
  type Result,
  type Runner,
} from "@smalln/core";
import { serialExecutor } from "@smalln/core/internal";
import { commonOptions } from "./common-options.js";
import type { PreparedModel } from "./prepared-model.js";
import { toResult } from "./result.js";
import { prepareOn } from "./simulation/design.js";
import { unusedOptions } from "./unused-options.js";
import { Usage } from "./usage.js";
import { verbNamed } from "./verbs/index.js";
import { loadWork, type Sources, type Work } from "./work.js";

export interface RunOptions extends Sources, Control {
  readonly registry: Registry;
  /** Where replicates run. The default is the calling thread. The result does not depend on it. */
  readonly runner?: Runner;
}

/** Carries out work that has been loaded. */
export async function execute(
  { job, table, options }: Work,
  registry: Registry,
  executor: Executor,
  control: Control = {},
): Promise<Result> {
  control.signal?.throwIfAborted();
  const usage = new Usage();
  let prepared: PreparedModel | undefined;
  async function model(): Promise<PreparedModel> {
    if (job.model === undefined)
      throw new InputError("bad-job", `"${job.verb}" needs a model here. "smalln models" lists them.`);
    prepared ??= await prepareOn({ registry, model: job.model, options, usage }, table);
    return prepared;
  }
  const context = createContext({
    ...control,
    seed: job.seed,
    level: parseOptions(commonOptions, options).level[0],
    executor,
  });
  const replicate: typeof context.replicate = (task) => {
    usage.repeated = true;
    return context.replicate(task);
  };
  const findings = await verbNamed(job.verb).run(
    { job, registry, table, options, usage, model },
    { ...context, replicate },
  );
  usage.parametric = findings.summary?.scheme === "parametric";
  const unused = unusedOptions(job, registry, usage);
  return toResult(
    job,
    findings.n,
    mergeFindings({ warnings: table.warnings }, { warnings: prepared?.problem.warnings }, findings, {
      warnings: unused,
    }),
  );
}

/**
 * Runs a job. Bad input rejects with an `InputError`, a failed computation with a `ComputationError`.
 * @example
 * await run(
 *   { verb: "test", model: "linear", options: { formula: "y ~ a + b", null: "b" } },
 *   { registry: createRegistry(regression), data: rows },
 * )
 */
export async function run(job: Job, { registry, runner, signal, onProgress, ...sources }: RunOptions): Promise<Result> {
  const work = await loadWork(job, registry, sources);
  const executor = (await runner?.open(work)) ?? serialExecutor;
  try {
    return await execute(work, registry, executor, { signal, onProgress });
  } finally {
    await executor.close?.();
  }
}
