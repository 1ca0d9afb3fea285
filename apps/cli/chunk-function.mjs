// Node loads a script from a code cache several times faster than it loads a module, so each module that esbuild
// writes is turned into a function. Exports are copied, not linked: no module here reassigns one.
import { Script } from "node:vm";

/** With whitespace minified, esbuild writes each form of import and export in exactly one way. */
const STATIC_IMPORT = /\bimport(?: (\w+) from|\{([\w$, ]*)\}from)?"([^"]+)";/g;
/** Only the libraries' licences may follow it. */
const EXPORT = /\bexport\{([\w$, ]*)\};(?=\s*($|\/\*!))/;
const DYNAMIC_IMPORT = /\bimport\("([^"]+)"\)/g;

export const chunkName = (path) => path.replace(/^.*[\\/]|\.js$/g, "");

const source = (path) => (/^\.\/.*\.js$/.test(path) ? `load("${chunkName(path)}")` : `require("${path}")`);

/** The text of a function that runs the module and returns its exports. launcher.cjs gives it its arguments. */
export function chunkFunction(text) {
  const body = text
    .replace(STATIC_IMPORT, (_, whole, names, path) => {
      if (whole) return `const ${whole}=${source(path)}.default??${source(path)};`;
      return names ? `const{${names.replaceAll(" as ", ":")}}=${source(path)};` : `${source(path)};`;
    })
    .replace(EXPORT, (_, names) => `return{${names.replace(/([\w$]+) as ([\w$]+)/g, "$2:$1")}}`)
    .replace(DYNAMIC_IMPORT, (_, path) =>
      path.endsWith(".js")
        ? `Promise.resolve().then(()=>${source(path)})`
        : `Promise.resolve({default:${source(path)},...${source(path)}})`,
    )
    .replace(/\bimport\(/g, "importPlugin(")
    // The launcher reads one byte for each character. esbuild leaves only regular expressions and comments unescaped.
    .replace(/[\x80-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const wrapped = `(function(load,require,importPlugin,launcherUrl){"use strict";${body}\n})`;
  // This throws if a form of import or export is left that is not foreseen here.
  new Script(wrapped);
  return wrapped;
}
