// Runs typical commands, then saves the code that V8 compiled for them.
const { writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { program, scripts } = require("./dist/smalln.js");

const data = join(__dirname, "../../test-fixtures/us-crime.csv");
const test = (model, ...options) =>
  program.main(["test", model, data, "--formula", "log(y) ~ Ed + factor(So)", "--null", "Ed", ...options]);

(async () => {
  process.exitCode = (await test("linear", "--format", "json")) || (await test("symmetric", "--family", "student(4)"));
  for (const [cachePath, script] of scripts) writeFileSync(cachePath, script.createCachedData());
})();
