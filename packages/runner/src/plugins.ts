import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { InputError, type Plugin } from "@smalln/core";

/** The URL of a plugin given as a URL, a file, or a package that is installed under the working directory. */
export function locatePlugin(specifier: string | URL): string {
  if (typeof specifier !== "string" || specifier.startsWith("file:")) return String(specifier);
  // Most commands have no plugin, and would spend a millisecond on loading this.
  const { createRequire } = process.getBuiltinModule("node:module");
  try {
    const path = existsSync(specifier) ? resolve(specifier) : specifier;
    return pathToFileURL(createRequire(join(process.cwd(), "index.js")).resolve(path)).href;
  } catch {
    throw new InputError("plugin", `plugin "${specifier}" is neither a file nor a package installed here.`);
  }
}

export async function loadPlugin(specifier: string | URL): Promise<Plugin> {
  const { default: plugin } = await import(locatePlugin(specifier)).catch((error: unknown) => {
    throw new InputError(
      "plugin",
      `plugin "${specifier}" failed to load: ${error instanceof Error ? error.message : error}`,
    );
  });
  if (typeof plugin?.name === "string" && "contract" in plugin) return plugin;
  throw new InputError("plugin", `plugin "${specifier}" has no default export made by definePlugin.`);
}
