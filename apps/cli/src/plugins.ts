import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError, type Registry } from "@smalln/core";
import { createRegistry } from "@smalln/jobs";
import { loadPlugin } from "@smalln/runner";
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

export async function registryWith(plugins: readonly string[]): Promise<Registry> {
  return createRegistry(...builtIns, ...(await Promise.all(plugins.map(loadPlugin))));
}
