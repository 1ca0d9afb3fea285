// The command is a few scripts with code caches, since loading hundreds of modules would take longer than most jobs.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import "../../packages/linalg/assembly/compile.mjs";
import { chunkFunction, chunkName } from "./chunk-function.mjs";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Large libraries that few jobs need. Each goes into a file of its own, which is read when it is first required. */
const SEPARATE = /^(bullmq|ioredis|@observablehq\/plot|linkedom|yaml|read-excel-file\/universal|ml-matrix)$/;
/** Optional parts of those libraries, which they try to load and do without. */
const OPTIONAL = ["pg", "redis", "@valkey/valkey-glide", "msgpackr-extract", "canvas"];

const settings = {
  bundle: true,
  format: "cjs",
  platform: "node",
  target: "node20",
  minifyWhitespace: true,
  minifySyntax: true,
};
const fileOf = (library) => `./${library.replace(/\W+/g, "-").replace(/^-/, "")}.cjs`;
const libraries = new Map();
const separate = (except) => ({
  name: "separate",
  setup(bundler) {
    bundler.onResolve({ filter: SEPARATE }, ({ path, resolveDir }) => {
      if (path === except) return undefined;
      if (!libraries.has(path)) libraries.set(path, resolveDir);
      return { path: fileOf(path), external: true };
    });
  },
});

rmSync(here("dist"), { recursive: true, force: true });
mkdirSync(here("dist/chunks"), { recursive: true });
const { outputFiles, metafile } = await build({
  ...settings,
  format: "esm",
  splitting: true,
  entryPoints: [here("src/smalln.ts")],
  outdir: here("dist"),
  write: false,
  metafile: true,
  conditions: ["@smalln/source"],
  plugins: [separate()],
  define: { "import.meta.url": "launcherUrl" },
});
const chunks = new Map(outputFiles.map(({ path, text }) => [chunkName(path), chunkFunction(text)]));
assert.equal([...chunks.values()].join().split("importPlugin(").length, 2, "only plugins should need import()");

const imports = new Map(Object.entries(metafile.outputs).map(([path, output]) => [chunkName(path), output.imports]));
const common = new Set(["smalln"]);
for (const name of common)
  for (const { path, kind, external } of imports.get(name))
    if (kind === "import-statement" && !external) common.add(chunkName(path));
writeFileSync(here("dist/program.js"), `({${[...common].map((name) => `"${name}":${chunks.get(name)}`)}})`);
for (const [name, text] of chunks) if (!common.has(name)) writeFileSync(here(`dist/chunks/${name}.js`), text);

for (const [library, resolveDir] of libraries) {
  const stdin = { contents: `module.exports = require("${library}");`, resolveDir };
  await build({
    ...settings,
    stdin,
    outfile: here(`dist/${fileOf(library)}`),
    external: OPTIONAL,
    plugins: [separate(library)],
  });
}
writeFileSync(here("dist/package.json"), '{ "type": "commonjs" }\n');
writeFileSync(here("dist/thread.js"), 'require("./smalln.js").program.startThread();\n');
copyFileSync(here("launcher.cjs"), here("dist/smalln.js"));
execFileSync(process.execPath, [here("warm.cjs")], { stdio: ["ignore", "ignore", "inherit"] });
