import { mkdirSync } from "node:fs";
import { extname, join } from "node:path";
import { InputError, isSmallnError, type Result } from "@smalln/core";
import { toCsv, toJson, toLatex, toMarkdown, toText } from "@smalln/report";
import type { Settings } from "./command.js";
import { writeOutput } from "./files.js";
import { say } from "./messages.js";
import type { FORMATS } from "./options.js";
import { print } from "./print.js";

type Format = (typeof FORMATS)[number];

const EXTENSIONS: Readonly<Record<string, Format>> = {
  ".json": "json",
  ".csv": "csv",
  ".md": "markdown",
  ".tex": "latex",
  ".html": "html",
  ".htm": "html",
};

export const formatOf = ({ format, output }: Settings): Format =>
  format ?? EXTENSIONS[extname(output ?? "").toLowerCase()] ?? "text";

async function render(result: Result, settings: Settings, tables: readonly string[]): Promise<string> {
  const chosen = formatOf(settings);
  if (chosen === "html") return (await import("@smalln/report/html")).toHtml(result, { tables });
  // On a terminal the warnings follow on standard error. A file must carry its own.
  if (chosen === "text") return toText(result, { tables, warnings: settings.output !== undefined });
  return { json: toJson, csv: toCsv, markdown: toMarkdown, latex: toLatex }[chosen](result, { tables });
}

async function savePlots(result: Result, folder: string): Promise<void> {
  const figures = (await import("@smalln/report/html")).toSvgs(result);
  if (figures.size === 0) return say("warning", "this result has no plots, so --plots saved nothing.");
  try {
    mkdirSync(folder, { recursive: true });
  } catch {
    throw new InputError("file", `cannot make the folder "${folder}" for --plots.`);
  }
  // A plot's name may hold a user's text, which must not become a path.
  const taken = new Set<string>();
  for (const [name, svg] of figures) {
    let file = name.replace(/[^\p{L}\p{N}_-]+/gu, "-");
    while (taken.has(file.toLowerCase())) file += "_";
    taken.add(file.toLowerCase());
    writeOutput(join(folder, `${file}.svg`), svg);
  }
}

/** Writes a result where and how the settings say. A mistake in them is reported only after the result is safe. */
export async function deliver(result: Result, settings: Settings): Promise<void> {
  let mistake: unknown;
  const text = await render(result, settings, settings.table).catch((error: unknown) => {
    if (!isSmallnError(error)) throw error;
    mistake = error;
    return render(result, settings, []);
  });
  try {
    if (settings.output !== undefined) writeOutput(settings.output, text);
  } catch (error) {
    mistake = error;
  }
  if (settings.output === undefined || (isSmallnError(mistake) && mistake.code === "file")) print(text);
  for (const { message } of result.warnings) say("warning", message);
  if (mistake) throw mistake;
  if (settings.plots !== undefined) await savePlots(result, settings.plots);
}
