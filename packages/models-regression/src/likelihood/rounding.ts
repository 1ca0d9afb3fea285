import { childrenOf, type Expression, mapChildren, namesIn, parseExpression } from "@smalln/numerics";

/**
 * Newton's method cannot settle on a kink, so it is led there through roundings of these widths, relative to the size of
 * the argument. The last is far below any effect on a result.
 */
const WIDTHS = [1, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8];

/** Each function with its kink rounded off over the width w. */
const ROUNDED = new Map([
  ["abs", "sqrt(a^2 + w^2)"],
  ["pmax", "(a + b + sqrt((a - b)^2 + w^2)) / 2"],
  ["pmin", "(a + b - sqrt((a - b)^2 + w^2)) / 2"],
]);

/**
 * Ever closer smooth versions of a log-density that has kinks in its predictors, or none when it has no kinks.
 * `sizeOf` gives the typical absolute value of an expression over the sample.
 */
export function roundings(
  logDensity: Expression,
  predictors: readonly string[],
  sizeOf: (node: Expression) => number,
): Expression[] {
  const sizes = new Map<Expression, number>();
  function round(node: Expression, width: number): Expression {
    const rule =
      node.kind === "call" && namesIn(node).some((name) => predictors.includes(name)) && ROUNDED.get(node.name);
    if (!rule) return mapChildren(node, (child) => round(child, width));
    const [left, right] = childrenOf(node);
    const size = sizes.get(node) ?? sizeOf(right ? { kind: "binary", operator: "-", left, right } : left);
    sizes.set(node, size);
    const parts: Record<string, Expression> = {
      a: round(left, width),
      b: right && round(right, width),
      w: { kind: "number", value: width * (size || 1) },
    };
    const fill = (part: Expression): Expression => (part.kind === "name" ? parts[part.name] : mapChildren(part, fill));
    return fill(parseExpression(rule));
  }
  round(logDensity, 1);
  return sizes.size === 0 ? [] : WIDTHS.map((width) => round(logDensity, width));
}
