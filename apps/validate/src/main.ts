// `pnpm validate [NAME...] [--cell TEXT]` reruns studies; `pnpm validate --page` only writes docs/validation.md.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { agrees, type Outcome, pageOf, sectionOf } from "./page.js";
import type { Study } from "./study.js";

process.chdir(fileURLToPath(new URL("../../..", import.meta.url)));
const PAGE = "docs/validation.md";
const pathOf = (name: string) => `apps/validate/outcomes/${name}.json`;
const stored = (name: string): Outcome | undefined =>
  existsSync(pathOf(name)) ? JSON.parse(readFileSync(pathOf(name), "utf8")) : undefined;

/** Reruns the cells whose names hold `filter`, and keeps the stored results of the others. */
async function rerun(name: string, filter = ""): Promise<void> {
  const { cells: defined, ...about }: Study = (await import(new URL(`studies/${name}.js`, import.meta.url).href))
    .default;
  const results = new Map(stored(name)?.cells.map((cell) => [cell.name, cell]));
  const outcome = (): Outcome => ({ ...about, cells: defined.flatMap((cell) => results.get(cell.name) ?? []) });
  for (const cell of defined.filter((candidate) => candidate.name.includes(filter))) {
    if (cell.unavailable) {
      console.error(`${name}: ${cell.name}: not rerun, because ${cell.unavailable}`);
      continue;
    }
    const start = process.cpuUsage();
    const checks = await cell.run();
    const { user, system } = process.cpuUsage(start);
    const cpuSeconds = Number(((user + system) / 1e6).toFixed(1));
    results.set(cell.name, { name: cell.name, cpuSeconds, checks });
    writeFileSync(pathOf(name), `${JSON.stringify(outcome(), null, 2)}\n`);
    console.error(`${name}: ${cell.name}: ${checks.filter(agrees).length} of ${checks.length} agree (${cpuSeconds} s)`);
  }
  console.log(`${sectionOf(outcome())}\n`);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { cell: { type: "string" }, page: { type: "boolean" } },
});
const all = readdirSync("apps/validate/src/studies")
  .map((file) => file.replace(/\.ts$/, ""))
  .sort();
if (positionals.some((name) => !all.includes(name))) {
  console.error(`The studies are: ${all.join(", ")}.`);
  process.exit(2);
}
for (const name of positionals.length > 0 || values.page ? positionals : all) await rerun(name, values.cell);
if (positionals.length === 0 || values.page || existsSync(PAGE)) {
  const outcomes = new Map<string, Outcome>();
  for (const name of all) {
    const outcome = stored(name);
    if (outcome) outcomes.set(name, outcome);
  }
  writeFileSync(PAGE, pageOf(outcomes));
}
