#!/usr/bin/env node
// Loads the bundled program from V8's code cache, which skips parsing and compiling it. Another version of Node
// rejects the cache and compiles the program as usual. The build copies this file to dist/smalln.js.
const { existsSync, readFileSync } = require("node:fs");
const { join } = require("node:path");
const { pathToFileURL } = require("node:url");
const { Script } = require("node:vm");

const [filename, cachePath] = ["program.js", "program.cache"].map((name) => join(__dirname, name));
const script = new Script(readFileSync(filename, "latin1"), {
  filename,
  cachedData: existsSync(cachePath) ? readFileSync(cachePath) : undefined,
});
const program = { exports: {} };
script.runInThisContext()(program, require, (url) => import(url), pathToFileURL(__filename).href);

if (require.main === module) program.exports.start();
else module.exports = { script, cachePath, main: program.exports.main };
