import { catalogue, catalogueData } from "../help.js";
import { print } from "../print.js";
import type { Invocation } from "../run-job.js";
import { merge, runSaved } from "./saved.js";

/** A verb of the command that is no verb of a job. It takes bare words and the command's own options. */
export interface Command {
  readonly name: string;
  readonly usage: string;
  readonly summary: string;
  run(words: readonly string[], invocation: Invocation): Promise<void>;
}

export const commands: readonly Command[] = [
  {
    name: "models",
    usage: "[NAME]",
    summary: "List the models, or describe one.",
    async run([name], { registry, settings }) {
      print(
        settings.format === "json"
          ? `${JSON.stringify(catalogueData(registry, name), null, 2)}\n`
          : catalogue(registry, name),
      );
    },
  },
  {
    name: "run",
    usage: "JOB [DATA]",
    summary: "Run a YAML or JSON job file, or repeat a saved JSON result.",
    run: runSaved,
  },
  {
    name: "merge",
    usage: "CHECKPOINT...",
    summary: "Join the checkpoints that --shard wrote into the job's result.",
    run: merge,
  },
  {
    name: "worker",
    usage: "--redis URL",
    summary: "Compute replicates for the jobs on a Redis server.",
    run: async (words, invocation) => (await import("./worker.js")).work(words, invocation),
  },
];
