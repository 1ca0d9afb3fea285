// A checkpoint is JSON Lines: a header, then one line for each stretch of finished rows. Lines are only ever appended.
import { appendFileSync, existsSync, readFileSync, truncateSync } from "node:fs";
import { InputError, type Job } from "@smalln/core";

export interface Shard {
  /** From 1 to `of`. */
  readonly index: number;
  readonly of: number;
}

export interface Header {
  readonly kind: "smalln-checkpoint";
  readonly format: 1;
  readonly version: string;
  readonly job: Job;
  readonly shard?: Shard;
}

/** Consecutive rows of the job's batch number `position`. */
export interface Stretch {
  readonly position: number;
  readonly label: string;
  readonly count: number;
  readonly width: number;
  readonly first: number;
  readonly rows: Float64Array;
}

export interface Checkpoint {
  readonly path: string;
  readonly header: Header;
  readonly stretches: readonly Stretch[];
  /** Whether a shard ran to its end. */
  readonly complete: boolean;
  /** How many bytes are whole lines. Whatever follows was torn. */
  readonly sound: number;
}

const OPENING = '{"kind":"smalln-checkpoint"';
const COMPLETE = '{"complete":true}';
const NEWLINE = 10;

function checkOf(fields: object): string {
  const hash = process.getBuiltinModule("node:crypto").createHash("sha256");
  return hash.update(JSON.stringify(fields)).digest("hex").slice(0, 16);
}

function decodeStretch(line: string): Stretch | undefined {
  try {
    const { check, ...fields } = JSON.parse(line);
    return check === checkOf(fields)
      ? { ...fields, rows: new Float64Array(new Uint8Array(Buffer.from(fields.rows, "base64")).buffer) }
      : undefined;
  } catch {
    return undefined;
  }
}

function onFile<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new InputError(
      "checkpoint",
      `cannot use the checkpoint "${path}": ${error instanceof Error ? error.message : error}.`,
    );
  }
}

/** Reads the whole lines of a checkpoint. It is undefined if the file is absent, or was torn before its header ended. */
export function readCheckpoint(path: string): Checkpoint | undefined {
  const bytes = existsSync(path) ? onFile(path, () => readFileSync(path)) : Buffer.alloc(0);
  if (!OPENING.startsWith(bytes.toString("utf8", 0, OPENING.length))) {
    throw new InputError(
      "checkpoint",
      `"${path}" is not a smalln checkpoint, and was left as it is. Name another file.`,
    );
  }
  let sound = bytes.indexOf(NEWLINE) + 1;
  if (sound === 0) return undefined;
  const header: Header = onFile(path, () => JSON.parse(bytes.toString("utf8", 0, sound)));
  if (header.format !== 1)
    throw new InputError(
      "checkpoint",
      `the checkpoint "${path}" has format ${header.format}, but this release reads format 1. Upgrade smalln.`,
    );
  const stretches: Stretch[] = [];
  let [complete, damaged] = [false, false];
  for (let end = bytes.indexOf(NEWLINE, sound); end >= 0; end = bytes.indexOf(NEWLINE, sound)) {
    const line = bytes.toString("utf8", sound, end);
    const stretch = decodeStretch(line);
    if (stretch) stretches.push(stretch);
    else if (line === COMPLETE) complete = true;
    else damaged = true;
    sound = end + 1;
  }
  return { path, header, stretches, complete: complete && !damaged, sound };
}

/** Appends to a checkpoint. */
export class CheckpointWriter {
  constructor(
    private readonly path: string,
    header: Omit<Header, "kind" | "format">,
    existing?: Checkpoint,
  ) {
    if (existsSync(path)) onFile(path, () => truncateSync(path, existing?.sound ?? 0));
    if (!existing) this.line(JSON.stringify({ kind: "smalln-checkpoint", format: 1, ...header }));
  }

  private line(text: string): void {
    onFile(this.path, () => appendFileSync(this.path, `${text}\n`));
  }

  add({ rows, ...place }: Stretch): void {
    const fields = { ...place, rows: Buffer.from(rows.slice().buffer).toString("base64") };
    this.line(JSON.stringify({ ...fields, check: checkOf(fields) }));
  }

  complete(): void {
    this.line(COMPLETE);
  }
}
