// What tests share. They import it as "#fixtures".
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseOptions } from "../packages/core/src/index.js";
import { parseCsv, toTable } from "../packages/data/src/index.js";
import { createRegistry, run } from "../packages/jobs/src/index.js";
import { chiSquare } from "../packages/numerics/src/index.js";

export { randomText, valueOrInputError } from "./fuzz.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Data without a clear licence stay outside the repository. Tests on them use `it.skipIf(!hasExternal)`. */
const externalFolder = process.env.SMALLN_EXTERNAL_DATA ?? here("../../shared/data/external");
export const hasExternal = existsSync(externalFolder);
export const externalPath = (name) => join(externalFolder, `${name}.csv`);
export const external = (name) => parseCsv(readFileSync(externalPath(name), "utf8"));

export const fixturePath = (name) => here(name.includes(".") ? name : `${name}.csv`);
export const fixture = (name) => parseCsv(readFileSync(fixturePath(name), "utf8"));
/** Values from outside the code, in reference/NAME.json. */
export const reference = (name) => JSON.parse(readFileSync(here(`reference/${name}.json`), "utf8"));

export const column = (table, name) => table.columns.find((candidate) => candidate.name === name).values;
/** A table as an object of columns, to change and pass on as data. */
export const columnsOf = (table) => Object.fromEntries(table.columns.map(({ name, values }) => [name, [...values]]));

/** `jobsOf(plugin)("test linear", data, options, { seed })` runs a job through the library. */
export function jobsOf(...plugins) {
  const registry = createRegistry(...plugins);
  return (command, data, options = {}, { seed, ...settings } = {}) => {
    const [verb, ...rest] = command.split(" ");
    const procedure = verb === "calibrate" ? rest.shift() : undefined;
    return run({ verb, procedure, model: rest[0], seed, options }, { registry, data, read: readFile, ...settings });
  };
}

/** A model's prepared problem. */
export const prepare = async (model, data, options = {}) =>
  model.prepare(toTable(data), parseOptions(model.options, options));

/** The first row whose fields match; it throws when there is none. */
export function rowWhere(rows, fields) {
  const found = rows.find((row) => Object.entries(fields).every(([key, value]) => row[key] === value));
  if (!found) throw new Error(`no row with ${JSON.stringify(fields)} in ${JSON.stringify(rows)}`);
  return found;
}

export const warningCodes = (result) => result.warnings.map(({ code }) => code);

export const commandPath = here("../apps/cli/dist/smalln.js");

/** Runs the built command in test-fixtures/. */
export function smalln(args, options = {}) {
  return spawnSync(process.execPath, [commandPath, ...args], {
    cwd: here("."),
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    ...options,
  });
}

export function temporaryFile(name, contents) {
  const path = join(mkdtempSync(join(tmpdir(), "smalln-")), name);
  if (contents !== undefined) writeFileSync(path, contents);
  return path;
}

/** The p-value of Pearson's test that `draw` follows `cdf`, on 100 cells of equal probability. */
export function goodnessOfFit(draw, cdf, count = 100_000) {
  const cells = new Array(100).fill(0);
  for (let i = 0; i < count; i++) cells[Math.min(99, Math.floor(100 * cdf(draw())))]++;
  return chiSquare(99).upperTail(cells.reduce((sum, seen) => sum + (seen - count / 100) ** 2 / (count / 100), 0));
}
