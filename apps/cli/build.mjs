// One bundle starts far faster than hundreds of modules. Whatever is imported dynamically stays in a chunk of its own.
import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import "../../packages/linalg/assembly/compile.mjs";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

rmSync(here("dist"), { recursive: true, force: true });
await build({
  entryPoints: [here("src/smalln.ts"), here("src/worker.ts")],
  outdir: here("dist"),
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  conditions: ["@smalln/source"],
  minifyWhitespace: true,
  minifySyntax: true,
  // CommonJS dependencies call `require` for Node's own modules.
  banner: { js: "const require = (name) => process.getBuiltinModule(name);" },
});
