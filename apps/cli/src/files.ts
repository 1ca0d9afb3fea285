import {
  accessSync,
  constants,
  createReadStream,
  existsSync,
  fstatSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError } from "@smalln/core";
import { decodeText, MAX_FILE_BYTES } from "@smalln/data/internal";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
};

function fileError(action: string, path: string, error: unknown): InputError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return new InputError("file", `cannot ${action} "${path}": ${CAUSES[code] ?? message}.`);
}

/** The bytes of a file, or of standard input for "-". */
export async function readInput(path: string): Promise<Uint8Array> {
  const checkSize = (size: number) => {
    if (size > MAX_FILE_BYTES) throw new Error(`it is larger than the limit of ${MAX_FILE_BYTES / 1e6} MB`);
  };
  try {
    const stats = path === "-" ? undefined : statSync(path);
    checkSize(stats?.size ?? 0);
    if (stats?.isFile()) return readFileSync(path);
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of stats ? createReadStream(path) : process.stdin) {
      size += chunk.length;
      checkSize(size);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** The contents of a JSON or YAML file. */
export async function readStructured(path: string): Promise<unknown> {
  const { text } = decodeText(await readInput(path));
  try {
    return JSON.parse(text);
  } catch {
    const { parse } = (await import("yaml")).default;
    try {
      // Without stringKeys the option `null` would be read as YAML's null.
      return parse(text, { logLevel: "error", stringKeys: true });
    } catch (error) {
      throw new InputError(
        "syntax",
        `"${path}" is neither JSON nor YAML: ${(error as Error).message.split("\n")[0].replace(/:$/, "")}.`,
      );
    }
  }
}

/** Whether two paths lead to one file, through any links. */
export function isSameFile(first: string, second: string): boolean {
  const [a, b] = [first, second].map((path) =>
    path === "-" ? fstatSync(0) : statSync(path, { throwIfNoEntry: false }),
  );
  return a && b ? a.isFile() && a.dev === b.dev && a.ino === b.ino : resolve(first) === resolve(second);
}

/** Fails now, rather than after a long computation, if the file could not be written. */
export function requireWritable(path: string): void {
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw Object.assign(new Error(), { code: "EISDIR" });
    accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw fileError("write", path, error);
  }
}

/** Writes a file whole or not at all. A device or a pipe is written to directly. */
export function writeOutput(path: string, text: string): void {
  const existing = statSync(path, { throwIfNoEntry: false });
  const target = existing?.isFile() ? realpathSync(path) : path;
  const draft = existing && !existing.isFile() ? target : `${target}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, text, { mode: existing?.mode });
    if (draft !== target) renameSync(draft, target);
  } catch (error) {
    if (draft !== target) rmSync(draft, { force: true });
    throw fileError("write", path, error);
  }
}
