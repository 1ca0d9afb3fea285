import { InputError } from "../errors.js";
import { constantOf } from "./compile.js";
import { type Expression, formatExpression, mapChildren } from "./syntax.js";

/** A column's value `offset` dates after the current one. `name` stands for it in the rewritten expression. */
export interface Shifted {
  readonly name: string;
  readonly column: string;
  readonly offset: number;
}

/**
 * Moves every lag, lead and difference down to the columns, and adds each shifted column that it meets to `found`.
 * @example expandShifts(parseExpression("diff(x)"), ["x"], found) // x - `lag(x, 1)`
 */
export function expandShifts(node: Expression, columns: readonly string[], found: Shifted[], offset = 0): Expression {
  const expand = (child: Expression, by = 0) => expandShifts(child, columns, found, offset + by);
  if (node.kind === "name" && columns.includes(node.name)) {
    const name = offset === 0 ? node.name : `${offset < 0 ? "lag" : "lead"}(${node.name}, ${Math.abs(offset)})`;
    if (!found.some((other) => other.name === name)) found.push({ name, column: node.name, offset });
    return { kind: "name", name };
  }
  if (node.kind !== "call" || !["lag", "lead", "diff"].includes(node.name))
    return mapChildren(node, (child) => expand(child));
  const [series, dates] = node.args;
  const by = dates ? constantOf(dates.value) : 1;
  if (!series || node.args.length > 2 || !Number.isInteger(by) || by < 1)
    throw new InputError(
      "bad-expression",
      `in "${formatExpression(node)}": write ${node.name}(x) or ${node.name}(x, k), with a whole k from 1.`,
    );
  if (node.name !== "diff") return expand(series.value, node.name === "lag" ? -by : by);
  return { kind: "binary", operator: "-", left: expand(series.value), right: expand(series.value, -by) };
}
