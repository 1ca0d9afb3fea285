import { printable, wrap } from "@smalln/report/internal";

/** Writes a warning or an error to standard error: wrapped for a terminal, and on one line for anything that parses it. */
export function say(kind: "warning" | "error", message: string): void {
  // A misplaced URL is echoed like any other argument, but never with its password.
  const text = `${kind}: ${message}`.replace(/(rediss?:\/\/)\S*@/g, "$1***@");
  process.stderr.write(`${process.stderr.isTTY ? wrap(text.split(" "), "  ") : printable(text)}\n`);
}
