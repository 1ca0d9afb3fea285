// Proves, in empty folders outside the checkout, that what is packed installs and runs.
// `npm run check:install -- --git` checks installing from a git URL instead, which is slow.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { publint } from "publint";
import { formatMessage } from "publint/utils";
import { root } from "../workspace.mjs";
import { checkReportPage, LOG_AS_JSON, logsInBrowser } from "./browser.mjs";
import { pack, published, tarballsFor } from "./tarballs.mjs";

const IN_BROWSER = ["@smalln/bootstrap", "@smalln/corrections", "@smalln/state-space"];
const MAIN_JOB = [
  "test",
  "symmetric",
  "us-crime.csv",
  "--formula",
  "log(y) ~ M + Ed + Po1 + U2 + Ineq + Prob",
  "--family",
  "student(4)",
  "--null",
  "U2",
  "--bootstrap",
  "9999",
];

const scratch = mkdtempSync(join(tmpdir(), "smalln-install-"));
// The variables that npm sets for a script would point an inner npm back at the checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([key]) => !/^npm_(config_(local_)?prefix|package_|lifecycle_)/i.test(key)),
);
const sh = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: "pipe", maxBuffer: 2 ** 28 });
const tsc = (cwd, ...args) => sh(cwd, process.execPath, join(root, "node_modules/typescript/bin/tsc"), ...args);

/** A new project with these installed, and the example data beside them. */
function project(name, ...sources) {
  const folder = join(scratch, name.replace("@smalln/", ""));
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  sh(folder, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...sources);
  cpSync(join(root, "test-fixtures"), folder, {
    recursive: true,
    filter: (path) => !/\.(ts|md)$|reference|forms|plugins/.test(path.slice(root.length)),
  });
  return folder;
}

const smalln = (folder, ...args) => sh(folder, join(folder, "node_modules/.bin/smalln"), ...args);

/** The result of a command, which must be the same on one thread and on two, with no worker failing. */
function onThreads(folder, ...args) {
  const [one, two] = ["1", "2"].map((threads) =>
    sh(
      folder,
      "sh",
      "-c",
      '"$@" 2>errors',
      "sh",
      join(folder, "node_modules/.bin/smalln"),
      ...args,
      "--format",
      "json",
      "--threads",
      threads,
    ),
  );
  assert.equal(two, one);
  assert.doesNotMatch(readFileSync(join(folder, "errors"), "utf8"), /worker thread/);
  return JSON.parse(one);
}

function checkMainJob(folder) {
  const best = onThreads(folder, ...MAIN_JOB).tests.find(({ recommended }) => recommended);
  // R's survreg gives this likelihood ratio.
  assert(Math.abs(best.statistic - 4.8589) < 1e-4 && best.replicates === 9999);
}

async function checkLibrary({ name, folder: source }) {
  const [, example] = /```ts\n([\s\S]*?)```/.exec(readFileSync(join(source, "README.md"), "utf8")) ?? [];
  assert(example, "its README has no example");
  // An example may show the package together with another, which the reader then installs as well.
  const others = [...example.matchAll(/from "(@smalln\/[\w-]+)/g)].map(([, other]) => other);
  const folder = project(name, ...tarballsFor(name));
  sh(folder, process.execPath, "--input-type=module", "--eval", `await import("${name}")`);
  if (tarballsFor(name, ...others).length > tarballsFor(name).length) project(name, ...tarballsFor(name, ...others));
  writeFileSync(join(folder, "example.ts"), example);
  tsc(
    folder,
    "example.ts",
    "--strict",
    "--module",
    "nodenext",
    "--target",
    "es2023",
    "--types",
    "node",
    "--typeRoots",
    join(root, "node_modules/@types"),
    "--skipLibCheck",
  );
  const logs = JSON.parse(
    sh(
      folder,
      process.execPath,
      "--input-type=module",
      "--eval",
      `${LOG_AS_JSON} await import("./example.js"); process.stdout.write("\\n" + JSON.stringify(logged))`,
    )
      .split("\n")
      .at(-1),
  );
  if (!IN_BROWSER.includes(name)) return;
  assert(logs.length > 0, "its example logs nothing to compare");
  assert.deepEqual(await logsInBrowser(join(folder, "example.js")), logs);
}

async function checkCommand() {
  const folder = project("cli", ...tarballsFor("cli"));
  checkMainJob(folder);
  smalln(folder, ...MAIN_JOB, "--envelope", "99", "--output", "report.html");
  await checkReportPage(join(folder, "report.html"));
}

function checkExamplePlugin() {
  const folder = project("plugin", ...tarballsFor("cli", "core"));
  const plugin = join(folder, "node_modules/smalln-plugin-beta");
  cpSync(join(root, "examples/beta-plugin"), plugin, { recursive: true });
  tsc(plugin, "--skipLibCheck");
  sh(plugin, process.execPath, "check.mjs");
  const beta = [
    "beta",
    "puromycin.csv",
    "--plugin",
    "smalln-plugin-beta",
    "--formula",
    "I(rate / 220) ~ log(conc) + treated",
  ];
  const { tests, intervals } = onThreads(
    folder,
    "test",
    ...beta,
    "--null",
    "treated",
    "--bootstrap",
    "199",
    "--terms",
    "treated",
    "--ci",
    "wald,profile,profile-bartlett,r-star,percentile,bca",
    "--replicates",
    "99",
  );
  assert.deepEqual(
    new Set(tests.map(({ correction }) => correction)),
    new Set(["none", "bartlett", "skovgaard", "bootstrap", "bootstrap-bartlett"]),
  );
  assert.equal(intervals.filter(({ low, high }) => low < high).length, 6);
  assert(
    onThreads(folder, "calibrate", "test", ...beta, "--null", "treated", "--replicates", "40").tables.tests.length > 0,
  );
  const linear = onThreads(
    folder,
    "test",
    "linear",
    "us-crime.csv",
    "--plugin",
    "smalln-plugin-beta",
    "--formula",
    "y ~ Ed",
    "--null",
    "Ed",
    "--estimator",
    "ols,shrunken",
  );
  const [ols, shrunken] = linear.estimates.filter(({ term }) => term === "Ed");
  assert.equal(shrunken.estimate, 0.9 * ols.estimate);
  assert(linear.tests.some(({ correction }) => correction === "degrees-of-freedom"));
}

async function lint({ name }) {
  const tarball = new Uint8Array(readFileSync(tarballsFor(name)[0])).buffer;
  const { messages, pkg } = await publint({ pack: { tarball }, level: "warning" });
  assert.deepEqual(
    messages.map((message) => formatMessage(message, pkg)),
    [],
  );
}

const args = process.argv.slice(2);
const git = args.includes("--git");
const steps = git
  ? [["git URL", () => checkMainJob(project("git", `git+${pathToFileURL(root).href.replace(/\/$/, "")}`))]]
  : [
      ...published.map((member) => [
        member.name,
        () => lint(member).then(() => (member.bin ? checkCommand() : checkLibrary(member))),
      ]),
      ["example plugin", checkExamplePlugin],
    ].filter(([name]) => args.length === 0 || args.some((part) => name.includes(part)));
if (!git) pack(published.map(({ name }) => name));
let failed = 0;
for (const [name, step] of steps) {
  try {
    await step();
    console.log(`ok   ${name}`);
  } catch (error) {
    failed++;
    console.log(`FAIL ${name}\n${error.message}\n${error.stdout ?? ""}`);
  }
}
rmSync(scratch, { recursive: true, force: true });
console.log(`installs: ${steps.length - failed} passed, ${failed} failed`);
process.exit(failed > 0 ? 1 : 0);
