import { flagOf, InputError, type Job, type Option, type Registry, type Schema } from "@smalln/core";
import { suggest } from "@smalln/numerics";
import { commonOptions, dataOptions } from "./common-options.js";
import { verbNamed } from "./verbs/index.js";

export interface OptionGroup {
  readonly title: string;
  readonly options: Schema;
}

type Subject = Pick<Job, "verb" | "procedure" | "model">;

/** Every option that a job accepts, grouped by who declares it. Flags and help are made from this. */
export function optionGroups({ verb, procedure, model }: Subject, registry: Registry): OptionGroup[] {
  const verbs = [verb, ...(procedure ? [procedure] : [])].map(verbNamed);
  const definition = model === undefined ? undefined : registry.model(model);
  const extensions = registry.extensions(model);
  const used = [...new Set(verbs.flatMap(({ uses }) => uses))].flatMap(
    (kind): readonly { name: string; options?: Schema }[] => extensions[kind],
  );
  return [...(definition ? [definition] : []), ...verbs, ...used]
    .map(({ name, options = {} }) => ({ title: name, options }))
    .concat({ title: "data", options: dataOptions }, { title: "general", options: commonOptions });
}

/** The same by key. Where two groups declare a key, the first says how it is written. */
export function optionsByKey(groups: readonly OptionGroup[]): Map<string, Option> {
  return new Map(groups.flatMap(({ options }) => Object.entries(options)).reverse());
}

export function unknownOption(flag: string, { verb, procedure, model }: Subject, known: readonly string[]): InputError {
  const command = [verb, procedure, model].filter(Boolean).join(" ");
  const nearest = suggest(
    flag.slice(2),
    known.map((key) => flagOf(key).slice(2)),
  );
  return new InputError(
    "unknown-option",
    `"${command}" has no option ${flag}. ${nearest.startsWith("Did") ? nearest.replace('"', '"--') : `See smalln ${command} --help.`}`,
  );
}
