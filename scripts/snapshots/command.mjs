import { defaultOf, methodsOf, usageOf } from "./catalogue.mjs";

/** What a script may rely on in the command: names, kinds, choices and defaults, without the help's wording. */
export function commandSnapshot({ verbs, commands, registry, extensions, shared, flagOf }) {
  function optionLine([key, option]) {
    const { kind, choices, required } = option;
    const fallback = defaultOf(option) && `= ${defaultOf(option)}`;
    return [flagOf(key), choices?.join("|") ?? kind, required && "required", fallback].filter(Boolean).join(" ");
  }
  const listed = (label, names = []) => names.map((name) => `${label} ${name}`);
  const section = (title, options = {}, ...facts) =>
    [title, ...[...facts.flat(), ...Object.entries(options).map(optionLine)].sort()].join("\n  ");

  const sections = [
    ...verbs.map((verb) => section(`verb ${usageOf(verb)}`, verb.options, listed("uses", verb.uses))),
    ...commands.map(({ name, usage }) => section(`verb ${name} ${usage}`)),
    ...shared.map(({ title, options }) => section(`options ${title}`, options)),
    ...registry.models.map(({ name, options, offers = {} }) =>
      section(
        `model ${name}`,
        options,
        listed("ability", offers.abilities),
        listed("estimator", Object.keys(offers.estimators ?? {})),
        listed("interval", Object.keys(offers.intervals ?? {})),
      ),
    ),
    ...extensions.map((extension) =>
      section(
        `${extension.kind} ${extension.name}${extension.model ? ` of ${extension.model}` : ""}`,
        extension.options,
        listed("needs", extension.needs),
        listed("method", Object.keys(methodsOf(extension))),
      ),
    ),
  ];
  return `${sections.sort().join("\n\n")}\n`;
}
