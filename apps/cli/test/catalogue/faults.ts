import type { Result } from "@smalln/core";
import { toText } from "@smalln/report";
import { Ajv2020 } from "ajv/dist/2020.js";
import jobSchema from "../../../../packages/jobs/schemas/job.schema.json" with { type: "json" };
import resultSchema from "../../../../packages/jobs/schemas/result.schema.json" with { type: "json" };

const WIDTH = 100;

/** The schema lets later releases add fields. This release must declare each one that it writes. */
const closed = JSON.parse(JSON.stringify(resultSchema), (_, value) =>
  value?.properties ? { ...value, additionalProperties: false } : value,
);
const validate = new Ajv2020({ allowUnionTypes: true, schemas: [jobSchema] }).compile(closed);

function plotFaults({ plots, tables }: Result): string[] {
  return plots.flatMap(({ name, marks, panels }) => {
    const holds = (table: string, column: string) => tables[table]?.some((row) => column in row);
    const faults = marks.flatMap(({ kind: _, label: __, table, ...columns }) => {
      if (!tables[table]) return `plot ${name} names no table: ${table}`;
      const absent = Object.values(columns).filter((column) => tables[table].length > 0 && !holds(table, column));
      return absent.map((column) => `plot ${name} names no column: ${table}.${column}`);
    });
    const panelled = !panels || marks.some(({ table }) => holds(table, panels));
    return panelled ? faults : [...faults, `plot ${name} has no column ${panels} for its panels`];
  });
}

function rowFaults({ job, estimates, intervals, tests, tables, warnings }: Result): string[] {
  const faults = intervals
    .filter(({ low, high }) => low !== null && high !== null && Number(low) > Number(high))
    .map(({ term, method }) => `the ${method} limits of ${term} are in the wrong order`);
  const numbers = [
    ...estimates.map(({ estimate }) => estimate),
    ...intervals.flatMap(({ low, high }) => [low, high]),
    ...tests.map(({ statistic }) => statistic),
  ];
  const explained = warnings.some(({ code }) => code !== "unused-option");
  if (numbers.includes(null) && !explained) faults.push("a value is null, and no warning says why");
  if (numbers.length + Object.keys(tables).length === 0) faults.push("the result is empty");
  if (job.verb === "test" && tests.length === 0) faults.push("there are no tests");
  const asked = job.verb === "fit" ? ((job.options?.ci ?? []) as string[]) : [];
  for (const name of asked)
    if (
      !intervals.some(({ method }) => method.startsWith(name)) &&
      !warnings.some(({ code }) => code === "no-standard-errors")
    )
      faults.push(`there are no ${name} intervals`);
  return faults;
}

/** What is wrong with a result, whatever its model. */
export function faultsOf(result: Result): string[] {
  const stored = JSON.parse(JSON.stringify(result));
  const text = toText(result, { tables: ["all"] });
  return [
    ...(validate(stored) ? [] : (validate.errors ?? [])).map(
      ({ instancePath, message, params }) => `${instancePath} ${message} ${JSON.stringify(params)}`,
    ),
    ...result.warnings.filter(({ code }) => code === "undefined-value").map(({ message }) => message),
    ...text.split("\n").filter((line) => [...line].length > WIDTH || /\bNaN\b|\[object /.test(line)),
    ...result.featured.filter((name) => !result.tables[name]).map((name) => `no table ${name} to feature`),
    ...plotFaults(result),
    ...rowFaults(result),
  ];
}
