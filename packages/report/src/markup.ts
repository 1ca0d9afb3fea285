import { printable } from "./layout.js";

/** Text made safe for the content or a quoted attribute of HTML and SVG. */
export function escapeMarkup(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
