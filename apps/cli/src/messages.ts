import { printable, wrap } from "@smalln/report";

/** Writes a warning or an error to standard error: wrapped for a terminal, and on one line for anything that parses it. */
export function say(kind: "warning" | "error", message: string): void {
  const text = `${kind}: ${message}`;
  process.stderr.write(`${process.stderr.isTTY ? wrap(text.split(" "), "  ") : printable(text)}\n`);
}
