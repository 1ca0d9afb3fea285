import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { root } from "../workspace.mjs";
import { anchorOf, readPage } from "./pages.mjs";

const anchorsIn = (path) => [...readPage(path).prose.matchAll(/^#+ (.+)$/gm)].map(([, heading]) => anchorOf(heading));

/** The relative links of a page that lead to no file, or to no heading in it. */
export function brokenLinks({ path, prose, placeOf }) {
  const outsideCode = prose.replace(/`[^`\n]*`/g, (span) => " ".repeat(span.length));
  return [...outsideCode.matchAll(/\]\((?![a-z]+:)([^)#\s]*)(?:#([^)\s]+))?\)/g)].flatMap((match) => {
    const [, file, anchor] = match;
    const target = file ? join(dirname(path), file) : path;
    if (!existsSync(join(root, target))) return `${placeOf(match.index)}: there is no file ${target}`;
    if (anchor && target.endsWith(".md") && !anchorsIn(target).includes(anchor))
      return `${placeOf(match.index)}: ${target} has no heading #${anchor}`;
    return [];
  });
}
