// A `ts` or `js` block is a program. The decimals in its comments are values that it computes.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { esbuild } from "../snapshots/catalogue.mjs";

/** A top-level expression whose value a comment gives: `result.estimates[0].estimate; // 1.6865`. */
const ANNOTATED = /^(?!(?:const|let|import|export|for|if|console)\b)([a-z(].*);(?= \/\/)/gim;
const PRELUDE = `(await import("node:util")).inspect.defaultOptions.depth = null;`;

/** The program, made to print its annotated expressions and, at the end, its top-level constants. */
function talkative(code) {
  const constants = [...code.matchAll(/^const (\{[\w\s,]*\}|\w+) =/gm)].map(([, names]) => `console.log(${names});`);
  return [PRELUDE, code.replace(ANNOTATED, "console.log($1);"), ...constants].join("\n");
}

function unmatchedDecimals(code, output) {
  const computed = (output.match(/-?\d+(\.\d+)?(e[-+]?\d+)?/g) ?? []).map(Number);
  const comments = (code.match(/(?<=^|\s)\/\/ .*/gm) ?? []).join("\n");
  return [...comments.matchAll(/-?\d+\.(\d{2,})(?![\de%])/g)]
    .filter(([text, places]) => !computed.some((value) => Math.abs(value - text) <= 0.5001 * 10 ** -places.length))
    .map(([text]) => `a comment gives ${text}, which the program does not compute`);
}

/** Runs a program against the built packages, and returns what is wrong with it. */
export async function checkProgram({ place, code }, sandbox) {
  const path = join(sandbox.folder, `${place.replace(/\W/g, "-")}.mjs`);
  try {
    writeFileSync(path, (await esbuild.transform(talkative(code), { loader: "ts" })).code);
  } catch (error) {
    return [error.message];
  }
  const { status, stdout, stderr } = await sandbox.run(process.execPath, [path]);
  return status === 0 ? unmatchedDecimals(code, stdout) : [/^\w*Error.*/m.exec(stderr)?.[0] ?? stderr];
}
