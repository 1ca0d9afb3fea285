import { InputError, isSmallnError, parseOptions } from "@smalln/core";
import { createRegistry } from "@smalln/jobs";
import { VERSION, verbs } from "@smalln/jobs/host";
import { suggest } from "@smalln/numerics";
import { toJson, toText } from "@smalln/report";
import { loadPlugin } from "@smalln/runner";
import { readArguments } from "./arguments.js";
import { builtIns } from "./built-ins.js";
import { commandSchema, readCommand, subjectOf } from "./command.js";
import { writeOutput } from "./files.js";
import { catalogue, catalogueData, overview, verbHelp } from "./help.js";
import { say } from "./messages.js";
import { commandOptions } from "./options.js";
import { Interrupted, runJob } from "./run-job.js";

const EXIT = { success: 0, computation: 1, input: 2, interrupted: 130 };

/** Does what the command line asks, and returns the text for standard output. */
async function respond(argv: readonly string[]): Promise<string> {
  const { words, values } = readArguments(argv, commandSchema, false);
  const early = parseOptions(commandOptions, values);
  if (early.version) return `${VERSION}\n`;
  if (words.length === 0 || words[0] === "help")
    return words.length > 1 ? respond([...argv.filter((word) => word !== "help"), "--help"]) : overview();
  const registry = createRegistry(...builtIns, ...(await Promise.all(early.plugin.map(loadPlugin))));
  if (words[0] === "models")
    return early.format === "json"
      ? `${JSON.stringify(catalogueData(registry, words[1]), null, 2)}\n`
      : catalogue(registry, words[1]);
  const known = [...verbs.map(({ name }) => name), "models"];
  if (!known.includes(words[0]))
    throw new InputError("unknown-verb", `there is no verb "${words[0]}". ${suggest(words[0], known)}`);
  const subject = subjectOf(argv, registry);
  if (early.help) return verbHelp(subject, registry);

  const { job, settings } = readCommand(argv, subject, registry);
  const result = await runJob(job, registry, settings);
  const text =
    settings.format === "json"
      ? toJson(result)
      : toText(result, { tables: settings.table, warnings: settings.output !== undefined });
  if (settings.output === undefined) process.stdout.write(text);
  else writeOutput(settings.output, text);
  for (const { message } of result.warnings) say("warning", message);
  return "";
}

/** Runs the command and returns its exit status. */
export async function main(argv: readonly string[]): Promise<number> {
  try {
    process.stdout.write(await respond(argv));
    return EXIT.success;
  } catch (error) {
    if (error instanceof Interrupted) {
      process.stderr.write("interrupted\n");
      return EXIT.interrupted;
    }
    if (isSmallnError(error)) {
      say("error", error.message);
      return EXIT[error.kind];
    }
    if (process.env.SMALLN_DEBUG) throw error;
    say(
      "error",
      `${error instanceof Error ? error.message : error}. This is a fault in smalln or a plugin; set SMALLN_DEBUG=1 to see where.`,
    );
    return EXIT.computation;
  }
}
