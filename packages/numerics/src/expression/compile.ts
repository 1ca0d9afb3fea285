import { InputError } from "../errors.js";
import { suggest } from "../suggest.js";
import { type ScalarFunction, scalarConstants, scalarFunctions, scalarOperators } from "./functions.js";
import { type Expression, formatExpression } from "./syntax.js";

type Operation = Extract<Expression, { kind: "unary" | "binary" | "call" }>;

/** The function of numbers that an operator or a call stands for. `others` are further function names, for the suggestion. */
export function scalarOperation(node: Operation, others: readonly string[] = []): ScalarFunction["apply"] {
  const refuse = (reason: string) => new InputError("bad-expression", `in "${formatExpression(node)}": ${reason}`);
  if (node.kind === "call") {
    const found = scalarFunctions.get(node.name);
    if (!found)
      throw refuse(
        `there is no function "${node.name}". ${suggest(node.name, [...new Set([...others, ...scalarFunctions.keys()])])}`,
      );
    const [least, most] = found.arity;
    if (node.args.length < least || node.args.length > most)
      throw refuse(`${node.name} takes ${least === most ? least : `${least} or ${most}`} argument(s).`);
    const named = node.args.find(({ name }, position) => name && !(name === "base" && position === 1));
    if (named) throw refuse(`${node.name} has no argument "${named.name}"; give its arguments by position.`);
    return found.apply;
  }
  if (node.kind === "unary" && node.operator !== "~") {
    return {
      "-": (x: number) => -x,
      "+": (x: number) => x,
      "!": (x: number) => (Number.isNaN(x) ? x : Number(x === 0)),
    }[node.operator];
  }
  const apply = node.kind === "binary" && scalarOperators[node.operator];
  if (!apply)
    throw refuse(`"${node.operator}" cannot be used here${node.operator === "=" ? "; compare with ==" : ""}.`);
  return apply as ScalarFunction["apply"];
}

/**
 * Turns an expression into a function of the values of `variables`, in that order.
 * @example compileExpression(parseExpression("-a / b"), ["a", "b"])([1, 2]) // -0.5
 */
export function compileExpression(
  node: Expression,
  variables: readonly string[],
): (values: ArrayLike<number>) => number {
  const compile = (child: Expression) => compileExpression(child, variables);
  switch (node.kind) {
    case "number":
      return () => node.value;
    case "name": {
      const slot = variables.indexOf(node.name);
      if (slot >= 0) return (values) => values[slot];
      const constant = scalarConstants.get(node.name);
      if (constant !== undefined) return () => constant;
      throw new InputError(
        "unknown-name",
        `"${node.name}" is not defined. ${variables.length > 0 ? suggest(node.name, variables) : "A number is needed here."}`,
      );
    }
    case "group":
      return compile(node.inner);
    case "unary": {
      const [apply, operand] = [scalarOperation(node), compile(node.operand)];
      return (values) => apply(operand(values));
    }
    case "binary": {
      const [apply, left, right] = [scalarOperation(node), compile(node.left), compile(node.right)];
      return (values) => apply(left(values), right(values));
    }
    case "call": {
      const apply = scalarOperation(node);
      const [a, b, c] = node.args.map(({ value }) => compile(value));
      return (values) => apply(a(values), b?.(values), c?.(values));
    }
    default:
      throw new InputError("bad-expression", `${formatExpression(node)} is not a number.`);
  }
}

/** The value of an expression without variables, such as `1/3` or `log(2)`. */
export function constantOf(node: Expression): number {
  const value = compileExpression(node, [])([]);
  if (Number.isNaN(value)) throw new InputError("bad-expression", `${formatExpression(node)} is not a number.`);
  return value;
}
