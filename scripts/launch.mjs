// Runs a task in a clone that may have nothing but Node and npm: installs and builds whatever is missing or stale.
// The task is "start", "test", "build", "prepare" or a script. Set-up output goes to stderr, so that stdout holds the task's output alone.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { manifestIn, members, root } from "./workspace.mjs";

const [task, ...args] = process.argv.slice(2);
// npm runs `prepare` to build a package that it installs from git. pnpm runs it too, from inside the install below.
if (task === "prepare" && process.env.npm_config_user_agent?.startsWith("pnpm")) process.exit(0);

const manifest = manifestIn(root);
const env = {
  ...process.env,
  PATH: [join(root, "node_modules", ".bin"), process.env.PATH].join(delimiter),
  TURBO_TELEMETRY_DISABLED: "1",
};

function setUp(command, args) {
  const shell = process.platform === "win32";
  const { status, error } = spawnSync(command, args, {
    cwd: root,
    env: { ...env, CI: "true" },
    stdio: [0, 2, 2],
    shell,
  });
  if (status === 0) return;
  console.error(`"${command} ${args.join(" ")}" failed${error ? `: ${error.message}` : ""}`);
  process.exit(1);
}

function lastChange(path) {
  const stats = statSync(path);
  if (!stats.isDirectory()) return stats.mtimeMs;
  const children = readdirSync(path).filter((name) => !["node_modules", "dist", ".turbo"].includes(name));
  // A folder's own time shows that a file was removed from it.
  return Math.max(stats.mtimeMs, ...children.map((name) => lastChange(join(path, name))));
}

/** Runs `step` unless it has succeeded since the inputs last changed and its outputs are still there. */
function refresh(name, inputs, outputs, step) {
  const stamp = join(root, "node_modules", `.smalln-${name}`);
  const present = [stamp, ...outputs].every((path) => existsSync(path));
  if (present && inputs.every((input) => lastChange(join(root, input)) <= lastChange(stamp))) return;
  step();
  writeFileSync(stamp, "");
}

const built = members.map(({ folder }) => join(folder, "dist"));

refresh("installed", ["pnpm-lock.yaml"], [], () =>
  setUp("npx", ["--yes", manifest.packageManager, "install", "--frozen-lockfile"]),
);
if (task === "prepare") node("apps/cli/build.mjs", []);
refresh("built", ["packages", "apps", "pnpm-lock.yaml", "tsconfig.base.json"], built, () => {
  // Neither the compiler nor a restore from turbo's cache removes what an earlier build left, and it would be packed.
  for (const folder of built) rmSync(folder, { recursive: true, force: true });
  setUp("turbo", ["run", "build", "--output-logs=errors-only"]);
});

const example = [
  "test",
  "linear",
  "test-fixtures/us-crime.csv",
  "--formula",
  "y ~ .",
  "--null",
  "Po1",
  "--bootstrap",
  "9999",
];

function node(script, scriptArgs, cwd = root) {
  // Ctrl-C reaches the child too; wait for it to tidy up and pass on its status.
  process.on("SIGINT", () => {});
  process.exit(
    spawnSync(process.execPath, [join(root, script), ...scriptArgs], { cwd, env, stdio: "inherit" }).status ?? 130,
  );
}

if (task === "start" && args.length > 0) node(manifest.bin.smalln, args, process.env.INIT_CWD ?? process.cwd());
else if (task === "start") {
  console.error(`$ smalln ${example.map((word) => (word.includes(" ") ? `"${word}"` : word)).join(" ")}\n`);
  node(manifest.bin.smalln, example);
} else if (task === "test") node("node_modules/vitest/vitest.mjs", ["run", ...args]);
else if (task !== "build") node(task, args);
