import { InputError, type Job } from "@smalln/core";
import { suggest } from "@smalln/numerics";

export interface SavedJob {
  readonly job: Job;
  /** The release that wrote it, when it comes from a result. */
  readonly version?: string;
}

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const isText = (value: unknown) => typeof value === "string";

/** Each field of a job, what it must be, and the test of that. */
const FIELDS = new Map<string, readonly [string, (value: unknown) => boolean]>([
  ["$schema", ["text", isText]],
  ["format", ["a number", (value) => typeof value === "number"]],
  ["verb", ["text", isText]],
  ["procedure", ["text", isText]],
  ["model", ["text", isText]],
  ["seed", ["a number or text", (value) => isText(value) || Number.isFinite(value)]],
  ["options", ["a mapping of options to values", isRecord]],
  [
    "data",
    [
      "a path, or a mapping with path and sha256",
      (value) =>
        isText(value) ||
        (isRecord(value) &&
          Object.entries(value).every(([key, field]) => ["path", "sha256"].includes(key) && isText(field))),
    ],
  ],
  ["files", ["a mapping of paths to hashes", (value) => isRecord(value) && Object.values(value).every(isText)]],
]);

/** The job in a parsed job file or saved result. Options may be spelled as flags are, `log-density`, or in camel case. */
export function toJob(parsed: unknown): SavedJob {
  const refuse = (reason: string) => new InputError("bad-job", `this is not a job: ${reason}`);
  if (!isRecord(parsed)) throw refuse("it must be a mapping with verb, model, data and options.");
  if (typeof parsed.format === "number" && parsed.format !== 1) {
    throw new InputError(
      "bad-job",
      `this file has format ${parsed.format}, but this release reads format 1. Upgrade smalln.`,
    );
  }
  if (isRecord(parsed.job))
    return {
      ...toJob({ ...parsed.job, job: undefined }),
      version: isText(parsed.version) ? parsed.version : undefined,
    };
  for (const [key, value] of Object.entries(parsed).filter(([, field]) => field !== undefined)) {
    const field = FIELDS.get(key);
    if (!field)
      throw refuse(
        `it has the unknown field "${key}". The command's flags belong under "options". ${suggest(key, [...FIELDS.keys()].slice(1))}`,
      );
    if (!field[1](value)) throw refuse(`"${key}" must be ${field[0]}.`);
  }
  if (parsed.verb === undefined) throw refuse('it has no "verb".');
  const { data, options = {}, ...rest } = parsed as unknown as Omit<Job, "data"> & { data?: string | Job["data"] };
  const camelCase = Object.entries(options).map(([key, value]) => [
    key.replace(/-([a-z])/g, (_, letter: string) => letter.toUpperCase()),
    value,
  ]);
  return {
    job: { ...rest, options: Object.fromEntries(camelCase), data: typeof data === "string" ? { path: data } : data },
  };
}
