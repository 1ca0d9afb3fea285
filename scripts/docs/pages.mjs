import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { members, root } from "../workspace.mjs";

/** A fenced block, with the comment that may excuse it from running. */
const BLOCK = /^(?:<!-- not run: (.+?) -->\n\n?)?```(\w*)\n([\s\S]*?)^```$/gm;

/** A Markdown file as its fenced blocks, and the prose around them with its line numbers kept. */
export function readPage(path) {
  const text = readFileSync(join(root, path), "utf8");
  const placeOf = (index) => `${path}:${text.slice(0, index).split("\n").length}`;
  const blocks = [...text.matchAll(BLOCK)].map(({ 1: excuse, 2: language, 3: code, index }) => ({
    place: placeOf(index),
    excuse,
    language,
    code,
  }));
  return { path, blocks, placeOf, prose: text.replace(BLOCK, (block) => block.replace(/[^\n]/g, " ")) };
}

/** The manual: the pages at the root and under docs/, and each package's README. */
export function pagePaths() {
  const inDocs = readdirSync(join(root, "docs"), { recursive: true }).map((name) => join("docs", name));
  const readmes = members.map(({ folder }) => relative(root, join(folder, "README.md")));
  return [...readdirSync(root), ...inDocs, ...readmes]
    .filter((path) => path.endsWith(".md") && existsSync(join(root, path)))
    .sort();
}

/** The anchor that GitHub gives a heading. */
export const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N}_ -]/gu, "")
    .replaceAll(" ", "-");
