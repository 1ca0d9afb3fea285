// `npm run snapshots` rewrites api/ and docs/reference.md. `npm run check:api` compares api/ with the build instead.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { members, root } from "../workspace.mjs";
import { loadCatalogue } from "./catalogue.mjs";
import { commandSnapshot } from "./command.mjs";
import { packageSnapshot } from "./declarations.mjs";
import { REFERENCE, referencePage } from "./reference.mjs";

const catalogue = await loadCatalogue();
const libraries = members.filter((member) => member.exports && !member.private);
const snapshots = [
  ["command", commandSnapshot(catalogue)],
  ...libraries.map((member) => [basename(member.folder), packageSnapshot(member)]),
];

function writeTo(folder) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  for (const [name, text] of snapshots) writeFileSync(join(folder, `${name}.txt`), text);
}

if (process.argv.includes("--check")) {
  const current = mkdtempSync(join(tmpdir(), "smalln-api-"));
  writeTo(current);
  const { status } = spawnSync("diff", ["-ruN", "api", current], { cwd: root, stdio: "inherit" });
  rmSync(current, { recursive: true });
  console.log(
    status === 0
      ? `api: ${libraries.length} packages and the command match their snapshots`
      : 'The public API differs from api/. If the change is meant, run "npm run snapshots" and add a changeset.',
  );
  process.exit(status === 0 ? 0 : 1);
}
writeTo(join(root, "api"));
writeFileSync(join(root, REFERENCE), referencePage(catalogue));
console.log(`wrote api/ and ${REFERENCE}`);
