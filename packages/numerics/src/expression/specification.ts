import { InputError } from "../errors.js";
import { suggest } from "../suggest.js";
import { constantOf } from "./compile.js";
import { type ParseOptions, parseExpression, parseExpressions } from "./parse.js";
import { formatExpression } from "./syntax.js";

/**
 * Reads named numbers.
 * @example parseAssignments("vm = 200, k = 1/20") // Map { "vm" => 200, "k" => 0.05 }
 */
export function parseAssignments(source: string, options: ParseOptions = {}): Map<string, number> {
  const values = new Map<string, number>();
  for (const node of parseExpressions(source, options)) {
    const refuse = (reason: string) => new InputError("syntax", `${options.what ?? "values"} "${source}": ${reason}.`);
    if (node.kind !== "binary" || node.operator !== "=" || node.left.kind !== "name")
      throw refuse(`write "${formatExpression(node)}" as name = number`);
    if (values.has(node.left.name)) throw refuse(`"${node.left.name}" is given twice`);
    values.set(node.left.name, constantOf(node.right));
  }
  return values;
}

/**
 * Reads limits on named numbers. Whether a limit itself is allowed is for the model to say.
 * @example parseBounds("k > 0, p >= 0, p <= 1").upper // Map { "p" => 1 }
 */
export function parseBounds(
  source: string | undefined,
  options: ParseOptions = {},
): Record<"lower" | "upper", Map<string, number>> {
  const { what = "--bounds" } = options;
  const bounds = { lower: new Map<string, number>(), upper: new Map<string, number>() };
  for (const node of source === undefined ? [] : parseExpressions(source, { ...options, what })) {
    if (node.kind !== "binary" || !/^[<>]=?$/.test(node.operator) || node.left.kind !== "name")
      throw new InputError(
        "bad-option",
        `${what} "${formatExpression(node)}": write each bound as name >= number or name <= number.`,
      );
    bounds[node.operator.startsWith(">") ? "lower" : "upper"].set(node.left.name, constantOf(node.right));
  }
  return bounds;
}

/** One of the things that a specification such as `student(4)` can name. */
export interface Specifiable<T> {
  /** The names of its arguments, in order, each with its default or undefined when it must be given. */
  readonly arguments?: Readonly<Record<string, number | undefined>>;
  create(...values: number[]): T;
}

/**
 * Reads a name with numeric arguments, given by position or by name, and builds what it names.
 * @example parseSpecification("student(nu = 4)", "family", { student: { arguments: { nu: undefined }, create: student } })
 */
export function parseSpecification<T>(
  source: string,
  what: string,
  choices: Readonly<Record<string, Specifiable<T>>>,
): T {
  const refuse = (reason: string) => new InputError("bad-option", `${what} "${source}": ${reason}`);
  const name = source.split("(")[0].trim();
  if (!Object.hasOwn(choices, name))
    throw refuse(`there is no ${what} "${name}". ${suggest(name, Object.keys(choices))}`);
  const defaults = choices[name].arguments ?? {};
  const keys = Object.keys(defaults);
  const usage = `Write ${keys.length > 0 ? `${name}(${keys.join(", ")})` : name}.`;
  const node = parseExpression(source, { what, names: [name] });
  if (node.kind !== "call" && node.kind !== "name") throw refuse(usage);
  const args = node.kind === "call" ? node.args : [];
  const open = keys.filter((key) => !args.some((argument) => argument.name === key));
  const given = new Map<string, number>();
  for (const argument of args) {
    const key = argument.name ?? open.shift();
    if (key === undefined || !keys.includes(key) || given.has(key)) throw refuse(`the arguments do not fit. ${usage}`);
    given.set(key, constantOf(argument.value));
  }
  const values = keys.map((key) => {
    const value = given.get(key) ?? defaults[key];
    if (value === undefined) throw refuse(`${key} is missing. ${usage}`);
    return value;
  });
  return choices[name].create(...values);
}
