import { InputError, type Problem, type Table, type Warning } from "@smalln/core";
import { Frame } from "@smalln/data";
import { type Expression, formatExpression } from "@smalln/numerics";
import type { Sample } from "./problem.js";

/** Responses side by side in the rows of a table. */
export interface Responses {
  /** The rows that have every other variable. */
  readonly frame: Frame;
  readonly labels: readonly string[];
  readonly sample: Sample;
  /** Each observation's row of the frame, and its response. */
  readonly rowOf: readonly number[];
  readonly responseOf: readonly number[];
  readonly columns: Problem["columns"];
  readonly warnings: readonly Warning[];
}

/** A missing response only shortens its row's vector. A row that lacks one of the `variables` is dropped. */
export function readResponses(
  table: Table,
  responses: readonly Expression[],
  variables: readonly (string | Expression | undefined)[],
): Responses {
  const labels = responses.map(formatExpression);
  const twice = labels.find((label, j) => labels.indexOf(label) < j);
  if (twice) throw new InputError("bad-formula", `${twice} appears twice among the measured variables. Keep one.`);
  const frame = new Frame(table, { variables: responses.length === 1 ? [...responses, ...variables] : variables });
  const whole =
    responses.length === 1 ? frame : new Frame(table, { variables: responses, missing: "keep", series: false });
  const position = new Map(Array.from(whole.rows, (row, k) => [row, k]));
  const values = responses.map((node) => whole.numeric(node));
  const [rowOf, responseOf, y, rows]: number[][] = [[], [], [], []];
  const records: number[][] = [];
  for (const [k, row] of frame.rows.entries()) {
    const record: number[] = [];
    for (const [j, column] of values.entries()) {
      const value = column[position.get(row) ?? -1] ?? Number.NaN;
      if (Number.isNaN(value)) continue;
      record.push(y.push(value) - 1);
      rowOf.push(k);
      responseOf.push(j);
    }
    if (record.length > 0) records[rows.push(row) - 1] = record;
  }
  const absent = frame.rows.length * responses.length - y.length;
  const message = `${absent} of the values of ${labels.join(", ")} ${absent === 1 ? "is" : "are"} missing. The rest of each row is used, which holds if they are missing at random.`;
  const names = responses.flatMap((node) => (node.kind === "name" ? node.name : []));
  function columns(sample: Float64Array) {
    const drawn = names.map(() => new Float64Array(rows.length).fill(Number.NaN));
    for (const [k, record] of records.entries()) for (const i of record) drawn[responseOf[i]][k] = sample[i];
    return { rows: Int32Array.from(rows), values: Object.fromEntries(names.map((name, j) => [name, drawn[j]])) };
  }
  return {
    frame,
    labels,
    sample: { y: Float64Array.from(y), rows: Int32Array.from(rows), records },
    rowOf,
    responseOf,
    columns: names.length === responses.length ? columns : undefined,
    warnings: absent > 0 ? [{ code: "responses-missing", message }] : [],
  };
}
