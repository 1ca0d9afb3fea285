import { mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { root } from "../workspace.mjs";

const cli = join(root, "apps/cli");
export const esbuild = createRequire(join(cli, "package.json"))("esbuild");

const ENTRY = `
  import { createRegistry } from "@smalln/jobs";
  import { builtIns } from "./src/built-ins.ts";
  export { flagOf } from "@smalln/core";
  export { optionGroups, verbs } from "@smalln/jobs/internal";
  export { commands } from "./src/commands/index.ts";
  export { commandOptions } from "./src/options.ts";
  export const registry = createRegistry(...builtIns);`;

const KINDS = {
  estimators: "estimator",
  intervals: "intervals",
  corrections: "correction",
  filters: "filter",
  tests: "tests",
};

/** What the command offers, from the schemas that its own flags and help come from. It needs the packages built. */
export async function loadCatalogue() {
  // The command exports nothing, so its tables are compiled apart, in a place that sees its dependencies.
  const folder = mkdtempSync(join(cli, "node_modules", ".catalogue-"));
  const outfile = join(folder, "catalogue.mjs");
  try {
    const stdin = { contents: ENTRY, resolveDir: cli };
    await esbuild.build({ stdin, outfile, bundle: true, packages: "external", format: "esm", platform: "node" });
    const loaded = await import(pathToFileURL(outfile));
    const extensions = Object.entries(KINDS).flatMap(([key, kind]) =>
      loaded.registry.plugins.flatMap((plugin) => plugin[key] ?? []).map((extension) => ({ ...extension, key, kind })),
    );
    const [data, general] = loaded.optionGroups({ verb: "fit" }, loaded.registry).slice(-2);
    const shared = [general, data, { title: "command", options: loaded.commandOptions }];
    return { ...loaded, extensions, shared };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** How a verb is called, as in `fit MODEL DATA`. */
export function usageOf({ name, procedures, model, data }) {
  const slot = (word, need) => (need === "optional" ? `[${word}]` : word);
  return [name, procedures?.join("|"), slot("MODEL", model), slot("DATA", data)].filter(Boolean).join(" ");
}

/** An option's default as it would be typed, or "" when it has none. */
export const defaultOf = ({ kind, default: value }) => (kind === "flag" ? "" : [value ?? []].flat().join(","));

/** The names under which an extension is asked for, each with its help. */
export const methodsOf = ({ name, summary, methods }) => methods ?? { [name]: summary };
