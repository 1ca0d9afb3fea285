import {
  flagOf,
  InputError,
  isSmallnError,
  type Job,
  type Option,
  parseOptions,
  type Registry,
  type Table,
  type TextFile,
} from "@smalln/core";
import { readTable, type TableLike, toTable } from "@smalln/data";
import { decodeText } from "@smalln/data/internal";
import { dataOptions } from "./common-options.js";
import { optionGroups, optionsByKey, unknownOption } from "./schema.js";
import { verbNamed } from "./verbs/index.js";
import { VERSION } from "./version.js";

/** A job with everything that it reads. It survives structured cloning, so a worker can repeat the job from it. */
export interface Work {
  readonly version: string;
  readonly job: Job;
  readonly table: Table;
  readonly options: Readonly<Record<string, unknown>>;
}

export interface Sources {
  /** The data, when the job does not name a file: a table, records, or an object of columns. */
  readonly data?: TableLike;
  /** Reads the files that the job names. In Node, pass `readFile` from node:fs/promises. */
  readonly read?: (path: string) => Promise<Uint8Array>;
  /** SHA-256 in hexadecimal. The default uses Web Crypto. */
  readonly hash?: (bytes: Uint8Array) => string;
}

async function webHash(bytes: Uint8Array): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>);
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function checkShape(job: Job): void {
  if ((job.format ?? 1) !== 1)
    throw new InputError(
      "bad-job",
      `this job has format ${job.format}, but this release reads format 1. Upgrade smalln.`,
    );
  const { name, model, procedures = [] } = verbNamed(job.verb);
  if (procedures.length > 0 ? !procedures.includes(job.procedure ?? "") : job.procedure !== undefined) {
    throw new InputError(
      "bad-job",
      procedures.length > 0
        ? `"${name}" must be followed by ${procedures.join(" or ")}.`
        : `"${name}" takes no procedure.`,
    );
  }
  if (model === "required" && job.model === undefined)
    throw new InputError("bad-job", `"${name}" needs a model. "smalln models" lists them.`);
}

/** Checks a job and reads its data and files. */
export async function loadWork(job: Job, registry: Registry, { data, read, hash }: Sources): Promise<Work> {
  checkShape(job);
  const schema = optionsByKey(optionGroups(job, registry));
  const given = Object.entries(job.options ?? {}).filter(([, value]) => value !== undefined && value !== null);
  const reading = parseOptions(dataOptions, Object.fromEntries(given));
  // The layout options describe the main file. Further tables share only its conventions.
  const shared = { missing: reading.missing, decimal: reading.decimal, encoding: reading.encoding };
  const digest = hash ?? webHash;
  const hashes = new Map<string, string>();

  async function bytesOf(path: string): Promise<Uint8Array> {
    if (!read)
      throw new InputError(
        "no-reader",
        `the job names the file "${path}", but no \`read\` function was given to open it.`,
      );
    const bytes = await read(path);
    hashes.set(path, await digest(bytes));
    return bytes;
  }

  async function textOf(path: string, includes: Option["includes"]): Promise<TextFile> {
    const { text } = decodeText(await bytesOf(path));
    if (!includes) return { name: path, text };
    const folder = path.replace(/[^/\\]*$/, "");
    const included = new Map<string, string>();
    const wanted = new Set(includes(text));
    for (const name of wanted) {
      // The line that names it may never be reached, so it is for the model to say that a file is missing.
      const bytes = await bytesOf(/^(?:[/\\]|\w:)/.test(name) ? name : folder + name).catch(() => undefined);
      if (!bytes) continue;
      const inner = decodeText(bytes).text;
      included.set(name, inner);
      for (const further of includes(inner)) wanted.add(further);
    }
    return { name: path, text, included: Object.fromEntries(included) };
  }

  async function contentsOf({ kind, includes }: Option, value: unknown, flag: string): Promise<unknown> {
    if (kind === "table" && typeof value !== "string") return toTable(value as TableLike, shared);
    if (kind === "table" && typeof value === "string") {
      return readTable(await bytesOf(value), shared).catch((error: unknown) => {
        if (!isSmallnError(error)) throw error;
        // The flags that its advice may name describe the main file only.
        const cause =
          error.code === "no-header" ? "the first row holds numbers. Add a row of column names." : error.message;
        throw new InputError(error.code, `${flag} ${value}: ${cause}`);
      });
    }
    return typeof value === "string" ? textOf(value, includes) : { name: flag, ...(value as object) };
  }

  const recorded = new Map<string, unknown>();
  const options = new Map<string, unknown>();
  for (const [key, value] of given) {
    const [declared, flag] = [schema.get(key), flagOf(key)];
    if (!declared) throw unknownOption(flag, job, [...schema.keys()]);
    const external = declared.kind === "file" || declared.kind === "table";
    options.set(key, declared.parse(external ? await contentsOf(declared, value, flag) : value, flag));
    recorded.set(key, external ? value : options.get(key));
  }
  const files = hashes.size > 0 ? { files: Object.fromEntries(hashes) } : {};

  const path = data ? undefined : job.data?.path;
  let table: Table = { rowCount: 0, columns: [], warnings: [] };
  let source: Job["data"];
  if (path !== undefined) {
    table = await readTable(await bytesOf(path), reading);
    source = { path, sha256: hashes.get(path) };
  } else if (data) {
    table = toTable(data, reading);
    source = {
      sha256: await digest(
        new TextEncoder().encode(
          JSON.stringify(table.columns.map(({ name, values }) => [name, Array.from<unknown>(values)])),
        ),
      ),
    };
  } else if (verbNamed(job.verb).data === "required")
    throw new InputError("no-data", `"${job.verb}" needs data: name a file, or - for standard input.`);

  const expected = [
    [path ?? "the data", job.data?.sha256, source?.sha256],
    ...Object.entries(job.files ?? {}).map(([name, sha256]) => [name, sha256, hashes.get(name)]),
  ];
  const changes = expected
    .filter(([, then, now]) => then && now && then !== now)
    .map(([name]) => ({
      code: "data-changed",
      message: `the SHA-256 of ${name} differs from the one that the job recorded, so the result may differ too.`,
    }));

  const { verb, procedure, model, seed = 1 } = job;
  return {
    version: VERSION,
    job: { format: 1, verb, procedure, model, seed, options: Object.fromEntries(recorded), data: source, ...files },
    table: { ...table, warnings: [...changes, ...table.warnings] },
    options: Object.fromEntries(options),
  };
}
