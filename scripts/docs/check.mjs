// `npm run check:docs -- [PART OF A PATH...]`: holds the manual to the program. CONTRIBUTING.md gives the rules.
import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { loadCatalogue } from "../snapshots/catalogue.mjs";
import { REFERENCE, referencePage } from "../snapshots/reference.mjs";
import { root } from "../workspace.mjs";
import { unknownFlags } from "./flags.mjs";
import { brokenLinks } from "./links.mjs";
import { pagePaths, readPage } from "./pages.mjs";
import { checkProgram } from "./programs.mjs";
import { createSandbox } from "./sandbox.mjs";
import { checkSession } from "./sessions.mjs";

const CHECKS = { console: checkSession, ts: checkProgram, js: checkProgram };
/** An example that takes longer is named, so that someone makes it smaller. */
const SLOW_SECONDS = 10;

const parts = process.argv.slice(2);
const pages = pagePaths()
  .filter((path) => parts.length === 0 || parts.some((part) => path.includes(part)))
  .map(readPage);
const catalogue = await loadCatalogue();
let failed = 0;
function fail(message) {
  failed++;
  console.log(`FAIL ${message.replaceAll("\n", "\n     ")}`);
}

for (const page of pages) {
  for (const fault of [...brokenLinks(page), ...unknownFlags(page, catalogue)]) fail(fault);
  if (page.path === REFERENCE && readFileSync(join(root, REFERENCE), "utf8") !== referencePage(catalogue))
    fail(`${REFERENCE} is out of date. Run "npm run snapshots".`);
  if (page.path === "docs/choosing.md") {
    const methods = pagePaths().filter((path) => path.startsWith("docs/methods/"));
    for (const path of methods.filter((path) => !page.prose.includes(`(${path.slice("docs/".length)}`)))
      fail(`${page.path} does not lead to ${path}`);
  }
}

const examples = pages.flatMap(({ blocks }) => blocks).filter(({ language }) => language in CHECKS);
const skipped = examples.filter(({ excuse }) => excuse);
for (const { place, excuse } of skipped) console.log(`skip ${place}: ${excuse}`);

const sandbox = createSandbox();
const queue = examples.filter(({ excuse }) => !excuse).values();
async function work() {
  for (const example of queue) {
    const start = performance.now();
    const faults = await CHECKS[example.language](example, sandbox);
    const seconds = (performance.now() - start) / 1000;
    if (faults.length > 0) fail([example.place, ...faults].join("\n"));
    if (seconds > SLOW_SECONDS) console.log(`slow ${example.place}: ${seconds.toFixed(0)} s`);
  }
}
await Promise.all(Array.from({ length: availableParallelism() }, work)).finally(sandbox.remove);

console.log(
  `docs: ${pages.length} pages, ${examples.length - skipped.length} examples run, ${skipped.length} skipped, ${failed} faults`,
);
process.exit(failed > 0 ? 1 : 0);
