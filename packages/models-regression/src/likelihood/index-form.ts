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

function visit(node: Expression, see: (part: Expression) => void): void {
  see(node);
  for (const child of childrenOf(node)) visit(child, see);
}

/** How often each name occurs. */
function usesIn(node: Expression): Map<string, number> {
  const uses = new Map<string, number>();
  visit(node, (part) => part.kind === "name" && uses.set(part.name, (uses.get(part.name) ?? 0) + 1));
  return uses;
}

/**
 * Finds the parts of a log-density in `y` that do not involve `y` and hold every use of their parameters, such as
 * a + b*x. Integration then runs over these few instead of over all the parameters. At worst each parameter is its own.
 */
export function indexFormOf(source: Expression, parameters: readonly string[]): IndexForm {
  const expression = gathered(source);
  const parametersIn = (node: Expression) => [...usesIn(node)].filter(([name]) => parameters.includes(name));
  const totals = usesIn(expression);
  const copies = new Map<string, number>();
  visit(expression, (part) => {
    const text = formatExpression(part);
    copies.set(text, (copies.get(text) ?? 0) + 1);
  });
  function holdsAllUses(node: Expression): boolean {
    const times = copies.get(formatExpression(node)) ?? 0;
    return !usesIn(node).has("y") && parametersIn(node).every(([name, uses]) => uses * times === totals.get(name));
  }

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
