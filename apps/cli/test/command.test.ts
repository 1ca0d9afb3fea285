import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { commandPath, fixturePath, rowWhere, smalln, temporaryFile } from "#fixtures";

const main = [
  "test",
  "symmetric",
  "us-crime.csv",
  "--formula",
  "log(y) ~ M + Ed + Po1 + U2 + Ineq + Prob",
  "--family",
  "student(4)",
  "--null",
  "U2",
];
const linear = (csv, ...args) => smalln(["test", "linear", "-", ...args], { input: csv });
const tiny = "y,a,b\n1,1,2\n3,2,1\n2,3,5\n5,4,3\n4,5,9\n";

describe("the main job", () => {
  it("prints one table of tests and says which to report", () => {
    const { status, stdout } = smalln([...main, "--bootstrap", "999"]);
    expect(status).toBe(0);
    for (const test of ["wald", "lr", "score", "gradient"])
      expect(stdout).toMatch(new RegExp(`${test} +none.*\\n(.*\\n)*  ${test} +bootstrap `));
    expect(stdout.match(/<- report/g)).toHaveLength(1);
    expect(stdout).toContain("seed = 1");
    expect(Math.max(...stdout.split("\n").map((line) => line.length))).toBeLessThanOrEqual(100);
  });

  it("gives the same bytes on any number of threads, and other bytes for another seed", () => {
    const json = (...args) =>
      smalln([...main, "--bootstrap", "9999", "--envelope", "999", "--format", "json", ...args]).stdout;
    const one = json("--threads", "1");
    expect(json("--threads", "3")).toBe(one);
    expect(JSON.parse(json("--seed", "2")).tests).not.toEqual(JSON.parse(one).tests);
  });

  it("takes options before the words, with = signs, and values that start with a minus", () => {
    const { stdout } = smalln([
      "--format=json",
      "test",
      "--log",
      "--null",
      "-Ed = 1",
      "symmetric",
      "--formula",
      "y ~ Ed",
      "us-crime.csv",
    ]);
    expect(JSON.parse(stdout).tests[0].hypothesis).toBe("-Ed = 1");
  });

  it("drops incomplete rows, and counts them on standard error and in the result", () => {
    const { status, stdout, stderr } = linear(
      `${tiny}7,NA,1\n,3,3\n`,
      "--formula",
      "y ~ a",
      "--null",
      "a",
      "--format",
      "json",
    );
    expect([status, JSON.parse(stdout).n]).toEqual([0, 5]);
    expect(stderr).toContain(rowWhere(JSON.parse(stdout).warnings, { code: "rows-dropped" }).message);
    expect(stderr).toContain("2 rows of 7");
  });
});

describe("bad input gets one line and exit 2", () => {
  it.each([
    ["an unknown column", tiny, ["--formula", "y ~ aa", "--null", "a"], 'no column "aa". Did you mean "a"?'],
    ["an unknown term", tiny, ["--formula", "y ~ a", "--null", "aa"], 'no term "aa". Did you mean "a"?'],
    [
      "text among numbers",
      `${tiny}6,12k,1\n`,
      ["--formula", "y ~ a", "--null", "a"],
      'column "a", row 6: "12k" is not a number',
    ],
    ["collinear terms", tiny, ["--formula", "y ~ a + b + I(a - b)", "--null", "a"], 'collinear with "a", "b"'],
    ["too few rows", tiny, ["--formula", "y ~ a * b + I(a^2)", "--null", "a"], "5 coefficients but only 5"],
    ["a perfect fit", tiny, ["--formula", "I(0.1 * a + b) ~ a + b", "--null", "a"], "perfect"],
    ["an empty file", "", ["--formula", "y ~ a", "--null", "a"], "empty"],
    ["a header alone", "y,a\n", ["--formula", "y ~ a", "--null", "a"], "no rows"],
    ["a contradiction", tiny, ["--formula", "y ~ a", "--null", "a = 0, a = 1"], "contradicts itself"],
    ["no hypothesis", tiny, ["--formula", "y ~ a"], "--null"],
    ["no formula", tiny, ["--null", "a"], "--formula is required"],
    ["a misspelt flag", tiny, ["--formla", "y ~ a"], 'Did you mean "--formula"?'],
    ["a flag without its value", tiny, ["--formula", "--null", "a"], "--formula needs a value"],
    [
      "a level out of range",
      tiny,
      ["--formula", "y ~ a", "--null", "a", "--level", "95"],
      "--level must be a number above 0 and below 1",
    ],
    ["an unquoted formula", tiny, ["--formula", "y", "~", "a"], "quotes"],
  ])("%s", (_, csv, args, message) => {
    const { status, stdout, stderr } = linear(csv, ...args);
    expect([status, stdout, stderr.trim().split("\n").length]).toEqual([2, "", 1]);
    expect(stderr).toContain(message);
  });

  it.each([
    [["tset"], 'Did you mean "test"?'],
    [["fit", "linaer", "us-crime.csv"], 'Did you mean "linear"?'],
    [["fit", "us-crime.csv"], "needs a model"],
    [["fit", "linear", "absent.csv", "--formula", "y ~ a"], 'cannot read "absent.csv"'],
  ])("%j", (args, message) => {
    expect(smalln(args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });
});

it("a computation that fails exits with 1", () => {
  const input = "y\n0\n0\n0\n0\n0\n0\n1\n";
  expect(smalln(["fit", "symmetric", "-", "--formula", "y ~ 1", "--family", "cauchy"], { input })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("collapses"),
  });
});

it("help comes from the schemas", () => {
  expect(smalln([]).stdout).toContain("Usage: smalln VERB");
  expect(smalln(["models"]).stdout).toMatch(/^ {2}symmetric +Linear or nonlinear regression/m);
  expect(smalln(["models", "linear"]).stdout).toContain("hc0, hc1, hc2, hc3");
  expect(smalln(["test", "symmetric", "--help"]).stdout).toMatch(/--family FAMILY[\s\S]*--bootstrap B[\s\S]*--seed/);
});

describe("a plugin with only a log-likelihood and a sampler", () => {
  const data = temporaryFile("d.csv", "y\n0.2\n1.1\n0.4\n2.5\n0.7\n3.1\n");
  const command = [
    "test",
    "exponential",
    data,
    "--plugin",
    fixturePath("plugins/exponential.mjs"),
    "--null",
    "rate = 2",
    "--format",
    "json",
  ];

  it("gets the four tests", () => {
    const { tests } = JSON.parse(smalln(command).stdout);
    // With n = 6 and a sum of 8 the estimate is 0.75.
    expect(tests.map(({ statistic }) => statistic)).toBeNear(
      [(6 * 1.25 ** 2) / 0.75 ** 2, 12 * Math.log(0.375) + 20, 100 / 6, 6.25],
      1e-5,
    );
  });

  it("has its failed replicates counted, with the reason", () => {
    const { tests, warnings } = JSON.parse(smalln([...command, "--trouble", "rare", "--bootstrap", "999"]).stdout);
    const failed = 999 - rowWhere(tests, { correction: "bootstrap" }).replicates;
    expect(rowWhere(warnings, { code: "replicates-failed" }).message).toMatch(
      new RegExp(`^${failed} of 999 .*a rare fault`),
    );
  });

  it("loses nothing when a worker thread dies", () => {
    const [one, two] = ["1", "2"].map((threads) =>
      smalln([...command, "--trouble", "crash", "--bootstrap", "999", "--threads", threads]),
    );
    expect(two.stdout).toBe(one.stdout);
    expect(two.stderr).toContain("a worker thread failed (it exited with code 3)");
  });

  it("stops cleanly on Ctrl-C", async () => {
    const output = temporaryFile("kept.json", "earlier");
    const child = spawn(process.execPath, [
      commandPath,
      ...command,
      "--trouble",
      "slow",
      "--bootstrap",
      "1000000",
      "--output",
      output,
    ]);
    await once(child.stderr, "data");
    child.kill("SIGINT");
    const [[message], [status]] = await Promise.all([once(child.stderr, "data"), once(child, "exit")]);
    expect([status, String(message), readFileSync(output, "utf8")]).toEqual([130, "interrupted\n", "earlier"]);
  });
});
