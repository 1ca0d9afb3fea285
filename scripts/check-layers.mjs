// Holds the layering of docs/architecture.md: imports point down, or sideways without a cycle; every import is
// declared; the layers that run in a browser use Node's modules only under src/node/; and models, like any third party's
// plugin, import no `/internal` entry point.
import { readdirSync, readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { members } from "./workspace.mjs";

const layers = [
  { name: "base", match: /^(linalg|rng|numerics|data)$/, portable: true },
  { name: "contract", match: /^core$/, portable: true },
  {
    name: "engines",
    match: /^(tests|corrections|bootstrap|jackknife|indirect-inference|state-space|calibration)$/,
    portable: true,
  },
  { name: "models", match: /^models-/, portable: true },
  { name: "front", match: /^(jobs|report|runner|runner-bullmq)$/ },
  { name: "app", match: /^(cli|bench|validate)$/ },
];
const IMPORT = /(?:^(?:import|export|\})[^"'`\n]*?from |^import |\bimport\()"([^".][^"]*)"/gm;

const rank = (name) => layers.findIndex(({ match }) => match.test(name.replace("@smalln/", "")));
const problems = [];
const graph = new Map();

function checkImports(folder, name, declared) {
  const sources = readdirSync(join(folder, "src"), { recursive: true }).filter((file) => /(?<!\.test)\.ts$/.test(file));
  for (const file of sources) {
    for (const [, specifier] of readFileSync(join(folder, "src", file), "utf8").matchAll(IMPORT)) {
      const target = specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
      if (!specifier.startsWith("node:")) {
        if (!declared.includes(target)) problems.push(`${name}: ${file} imports undeclared ${target}`);
        if (specifier.endsWith("/internal") && layers[rank(name)]?.name === "models")
          problems.push(`${name}: ${file} imports ${specifier}, which a third party's model could not`);
      } else if (layers[rank(name)]?.portable && !file.startsWith(`node${sep}`)) {
        problems.push(`${name}: ${file} imports ${specifier} outside src/node/`);
      }
    }
  }
}

for (const { folder, name, dependencies, devDependencies, bin } of members) {
  // A command is bundled, so what it imports is needed to build it, not to run it.
  const declared = Object.keys({ ...dependencies, ...(bin ? devDependencies : {}) });
  const siblings = declared.filter((dependency) => dependency.startsWith("@smalln/"));
  graph.set(name, siblings);
  if (rank(name) < 0) problems.push(`${name} belongs to no layer`);
  for (const sibling of siblings) if (rank(sibling) > rank(name)) problems.push(`${name} depends upward on ${sibling}`);
  checkImports(folder, name, declared);
}

const acyclic = new Set();
function visit(name, path) {
  if (acyclic.has(name)) return;
  if (path.includes(name)) return void problems.push(`cycle: ${[...path, name].join(" -> ")}`);
  for (const next of graph.get(name) ?? []) visit(next, [...path, name]);
  acyclic.add(name);
}
for (const name of graph.keys()) visit(name, []);

for (const problem of problems) console.error(problem);
console.log(`layers: ${graph.size} packages, ${problems.length} problems`);
process.exit(problems.length > 0 ? 1 : 0);
