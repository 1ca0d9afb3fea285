import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError, type Registry } from "@smalln/core";
import { createRegistry } from "@smalln/jobs";
import { loadPlugin, locatePlugin } from "@smalln/runner";
import { builtIns } from "./built-ins.js";
import type { Settings } from "./command.js";
import { readStructured } from "./files.js";

const DEFAULT_CONFIG = "smalln.config.json";

/** The plugins of the config file, whose paths are relative to it, and then those of --plugin. */
export async function pluginsOf({ config, plugin }: Settings): Promise<string[]> {
  const path = config ?? (existsSync(DEFAULT_CONFIG) ? DEFAULT_CONFIG : undefined);
  if (path === undefined) return [...plugin];
  const { plugins, ...others } = ((await readStructured(path)) ?? {}) as { plugins?: unknown };
  if (!Array.isArray(plugins) || plugins.some((entry) => typeof entry !== "string") || Object.keys(others).length > 0) {
    throw new InputError("bad-config", `"${path}" must hold one field, "plugins": a list of files or package names.`);
  }
  const beside = (entry: string) => resolve(dirname(path), entry);
  return [...plugins.map((entry: string) => (existsSync(beside(entry)) ? beside(entry) : entry)), ...plugin];
}

/** The name of each plugin that has been loaded, by its module's URL. */
const loaded = new Map<string, string>();

export async function registryWith(specifiers: readonly string[]): Promise<Registry> {
  const plugins = await Promise.all(specifiers.map(loadPlugin));
  plugins.forEach(({ name }, k) => {
    loaded.set(locatePlugin(specifiers[k]), name);
  });
  return createRegistry(...builtIns, ...plugins);
}

/** Who is likely at fault for an error that smalln did not foresee: the plugin in its stack, or else any of them. */
export function culpritOf(error: unknown): string {
  const stack = error instanceof Error ? (error.stack ?? "") : "";
  const within = (path: (url: string) => string) => [...loaded].find(([url]) => stack.includes(path(url)))?.[1];
  const named = within((url) => url) ?? within((url) => new URL(".", url).href);
  if (named !== undefined) return `the plugin "${named}"`;
  return ["smalln", ...[...loaded.values()].map((name) => `the plugin "${name}"`)].join(" or ");
}
