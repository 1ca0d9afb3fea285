// Runs two typical commands, then saves the code that V8 compiled for them.
const { writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { script, cachePath, main } = require("./dist/smalln.js");

const test = (model, ...options) =>
  main([
    "test",
    model,
    join(__dirname, "../../test-fixtures/us-crime.csv"),
    "--formula",
    "log(y) ~ Ed + factor(So)",
    "--null",
    "Ed",
    ...options,
  ]);

(async () => {
  process.exitCode = (await test("linear", "--format", "json")) || (await test("symmetric", "--family", "student(4)"));
  writeFileSync(cachePath, script.createCachedData());
})();
