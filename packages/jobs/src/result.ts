import type { Findings, Job, Result, TestRow, Warning } from "@smalln/core";
import { VERSION } from "./version.js";

/** Groups the rows by hypothesis, then by test, in order of first appearance, and marks the one to report. */
function arrangeTests(given: readonly TestRow[]): unknown[] {
  // A fit may bring a test that the test verb then carries out again.
  const rows = [...new Map(given.map((row) => [JSON.stringify(row), row])).values()];
  return [...new Set(rows.map(({ hypothesis }) => hypothesis))].flatMap((hypothesis) => {
    const group = rows.filter((row) => row.hypothesis === hypothesis);
    const order = group.map(({ test }) => test);
    const merit = ({ advice, pValue }: TestRow) =>
      advice && pValue !== null && !Number.isNaN(pValue) ? advice.trust : -Infinity;
    const best = group.reduce((leader, row) => (merit(row) > merit(leader) ? row : leader));
    return group
      .toSorted((a, b) => order.indexOf(a.test) - order.indexOf(b.test))
      .map((row) => ({
        ...row,
        advice: undefined,
        ...(row === best && merit(best) > -Infinity && { recommended: true, reason: row.advice?.reason }),
      }));
  });
}

/** Plain JSON: infinities spelled out, NaN as null, and no undefined fields. `onNaN` hears the name of each NaN field. */
function toJson(value: unknown, onNaN?: (name: string) => void, name = ""): unknown {
  if (typeof value === "number") {
    if (Number.isNaN(value)) onNaN?.(name);
    return Number.isFinite(value) ? value + 0 : Number.isNaN(value) ? null : String(value);
  }
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value) || ArrayBuffer.isView(value))
    return Array.from(value as ArrayLike<unknown>, (item) => toJson(item, onNaN, name));
  const subject = "term" in value ? ` of ${value.term}` : "test" in value ? ` of the ${value.test} test` : "";
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return Object.fromEntries(fields.map(([key, field]) => [key, toJson(field, onNaN, key + subject)]));
}

/** How many undefined values a warning names. */
const NAMED = 5;

export function toResult(job: Job, n: number, findings: Required<Findings>): Result {
  const { estimates, intervals, tests, summary, tables, featured, plots } = findings;
  const undefinedValues = new Set<string>();
  const core = toJson({ estimates, intervals, tests: arrangeTests(tests), summary }, (name) =>
    undefinedValues.add(name),
  ) as Pick<Result, "estimates" | "intervals" | "tests" | "summary">;
  const warnings: Warning[] = [...findings.warnings];
  if (undefinedValues.size > 0) {
    const names = [...undefinedValues].slice(0, NAMED).join(", ") + (undefinedValues.size > NAMED ? ", ..." : "");
    warnings.push({
      code: "undefined-value",
      message: `these values are undefined for this sample, as 0/0 is, and are left empty: ${names}.`,
    });
  }
  const rest = toJson({ tables, featured, plots }) as Pick<Result, "tables" | "featured" | "plots">;
  return { format: 1, version: VERSION, job: toJson(job) as Job, n, ...core, ...rest, warnings };
}
