// Copies the version that changesets has set into the places that it does not know.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { manifestIn, root } from "../workspace.mjs";

const { version } = manifestIn(join(root, "packages/jobs"));
for (const [file, pattern] of [
  ["packages/jobs/src/version.ts", /(VERSION = ")[^"]+/],
  ["package.json", /("version": ")[^"]+/],
  ["examples/beta-plugin/package.json", /("@smalln\/[\w-]+": "\^)[^"]+/g],
]) {
  const path = join(root, file);
  writeFileSync(path, readFileSync(path, "utf8").replace(pattern, `$1${version}`));
}
console.log(`version ${version}`);
