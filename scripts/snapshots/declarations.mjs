// Reads built .d.ts files as text, since TypeScript 7 has no compiler API. The compiler's output is regular enough:
// a statement starts in the first column, and an import or a list of exports takes one line.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { root } from "../workspace.mjs";

const DECLARATION =
  /^(export )?(default )?(?:declare )?(?:abstract )?(?:function|const|let|class|interface|type|enum|namespace) ([\w$]+)/;
const BINDINGS = /^(import|export) (?:type )?\{(.*)\}(?: from "(.+)")?;$/;

const modules = new Map();

/** A file's own declarations, and where its imported and exported names come from. */
function moduleAt(path) {
  if (modules.has(path)) return modules.get(path);
  const module = { path, declared: new Map(), import: new Map(), export: new Map() };
  const statements = readFileSync(path, "utf8")
    .replace(/^ *\/\*\*[\s\S]*?\*\/\n|^ +private (?!constructor).*\n/gm, "")
    .trim()
    .split(/\n(?=[a-z])/);
  for (const statement of statements) {
    const [, exported, isDefault, name] = DECLARATION.exec(statement) ?? [];
    const [, direction, list, from] = BINDINGS.exec(statement) ?? [];
    const [, defaultName] = /^export default ([\w$]+);$/.exec(statement) ?? [];
    if (name) {
      // Overloads, and a type and a value of one name, are several statements.
      const text = statement.replace(/^(export )?(default )?(declare )?/, "");
      module.declared.set(name, [module.declared.get(name), text].filter(Boolean).join("\n"));
      if (exported) module.export.set(isDefault ? "default" : name, { name });
    } else if (direction) {
      for (const [, original, alias] of list.matchAll(/(?:type )?([\w$]+)(?: as ([\w$]+))?/g))
        module[direction].set(alias ?? original, { name: original, from });
    } else if (defaultName) module.export.set("default", { name: defaultName });
    else if (!/^import ("|.* from "[^.])/.test(statement)) throw new Error(`${path}: cannot read "${statement}"`);
  }
  modules.set(path, module);
  return module;
}

/** Follows a name to its declaration, or to the package that it comes from. */
function resolve(module, { name, from }) {
  // A sibling's internal type that shows in a public signature is public through it.
  const [, sibling] = /^@smalln\/(.+)\/internal$/.exec(from ?? "") ?? [];
  if (sibling || from?.startsWith(".")) {
    const source = moduleAt(
      sibling
        ? join(root, "packages", sibling, "dist/internal.d.ts")
        : join(dirname(module.path), from.replace(/\.js$/, ".d.ts")),
    );
    return resolve(source, source.export.get(name));
  }
  if (from) return { name, text: `${name} from "${from}"` };
  if (module.declared.has(name)) return { name, module, text: module.declared.get(name) };
  return module.import.has(name) ? resolve(module, module.import.get(name)) : undefined;
}

/** The package's own declarations that one declaration mentions. */
function mentionedBy({ module, text }) {
  const names = text.matchAll(/(?:import\("([^"]+)"\)\.)?((?<=typeof )[\w$]+|\b[A-Z][\w$]*)/g);
  return module
    ? [...names].map(([, from, name]) => resolve(module, { name, from })).filter((found) => found?.module)
    : [];
}

/** Every name that a package's public entry points export, with its declaration, and the further types that those mention. */
export function packageSnapshot({ name: packageName, folder, exports }) {
  const listed = new Map();
  // Where a declaration lies is no part of the API.
  const shown = (text) => text.replace(/import\("[^"]+"\)\./g, "");
  const entries = Object.entries(exports)
    .filter(([subpath]) => subpath !== "./internal")
    .sort(([a], [b]) => (a < b ? -1 : 1));
  const sections = entries.map(([subpath, { types }]) => {
    const heading = `// ${packageName}${subpath.slice(1)}`;
    if (!types) return heading;
    const module = moduleAt(join(folder, types));
    const declarations = [...module.export.keys()].sort().map((name) => {
      const found = resolve(module, module.export.get(name));
      listed.set(found.text, found);
      return `export ${name === found.name ? "" : `${name} = `}${shown(found.text)}`;
    });
    return [heading, ...declarations].join("\n");
  });
  const exportedCount = listed.size;
  // A map's iterator also visits what is added on the way.
  for (const declaration of listed.values())
    for (const found of mentionedBy(declaration)) listed.set(found.text, found);
  const reached = [...listed.keys()].slice(exportedCount).map(shown).sort();
  if (reached.length > 0) sections.push(["// Not exported, but part of the types above", ...reached].join("\n"));
  return `${sections.join("\n\n")}\n`;
}
