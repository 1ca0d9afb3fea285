import { InputError, type Job, type Option, type Registry, type Values } from "@smalln/core";
import { optionGroups, optionsByKey, unknownOption, verbs } from "@smalln/jobs/internal";
import { readArguments } from "./arguments.js";
import { commandOptions } from "./options.js";

export type Settings = Values<typeof commandOptions>;
export type Subject = Pick<Job, "verb" | "procedure" | "model">;

export const commandSchema: ReadonlyMap<string, Option> = new Map(Object.entries<Option>(commandOptions));

/** Splits the bare words into what is to be done and the data. */
function readWords([name, ...words]: readonly string[], registry: Registry): { subject: Subject; rest: string[] } {
  const verb = verbs.find((candidate) => candidate.name === name);
  const procedure = verb?.procedures?.includes(words[0]) ? words.shift() : undefined;
  const isModel = registry.models.some((model) => model.name === words[0]);
  if (verb?.model === "required" && !isModel && words.length === 1 && /[./]|^-$/.test(words[0])) {
    throw new InputError(
      "bad-job",
      `"${name}" needs a model before the data, as in "smalln ${name} ${registry.models[0]?.name} ${words[0]}". "smalln models" lists them.`,
    );
  }
  const model = verb?.model === "required" || isModel || words.length > 1 ? words.shift() : undefined;
  return { subject: { verb: name, procedure, model }, rest: words };
}

/** What the command line is about. Its options cannot be read exactly until this is known. */
export function subjectOf(argv: readonly string[], registry: Registry): Subject {
  const everyOption = [...registry.models, ...verbs, ...Object.values(registry.extensions()).flat()].flatMap(
    ({ options = {} }) => Object.entries<Option>(options),
  );
  const leading = argv.slice(0, argv.findIndex((word) => word.startsWith("--")) >>> 0);
  const { words } = readArguments(
    argv,
    new Map([...everyOption.filter(([, { kind }]) => kind === "flag"), ...commandSchema]),
    false,
  );
  // A word that follows the options may be a value whose flag means something else in another model.
  const early = leading.length > 1 && words[1] === leading[1] ? readWords(leading, registry).subject : undefined;
  return early?.model ? early : readWords(words, registry).subject;
}

/** A seed that is written as a number is recorded as one. */
export function seedOf({ seed }: Settings): Job["seed"] {
  return String(Number(seed)) === seed && Number.isFinite(Number(seed)) ? Number(seed) : seed;
}

/** The job that a command line asks for. */
export function readCommand(argv: readonly string[], subject: Subject, settings: Settings, registry: Registry): Job {
  const schema = new Map([...optionsByKey(optionGroups(subject, registry)), ...commandSchema]);
  const { words, values, unknown } = readArguments(argv, schema, true);
  if (unknown.length > 0) throw unknownOption(unknown[0], subject, [...schema.keys()]);
  const [path, extra] = readWords(words, registry).rest;
  if (extra !== undefined)
    throw new InputError("bad-option", `unexpected argument "${extra}". Put a value that holds spaces in quotes.`);
  const options = Object.fromEntries(Object.entries(values).filter(([key]) => !commandSchema.has(key)));
  return { ...subject, seed: seedOf(settings), options, data: path === undefined ? undefined : { path } };
}
