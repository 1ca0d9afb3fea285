import { spawnSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { commandPath, fixturePath, smalln, temporaryFile, warningCodes } from "#fixtures";

const options = ["--formula", "y ~ Ed + Po1", "--null", "Ed", "--bootstrap", "99", "--seed", "7"];
const command = ["test", "linear", "us-crime.csv", ...options];

describe("--output", () => {
  it.each([
    ["r.json", '{\n  "format": 1'],
    ["r.csv", "section,term"],
    ["r.md", "smalln test"],
    ["r.tex", "% Needs"],
    ["r.html", "<!doctype html>"],
    ["r.txt", "test linear"],
  ])("takes the format from %s, and leaves nothing else behind", (name, opening) => {
    const path = temporaryFile(name, "earlier");
    expect(smalln([...command, "--output", path])).toMatchObject({ status: 0, stdout: "" });
    expect([readFileSync(path, "utf8").slice(0, opening.length), readdirSync(dirname(path))]).toEqual([
      opening,
      [name],
    ]);
  });

  it("never overwrites an input, by any name", () => {
    const path = temporaryFile("d.csv", readFileSync(fixturePath("us-crime")));
    const link = join(dirname(path), "link.csv");
    symlinkSync(path, link);
    for (const args of [
      ["test", "linear", path, ...options, "--output", link],
      [...command, "--predict", path, "--output", path],
    ]) {
      expect(smalln(args)).toMatchObject({ status: 2, stderr: expect.stringContaining("would overwrite an input") });
    }
    expect(readFileSync(path)).toEqual(readFileSync(fixturePath("us-crime")));
  });

  it("a misspelt --table does not cost the result", () => {
    expect(smalln([...command, "--table", "residual"])).toMatchObject({
      status: 2,
      stdout: expect.stringContaining("Tests of Ed = 0"),
      stderr: expect.stringContaining("residuals"),
    });
  });
});

it("--plots saves SVG files", () => {
  const folder = temporaryFile("figures");
  smalln([...command, "--envelope", "39", "--plots", folder]);
  expect(readFileSync(join(folder, "envelope.svg"), "utf8")).toMatch(/^<svg xmlns=/);
});

it("a closed pipe is no error", () => {
  const script = `set -o pipefail; "$0" "$1" fit linear "$2" --formula "body_mass_g ~ bill_depth_mm" --envelope 19 --format json | head -c 1`;
  const { status, stderr } = spawnSync("bash", ["-c", script, process.execPath, commandPath, fixturePath("penguins")], {
    encoding: "utf8",
  });
  expect([status, stderr.includes("EPIPE")]).toEqual([0, false]);
});

describe("smalln run", () => {
  const saved = temporaryFile("result.json", smalln([...command, "--format", "json"]).stdout);
  const expected = JSON.parse(readFileSync(saved, "utf8"));

  it("reproduces a saved result byte for byte", () => {
    expect(smalln(["run", saved, "--format", "json"]).stdout).toBe(readFileSync(saved, "utf8"));
  });

  it("warns when the data have changed", () => {
    const changed = temporaryFile("d.csv", readFileSync(fixturePath("us-crime"), "utf8").replace(",791", ",792"));
    expect(warningCodes(JSON.parse(smalln(["run", saved, changed, "--format", "json"]).stdout))).toContain(
      "data-changed",
    );
  });

  it("reads a YAML job as Windows saves it, with its data beside it", () => {
    const yaml =
      "\ufeffverb: test\r\nmodel: linear\r\ndata: mine.csv\r\nseed: 7\r\noptions:\r\n  formula: y ~ Ed + Po1\r\n  null: Ed\r\n  bootstrap: 99\r\n";
    const path = temporaryFile("job.yaml", Buffer.from(yaml, "utf16le"));
    copyFileSync(fixturePath("us-crime"), join(dirname(path), "mine.csv"));
    expect(JSON.parse(smalln(["run", path, "--format", "json"]).stdout).tests).toEqual(expected.tests);
  });

  it.each([
    ["verb: fit\nmodel: linear\nformula: y ~ a\n", 'unknown field "formula"'],
    ["verb: [fit\n", "neither JSON nor YAML"],
    ['{"format": 2}', "Upgrade smalln"],
    ["", "not a job"],
  ])("explains a bad job: %j", (text, message) => {
    expect(smalln(["run", temporaryFile("job.yaml", text)])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  });
});

describe("plugins", () => {
  it("load from a config file", () => {
    const config = temporaryFile(
      "smalln.config.json",
      JSON.stringify({ plugins: [fixturePath("plugins/exponential.mjs")] }),
    );
    expect(smalln(["models"], { cwd: dirname(config) }).stdout).toContain("Exponential waiting times");
  });

  it("are named when their code throws", () => {
    const source =
      'export default { name: "mine", contract: 1, models: [{ name: "m", options: {}, prepare: () => null.x }] }';
    const { status, stderr } = smalln(["fit", "m", "us-crime.csv", "--plugin", temporaryFile("mine.mjs", source)]);
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/^error: the plugin "mine" failed unexpectedly: [^\n]*\n$/),
    ]);
  });

  it.each([
    ['throw new Error("boom")', /plugin ".*mine.mjs" failed to load: boom/],
    ["export default 3", /plugin ".*mine.mjs" has no default export/],
    ['export default { name: "old", contract: 0 }', /plugin "old" is written for contract 0/],
    [
      'export default { name: "twin", contract: 1, models: [{ name: "linear" }] }',
      /plugin "twin" defines the model "linear"/,
    ],
  ])("are named when they are at fault: %s", (source, message) => {
    const path = temporaryFile("mine.mjs");
    writeFileSync(path, source);
    expect(smalln(["models", "--plugin", path])).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });
});
