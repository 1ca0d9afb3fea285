#!/usr/bin/env node
// Loads the bundled program from V8's code cache, which skips parsing and compiling it. Another version of Node
// rejects the cache and compiles the program as usual. The build copies this file to dist/smalln.js.
const { existsSync, readFileSync } = require("node:fs");
const { pathToFileURL } = require("node:url");
const { Script } = require("node:vm");

/** Each script that has been run, by the path of its cache. */
const scripts = new Map();

function evaluate(name) {
  const [filename, cachePath] = [`${__dirname}/${name}.js`, `${__dirname}/${name}.cache`];
  const cachedData = existsSync(cachePath) ? readFileSync(cachePath) : undefined;
  const script = new Script(readFileSync(filename, "latin1"), { filename, cachedData });
  scripts.set(cachePath, script);
  return script.runInThisContext();
}

// The chunks that every command needs are one script. Each of the others is read when it is first imported.
const common = evaluate("program");
const loaded = new Map();
const launcherUrl = pathToFileURL(__filename).href;

function load(name) {
  if (!loaded.has(name)) {
    const chunk = common[name] ?? evaluate(`chunks/${name}`);
    // A cached script cannot call import() itself. Only plugins are loaded that way.
    loaded.set(
      name,
      chunk(load, require, (url) => import(url), launcherUrl),
    );
  }
  return loaded.get(name);
}

const program = load("smalln");
if (require.main === module) program.start();
else module.exports = { program, scripts };
