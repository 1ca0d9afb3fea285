import {
  type Ability,
  type Extension,
  flagOf,
  type ModelDefinition,
  type Option,
  type Registry,
  type Schema,
} from "@smalln/core";
import { optionGroups, verbs } from "@smalln/jobs/internal";
import { wrap } from "@smalln/report/internal";
import type { Subject } from "./command.js";
import { commandOptions } from "./options.js";

type Entry = readonly [name: string, text: string];

function list(title: string, entries: readonly Entry[]): string {
  if (entries.length === 0) return "";
  const width = Math.min(30, Math.max(...entries.map(([name]) => name.length)));
  const lines = entries.map(([name, text]) =>
    wrap([`  ${name.padEnd(width)} `, ...text.split(" ")], " ".repeat(width + 4)),
  );
  return [`${title}:`, ...lines].join("\n");
}

function describeOption([key, { kind, placeholder, help, required, choices, default: fallback }]: [
  string,
  Option,
]): Entry {
  const shown = kind === "flag" ? "" : [fallback ?? []].flat().join(",");
  const notes = [choices && `One of: ${choices.join(", ")}.`, required && "Required.", shown && `Default: ${shown}.`];
  return [`${flagOf(key)} ${placeholder}`.trim(), [help, ...notes].filter(Boolean).join(" ")];
}

const optionList = (title: string, options: Schema) => list(title, Object.entries(options).map(describeOption));
const page = (...blocks: string[]) => `${blocks.filter(Boolean).join("\n\n")}\n`;
const examplesOf = ({ examples = [] }: ModelDefinition) =>
  examples.length > 0 ? ["Examples:", ...examples.map((line) => `  smalln ${line}`)].join("\n") : "";

function appliesTo(model: ModelDefinition | undefined, { needs = [] }: Extension): boolean {
  const abilities: readonly Ability[] | undefined = model?.offers?.abilities;
  return !abilities || needs.every((ability) => abilities.includes(ability));
}

function methodLists(model: ModelDefinition, registry: Registry): string[] {
  const { estimators, intervals, corrections, filters } = registry.extensions(model.name);
  const entries = (extensions: readonly (Extension & { methods?: Readonly<Record<string, string>> })[]) =>
    extensions
      .filter((extension) => appliesTo(model, extension))
      .flatMap(({ name, summary, methods }) => Object.entries(methods ?? { [name]: summary }));
  const ml =
    model.offers?.abilities.includes("likelihood") && !model.offers.estimators?.ml
      ? [["ml", "Maximum likelihood."] as const]
      : [];
  return [
    list("Estimators (--estimator)", [
      ...Object.entries(model.offers?.estimators ?? {}),
      ...ml,
      ...entries(estimators),
    ]),
    list("Intervals (--ci)", [...Object.entries(model.offers?.intervals ?? {}), ...entries(intervals)]),
    list("Filters (filter --method)", entries(filters)),
    list("Corrections", entries(corrections)),
  ];
}

interface CommandDescription {
  readonly name: string;
  readonly usage: string;
  readonly summary: string;
}

export function commandHelp({ name, usage, summary }: CommandDescription): string {
  return page(`Usage: smalln ${name} ${usage} [options]`, summary, optionList("Options", commandOptions));
}

export function overview(commands: readonly CommandDescription[]): string {
  return page(
    "smalln: statistical inference that holds when the sample is small",
    "Usage: smalln VERB [MODEL] [DATA] [options]      DATA is a file, or - for standard input",
    list(
      "Verbs",
      [...verbs, ...commands].map(({ name, summary }) => [name, summary]),
    ),
    optionList("Options", commandOptions),
    'More: "smalln VERB --help", "smalln VERB MODEL --help".',
  );
}

/** The catalogue, or one model's page. */
export function catalogue(registry: Registry, name?: string): string {
  if (name === undefined)
    return page(
      list(
        "Models",
        registry.models.map((model) => [model.name, model.summary]),
      ),
      'More: "smalln models NAME".',
    );
  const model = registry.model(name);
  return page(
    wrap(`${model.name}: ${model.summary}`.split(" "), "  "),
    optionList("Options", model.options),
    ...methodLists(model, registry),
    examplesOf(model),
  );
}

/** The same as data. */
export function catalogueData(registry: Registry, name?: string): unknown {
  const describe = ({ name, summary, options, offers, examples }: ModelDefinition) => ({
    name,
    summary,
    options,
    offers,
    examples,
  });
  return name === undefined ? registry.models.map(describe) : describe(registry.model(name));
}

export function verbHelp(subject: Subject, registry: Registry): string {
  const groups = optionGroups(subject, registry);
  const verb = verbs.find(({ name }) => name === subject.verb);
  const model = subject.model === undefined ? undefined : registry.model(subject.model);
  const foreign = Object.values(registry.extensions(subject.model))
    .flat()
    .filter((extension) => !appliesTo(model, extension))
    .map(({ name }) => name);
  const slot = (word: string, need?: string) => (need === "optional" ? `[${word}]` : word);
  const usage = [
    subject.verb,
    subject.procedure ?? verb?.procedures?.join("|"),
    subject.model ?? slot("MODEL", verb?.model),
    slot("DATA", verb?.data),
  ];
  return page(
    `Usage: smalln ${usage.filter(Boolean).join(" ")} [options]`,
    wrap([verb?.summary, model?.summary].filter(Boolean).join(" ").split(" ")),
    ...groups
      .filter(({ title }) => !foreign.includes(title))
      .map(({ title, options }) => optionList(`Options (${title})`, options)),
    optionList("Options (command)", commandOptions),
    ...(model ? [...methodLists(model, registry), examplesOf(model)] : ['"smalln models" lists the models.']),
  );
}
