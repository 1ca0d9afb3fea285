import { childrenOf, type Expression, formatExpression, mapChildren, namesIn } from "@smalln/numerics";

/** A log-density written in a few predictors. No parameter is in two of them, so each can vary while the others stay. */
export interface IndexForm {
  readonly logDensity: Expression;
  readonly predictors: ReadonlyMap<string, Expression>;
}

const isSum = (node: Expression): node is Extract<Expression, { kind: "binary" }> =>
  node.kind === "binary" && (node.operator === "+" || node.operator === "-");

interface Term {
  readonly operator: "+" | "-";
  readonly node: Expression;
}

const termsOf = (node: Expression): Term[] =>
  isSum(node)
    ? [...termsOf(node.left), { operator: node.operator === "+" ? "+" : "-", node: node.right }]
    : [{ operator: "+", node }];

const sumOf = ([first, ...rest]: readonly Term[]): Expression =>
  rest.reduce<Expression>(
    (left, { operator, node }) => ({ kind: "binary", operator, left, right: node }),
    first.operator === "+" ? first.node : { kind: "unary", operator: "-", operand: first.node },
  );

/** Writes y - a - b*x as y - (a + b*x), so that the predictor is one part of the expression. */
function gathered(node: Expression): Expression {
  const [first, ...rest] = termsOf(node);
  const isResponse = first.node.kind === "name" && first.node.name === "y";
  if (!isResponse || rest.length < 2 || rest.some((term) => namesIn(term.node).includes("y")))
    return mapChildren(node, gathered);
  const inner = sumOf(rest.map((term) => ({ ...term, operator: term.operator === "+" ? "-" : "+" })));
  return { kind: "binary", operator: "-", left: first.node, right: { kind: "group", inner } };
}

const partsOf = (node: Expression): Expression[] => [node, ...childrenOf(node).flatMap(partsOf)];

/**
 * Finds the parts of a log-density in `y` that do not involve `y` and hold every use of their parameters, such as
 * a + b*x. Integration then runs over these few instead of over all the parameters. At worst each parameter is its own.
 */
export function indexFormOf(source: Expression, parameters: readonly string[]): IndexForm {
  const expression = gathered(source);
  const parametersIn = (node: Expression) => namesIn(node).filter((name) => parameters.includes(name));
  const uses = (node: Expression, name: string) =>
    partsOf(node).filter((part) => part.kind === "name" && part.name === name).length;
  const totals = new Map(parameters.map((name) => [name, uses(expression, name)]));
  const copies = new Map<string, number>();
  for (const text of partsOf(expression).map(formatExpression)) copies.set(text, (copies.get(text) ?? 0) + 1);
  const holdsAllUses = (node: Expression) =>
    !namesIn(node).includes("y") &&
    parametersIn(node).every(
      (name) => uses(node, name) * (copies.get(formatExpression(node)) ?? 0) === totals.get(name),
    );

  const predictors = new Map<string, Expression>();
  function replace(node: Expression): Expression {
    const count = parametersIn(node).length;
    if (count === 0) return node;
    // Of exp(a + b*x), the inner part is the better predictor, being linear.
    const wrapsOne = childrenOf(node).some((child) => parametersIn(child).length === count && holdsAllUses(child));
    if (wrapsOne || !holdsAllUses(node)) return mapChildren(node, replace);
    const name = `predictor ${formatExpression(node)}`;
    predictors.set(name, node);
    return { kind: "name", name };
  }
  return { logDensity: replace(expression), predictors };
}
