import { anchorOf } from "../docs/pages.mjs";
import { defaultOf, methodsOf, usageOf } from "./catalogue.mjs";

export const REFERENCE = "docs/reference.md";

const code = (text) => `\`${text}\``;
const codes = (texts) => texts.map(code).join(", ");
/** Help is plain text, in which a star is a product and not emphasis. */
const plain = (text) => text.replace(/[*_<[`]/g, "\\$&");
const link = (heading, text = code(heading)) => `[${text}](#${anchorOf(heading)})`;
const headingOf = ({ name, kind, model }) => `${code(name)} ${kind}${model ? ` of ${code(model)}` : ""}`;

function table(header, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return rows.length === 0 ? "" : [header, header.map(() => "---"), ...rows].map(line).join("\n");
}

const namedTable = (title, entries = {}) =>
  table(
    [title, "Meaning"],
    Object.entries(entries).map(([name, help]) => [code(name), plain(help)]),
  );

/** The page of every verb, model and extension, with their options. */
export function referencePage({ verbs, commands, registry, extensions, shared, flagOf }) {
  const optionTable = (options = {}) =>
    table(
      ["Option", "Meaning", "Default"],
      Object.entries(options).map(([key, option]) => [
        code(`${flagOf(key)} ${option.placeholder}`.trim()),
        [plain(option.help), option.choices && `One of ${codes(option.choices)}.`].filter(Boolean).join(" "),
        option.required ? "required" : defaultOf(option) && code(defaultOf(option)),
      ]),
    );

  const verbSection = (verb) => [
    `### ${code(verb.name)}`,
    `${code(`smalln ${usageOf(verb)}`)}. ${plain(verb.summary)}`,
    optionTable(verb.options),
    verb.uses.length > 0 && `It also takes the options of these [extensions](#extensions): ${verb.uses.join(", ")}.`,
  ];

  function modelSection({ name, summary, options, offers, examples = [] }) {
    const abilities = offers?.abilities ?? [];
    const applicable = extensions.filter(
      ({ model = name, needs = [] }) => model === name && needs.every((need) => abilities.includes(need)),
    );
    const ml = abilities.includes("likelihood") && !offers.estimators?.ml ? { ml: "Maximum likelihood." } : {};
    const links = applicable.map(headingOf).map((heading) => link(heading, heading));
    return [
      `### ${code(name)}`,
      plain(summary),
      optionTable(options),
      namedTable(code("--estimator"), { ...offers?.estimators, ...ml }),
      namedTable(code("--ci"), offers?.intervals),
      abilities.length > 0 && `Abilities: ${codes(abilities)}.`,
      links.length > 0 && `Extensions: ${links.join(", ")}.`,
      examples.length > 0 && ["```sh", ...examples.map((line) => `smalln ${line}`), "```"].join("\n"),
    ];
  }

  const extensionSection = (extension) => [
    `### ${headingOf(extension)}`,
    `${plain(extension.summary)}${extension.needs?.length ? ` It needs ${codes(extension.needs)}.` : ""}`,
    extension.methods && namedTable(code("--ci"), methodsOf(extension)),
    optionTable(extension.options),
  ];

  const blocks = [
    "# Reference",
    "<!-- Generated from the option schemas by `npm run snapshots`. Change those, not this page. -->",
    "Every verb, model and extension, with its options. A command takes the options of its verb, of its model and of the\n" +
      "extensions that apply, and the [shared ones](#shared-options). In the library a flag such as `--log-density` is the\n" +
      "option `logDensity`. [Which method do I need?](choosing.md) leads to the pages that explain them.",
    `Verbs: ${verbs.map(({ name }) => link(name)).join(", ")}.`,
    `Models: ${registry.models.map(({ name }) => link(name)).join(", ")}.`,
    "## Verbs",
    verbs.map(verbSection),
    "### Other commands",
    namedTable(
      "Command",
      Object.fromEntries(commands.map(({ name, usage, summary }) => [`${name} ${usage}`, summary])),
    ),
    "## Shared options",
    shared.map(({ title, options }) => [
      `### ${title[0].toUpperCase()}${title.slice(1)} options`,
      optionTable(options),
    ]),
    "## Models",
    registry.models.map(modelSection),
    "## Extensions",
    "An extension serves every model that has the [abilities](architecture.md#the-contract) that it needs. `--estimator`\n" +
      "names an estimator, `--ci` an interval and `filter --method` a filter. Corrections and tests add rows to `test`.",
    extensions.map(extensionSection),
  ];
  return `${blocks.flat(2).filter(Boolean).join("\n\n")}\n`;
}
