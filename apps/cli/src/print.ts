import { fstatSync, writeSync } from "node:fs";

const STDOUT = 1;
/** Once the stream holds text, later text must queue behind it. */
let streaming = false;

/** A reader that has seen enough, such as `head`, is no error. */
function unlessClosed(error: unknown): void {
  if ((error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
}

/** Writes to standard output. A file or a pipe is written to directly, since loading Node's streams takes as long as a test. */
export function print(text: string): void {
  let bytes = Buffer.from(text);
  try {
    if (!streaming && !fstatSync(STDOUT).isCharacterDevice())
      while (bytes.length > 0) bytes = bytes.subarray(writeSync(STDOUT, bytes));
  } catch (error) {
    // A full pipe that does not block is left to the stream, which can wait for it.
    if ((error as NodeJS.ErrnoException).code !== "EAGAIN") {
      unlessClosed(error);
      return;
    }
  }
  if (bytes.length === 0) return;
  if (!streaming) process.stdout.on("error", unlessClosed);
  streaming = true;
  process.stdout.write(bytes);
}
