/** The width of text output. */
export const WIDTH = 100;

/** Most text is this, and is then spared the Unicode tables. */
const PLAIN = /^[ -~]*$/;

/** Control characters in a user's names must not reach a terminal. */
export function printable(text: string): string {
  if (PLAIN.test(text)) return text;
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (character) => (/\s/.test(character) ? " " : "\uFFFD"));
}

const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\u{1f300}-\u{1faff}]/gu;

/** How many terminal columns a text takes: none for an accent, two for a Chinese character. */
export function widthOf(text: string): number {
  return PLAIN.test(text) ? text.length : [...text.replace(/\p{M}/gu, "")].length + (text.match(WIDE)?.length ?? 0);
}

/** Cuts a text that has nowhere to break. */
function cut(text: string, width: number): string[] {
  if (widthOf(text) <= width) return [text];
  const parts = [""];
  for (const character of text) {
    if (widthOf(parts[parts.length - 1] + character) > width) parts.push("");
    parts[parts.length - 1] += character;
  }
  return parts;
}

/** Joins pieces into lines that fit, breaking inside a piece only when it is longer than a line. */
export function wrap(pieces: readonly string[], indent = "", separator = " ", width = WIDTH): string {
  const room = width - indent.length;
  const fitting = pieces
    .map(printable)
    .flatMap((piece) => (widthOf(piece) <= room ? piece : piece.split(" ").flatMap((word) => cut(word, room))));
  const lines: string[] = [];
  for (const piece of fitting) {
    const last = lines.length - 1;
    if (last >= 0 && widthOf(lines[last] + separator + piece) <= width) lines[last] += separator + piece;
    else lines.push(last < 0 ? piece : indent + piece);
  }
  return lines.join("\n");
}
