// The command is one script with a code cache, since loading hundreds of modules would take longer than most jobs.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import "../../packages/linalg/assembly/compile.mjs";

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
mkdirSync(here("dist"));
const { outputFiles } = await build({
  ...settings,
  entryPoints: [here("src/smalln.ts")],
  write: false,
  conditions: ["@smalln/source"],
  plugins: [separate()],
  define: { "import.meta.url": "launcherUrl" },
});
// A cached script cannot call import() itself, so the launcher lends it one. Only plugins are loaded that way.
const parts = outputFiles[0].text
  .replace(/\bimport\(("\.\/[\w-]+\.cjs")\)/g, "Promise.resolve({default:require($1),...require($1)})")
  .split(/\bimport\(/);
assert.equal(parts.length, 2, "the bundle should call import() for plugins alone");
const program = `(function(module,require,importPlugin,launcherUrl){"use strict";${parts.join("importPlugin(")}\n})`;
// The launcher reads one byte for each character. esbuild leaves only regular expressions and comments unescaped.
writeFileSync(
  here("dist/program.js"),
  program.replace(/[\x80-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`),
);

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
copyFileSync(here("launcher.cjs"), here("dist/smalln.js"));
execFileSync(process.execPath, [here("warm.cjs")], { stdio: ["ignore", "ignore", "inherit"] });
