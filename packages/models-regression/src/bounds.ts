import { InputError, type Parameter } from "@smalln/core";
import { constantOf, formatExpression, parseExpressions, suggest } from "@smalln/numerics";

/** The parameters of `--start`, with the limits of `--bounds`, such as "s > 0, p >= 0, p <= 1". */
export function boundedParameters(start: ReadonlyMap<string, number>, source?: string): Parameter[] {
  const parameters = new Map<string, Parameter>([...start.keys()].map((name) => [name, { name }]));
  for (const node of source === undefined ? [] : parseExpressions(source, { what: "--bounds" })) {
    const refuse = (reason: string) => new InputError("bad-option", `--bounds "${formatExpression(node)}": ${reason}`);
    if (node.kind !== "binary" || !/^[<>]=?$/.test(node.operator) || node.left.kind !== "name")
      throw refuse("write each bound as name >= number or name <= number.");
    const { name } = node.left;
    const [parameter, value] = [parameters.get(name), start.get(name)];
    if (!parameter || value === undefined)
      throw refuse(`"${name}" is not a parameter in --start. ${suggest(name, [...start.keys()])}`);
    const [limit, side] = [constantOf(node.right), node.operator.startsWith(">") ? "lower" : "upper"];
    if (side === "lower" ? value < limit : value > limit) throw refuse(`the start ${name} = ${value} lies outside it.`);
    parameters.set(name, { ...parameter, [side]: limit });
  }
  return [...parameters.values()];
}
