import { InputError, isSmallnError, parseOptions } from "@smalln/core";
import { VERSION, verbs } from "@smalln/jobs/internal";
import { suggest } from "@smalln/numerics";
import { readArguments } from "./arguments.js";
import { commandSchema, readCommand, subjectOf } from "./command.js";
import { commands } from "./commands/index.js";
import { commandHelp, overview, verbHelp } from "./help.js";
import { say } from "./messages.js";
import { commandOptions } from "./options.js";
import { culpritOf, pluginsOf, registryWith } from "./plugins.js";
import { print } from "./print.js";
import { Interrupted, runJob } from "./run-job.js";

const EXIT = { success: 0, computation: 1, input: 2, interrupted: 130 };

async function respond(argv: readonly string[]): Promise<void> {
  const { words, values } = readArguments(argv, commandSchema, false);
  const given = parseOptions(commandOptions, values);
  const [name, ...rest] = words;
  if (given.version) return print(`${VERSION}\n`);
  if (name === "help" && rest.length > 0) return respond([...argv.toSpliced(argv.indexOf(name), 1), "--help"]);
  if (name === undefined || name === "help") return print(overview(commands));
  const known = [...verbs, ...commands].map((verb) => verb.name);
  if (!known.includes(name))
    throw new InputError("unknown-verb", `there is no verb "${name}". ${suggest(name, known)}`);
  const settings = { ...given, plugin: await pluginsOf(given) };
  const registry = await registryWith(settings.plugin);

  const command = commands.find((candidate) => candidate.name === name);
  if (command) {
    if (settings.help) return print(commandHelp(command));
    const [unknown] = readArguments(argv, commandSchema, true).unknown;
    if (unknown)
      throw new InputError("unknown-option", `"${name}" has no option ${unknown}. See smalln ${name} --help.`);
    return command.run(rest, { settings, registry });
  }
  const subject = subjectOf(argv, registry);
  if (settings.help) return print(verbHelp(subject, registry));
  return runJob(readCommand(argv, subject, settings, registry), { settings, registry });
}

/** Runs the command and returns its exit status. */
export async function main(argv: readonly string[]): Promise<number> {
  try {
    await respond(argv);
    return EXIT.success;
  } catch (error) {
    if (error instanceof Interrupted) {
      process.stderr.write(`${error.message}\n`);
      return EXIT.interrupted;
    }
    if (isSmallnError(error)) {
      say("error", error.message);
      return EXIT[error.kind];
    }
    if (process.env.SMALLN_DEBUG) throw error;
    say(
      "error",
      `${culpritOf(error)} failed unexpectedly: ${error instanceof Error ? error.message : error}. Set SMALLN_DEBUG=1 to see where.`,
    );
    return EXIT.computation;
  }
}
