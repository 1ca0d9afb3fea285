/** The commands that a page quotes without running them: code spans, and the lines of shell blocks. */
function quotedCommands({ prose, blocks, placeOf }) {
  const spans = [...prose.matchAll(/`([^`\n]+)`/g)].map(({ 1: text, index }) => ({ place: placeOf(index), text }));
  const lines = blocks
    .filter(({ language }) => ["sh", "bash"].includes(language))
    .flatMap(({ place, code }) =>
      code
        .replaceAll("\\\n", " ")
        .split("\n")
        .map((text) => ({ place, text })),
    );
  return [...spans, ...lines];
}

/** The flags in a page's quoted commands that their verb and model do not take. */
export function unknownFlags(page, { verbs, registry, optionGroups, commandOptions, flagOf }) {
  return quotedCommands(page).flatMap(({ place, text }) => {
    const words = text.replace(/^smalln |"[^"]*"|'[^']*'| #.*/g, "").split(/ +/);
    const [name, ...rest] = words;
    const verb = verbs.find((candidate) => candidate.name === name);
    const procedure = verb?.procedures?.includes(rest[0]) ? rest.shift() : undefined;
    const model = registry.models.find((candidate) => candidate.name === rest[0])?.name;
    // With a plugin, or with the model left as a blank to fill in, the flags cannot be known.
    if (!verb || words.includes("--plugin") || (!model && !words.includes("--statistic"))) return [];
    const schemas = optionGroups({ verb: name, procedure, model }, registry).map(({ options }) => options);
    const known = [commandOptions, ...schemas].flatMap(Object.keys).map(flagOf);
    return words
      .filter((word) => /^--[a-z\d-]+$/.test(word) && !known.includes(word))
      .map((flag) => `${place}: "${[name, procedure, model].filter(Boolean).join(" ")}" has no option ${flag}`);
  });
}
