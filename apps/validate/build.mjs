// Bundles from source, so that a study sees the same models as the command and needs no other build.
import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

rmSync(here("dist"), { recursive: true, force: true });
await build({
  entryPoints: [here("src/main.ts"), here("src/studies/*.ts")],
  outdir: here("dist"),
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  conditions: ["@smalln/source"],
  // CommonJS dependencies call `require` for Node's own modules.
  banner: { js: "const require = (name) => process.getBuiltinModule(name);" },
});
