import { type Expression, formatExpression, InputError, parseExpressions } from "@smalln/numerics";

/**
 * Reads the functions of `--derive`: each is `name = expression`, or a bare expression, in the terms.
 * @example parseDerived("ld50 = -a/b", ["a", "b"])
 */
export function parseDerived(source: string, terms: readonly string[]): { name: string; body: Expression }[] {
  return parseExpressions(source, { what: "--derive", names: terms }).map((node) => {
    const derived =
      node.kind === "binary" && node.operator === "=" && node.left.kind === "name"
        ? { name: node.left.name, body: node.right }
        : { name: formatExpression(node).replaceAll("`", ""), body: node };
    if (!terms.includes(derived.name)) return derived;
    throw new InputError(
      "bad-option",
      `--derive "${source}": the model already has a term "${derived.name}". Choose another name.`,
    );
  });
}
