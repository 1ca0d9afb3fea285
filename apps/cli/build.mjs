// One bundle starts far faster than hundreds of modules. Whatever is imported dynamically stays in a chunk of its own.
import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import "../../packages/linalg/assembly/compile.mjs";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

rmSync(here("dist"), { recursive: true, force: true });
await build({
  entryPoints: [here("src/smalln.ts"), here("src/worker.ts"), here("src/redis-worker.ts")],
  outdir: here("dist"),
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  conditions: ["@smalln/source"],
  minifyWhitespace: true,
  minifySyntax: true,
  // Optional parts of dependencies, which they try to load and do without.
  external: ["pg", "redis", "@valkey/valkey-glide", "msgpackr-extract", "canvas"],
  // CommonJS dependencies call `require` for Node's own modules.
  banner: { js: 'const require = (name) => process.getBuiltinModule("module").createRequire(import.meta.url)(name);' },
});
