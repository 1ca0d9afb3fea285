import { readFileSync } from "node:fs";
import { verbs } from "@smalln/jobs/internal";
import Ajv from "ajv/dist/2020.js";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { fixturePath, smalln, temporaryFile } from "#fixtures";

const [jobSchema, resultSchema] = ["job", "result"].map((name) =>
  JSON.parse(readFileSync(new URL(`../../../packages/jobs/schemas/${name}.schema.json`, import.meta.url), "utf8")),
);
const ajv = new Ajv({ schemas: [jobSchema, resultSchema], allowUnionTypes: true });
const faults = (schema, value) => (ajv.validate(schema.$id, value) ? [] : ajv.errors);

/** The same value, with its numbers matched to nine digits: a faster sum may change the last ones. */
function nearly(value) {
  if (typeof value === "number") return expect.closeTo(value, 9 - Math.log10(1 + Math.abs(value)));
  if (Array.isArray(value)) return value.map(nearly);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, nearly(field)]));
}

it("the job schema knows every verb", () => {
  expect(jobSchema.properties.verb.enum).toEqual(verbs.map(({ name }) => name));
});

describe("format 1", () => {
  const [job, result, checkpoint] = ["job.yaml", "result.json", "checkpoint.ckpt"].map((name) =>
    fixturePath(`formats/1/${name}`),
  );
  const saved = JSON.parse(readFileSync(result, "utf8"));
  const stored = readFileSync(checkpoint, "utf8");

  /** A later release may add rows and fields, and reword its advice. It may not lose or change a number. */
  function expectSavedNumbers(args) {
    const { status, stdout, stderr } = smalln(["run", ...args, "--format", "json", "--threads", "1"]);
    expect(status, stderr).toBe(0);
    const again = JSON.parse(stdout);
    expect(faults(resultSchema, again)).toEqual([]);
    expect(again).toMatchObject({ n: saved.n, summary: nearly(saved.summary), job: { data: saved.job.data } });
    for (const part of ["estimates", "intervals", "tests"])
      for (const { reason: _, ...row } of saved[part])
        expect(again[part]).toContainEqual(expect.objectContaining(nearly(row)));
  }

  it("meets the schemas", () => {
    expect(faults(jobSchema, parse(readFileSync(job, "utf8")))).toEqual([]);
    expect(faults(jobSchema, JSON.parse(stored.split("\n")[0]).job)).toEqual([]);
    expect(faults(resultSchema, saved)).toEqual([]);
    expect(faults(resultSchema, { ...saved, tests: [{ pValue: "small" }] })).not.toEqual([]);
  });

  it("the job gives the saved result", () => expectSavedNumbers([job]));

  it("the result repeats itself", () => expectSavedNumbers([result]));

  it("the checkpoint supplies every replicate", () => {
    const copy = temporaryFile("copy.ckpt", stored);
    expectSavedNumbers([job, "--checkpoint", copy]);
    // Replicates that had to be computed would have been appended.
    expect(readFileSync(copy, "utf8")).toBe(stored);
  });
});
