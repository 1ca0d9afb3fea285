import { InputError } from "../errors.js";
import { scalarOperation } from "./compile.js";
import { parseExpression } from "./parse.js";
import { childrenOf, type Expression, formatExpression } from "./syntax.js";

const number = (value: number): Expression => ({ kind: "number", value });
const is = (node: Expression, value: number) => node.kind === "number" && node.value === value;

/** A binary node, with constants folded and zeros and ones removed so that repeated derivatives stay small. */
function simplified(node: Extract<Expression, { kind: "binary" }>): Expression {
  const { operator, left, right } = node;
  if (left.kind === "number" && right.kind === "number") return number(scalarOperation(node)(left.value, right.value));
  if ((operator === "+" || operator === "-") && is(right, 0)) return left;
  if ((operator === "*" || operator === "/" || operator === "^") && is(right, 1)) return left;
  if ((operator === "+" && is(left, 0)) || (operator === "*" && is(left, 1))) return right;
  if ((operator === "*" && is(right, 0)) || ((operator === "*" || operator === "/") && is(left, 0))) return number(0);
  return operator === "^" && is(right, 0) ? number(1) : node;
}

function substitute(node: Expression, values: ReadonlyMap<string, Expression>): Expression {
  switch (node.kind) {
    case "name":
      return values.get(node.name) ?? node;
    case "group":
      return substitute(node.inner, values);
    case "unary": {
      const operand = substitute(node.operand, values);
      return operand.kind === "number" ? number(scalarOperation(node)(operand.value)) : { ...node, operand };
    }
    case "binary":
      return simplified({ ...node, left: substitute(node.left, values), right: substitute(node.right, values) });
    case "call":
      return { ...node, args: node.args.map(({ value }) => ({ value: substitute(value, values) })) };
    default:
      return node;
  }
}

/** The derivative of each operation f of the arguments a, b and c, whose own derivatives are da, db and dc. */
const RULES = new Map(
  Object.entries({
    "+": "da + db",
    "-": "da - db",
    "*": "da * b + a * db",
    // Written through f so that no power of the denominator can underflow.
    "/": "(da - f * db) / b",
    "^": "b * a^(b - 1) * da + f * log(a) * db",
    "%%": "da - floor(a / b) * db",
    negate: "-da",
    logBase: "(da / a - f * db / b) / log(b)",
    I: "da",
    abs: "sign(a) * da",
    sqrt: "da / (2 * f)",
    exp: "f * da",
    expm1: "exp(a) * da",
    log: "da / a",
    log1p: "da / (1 + a)",
    log2: "da / (a * log(2))",
    log10: "da / (a * log(10))",
    sin: "cos(a) * da",
    cos: "-sin(a) * da",
    tan: "(1 + f^2) * da",
    asin: "da / sqrt(1 - a^2)",
    acos: "-da / sqrt(1 - a^2)",
    atan: "da / (1 + a^2)",
    sinh: "cosh(a) * da",
    cosh: "sinh(a) * da",
    tanh: "(1 - f^2) * da",
    asinh: "da / sqrt(1 + a^2)",
    atanh: "da / (1 - a^2)",
    gamma: "f * digamma(a) * da",
    lgamma: "digamma(a) * da",
    lfactorial: "digamma(a + 1) * da",
    digamma: "trigamma(a) * da",
    trigamma: "psigamma(a, 2) * da",
    psigamma: "psigamma(a, b + 1) * da",
    lbeta: "digamma(a) * da + digamma(b) * db - digamma(a + b) * (da + db)",
    lchoose: "digamma(a + 1) * da - digamma(b + 1) * db - digamma(a - b + 1) * (da - db)",
    plogis: "f * plogis(-a) * da",
    logistic: "f * plogis(-a) * da",
    qlogis: "da / (a * (1 - a))",
    logit: "da / (a * (1 - a))",
    pnorm: "dnorm(a) * da",
    dnorm: "-a * f * da",
    qnorm: "da / dnorm(f)",
    pmin: "ifelse(a <= b, da, db)",
    pmax: "ifelse(a >= b, da, db)",
    ifelse: "ifelse(a, db, dc)",
    ...Object.fromEntries(
      ["sign", "floor", "ceiling", "!", "==", "!=", "<", "<=", ">", ">=", "&", "|"].map((step) => [step, "0"]),
    ),
  }),
);

function ruleAndOperands(node: Expression): [string, Expression[]] {
  if (node.kind === "binary") return [node.operator, [node.left, node.right]];
  if (node.kind === "unary") return [{ "-": "negate", "+": "I", "!": "!", "~": "~" }[node.operator], [node.operand]];
  if (node.kind === "call")
    return [node.name === "log" && node.args.length === 2 ? "logBase" : node.name, node.args.map(({ value }) => value)];
  return node.kind === "group" ? ["I", [node.inner]] : ["", []];
}

// Derivatives share their parts. Remembering each part's derivative keeps the work linear in the number of distinct ones.
const derivatives = new WeakMap<Expression, Map<string, Expression>>();
const parsedRules = new Map<string, Expression>();
const ZERO = number(0);

/**
 * The exact derivative of an expression. The result is for `compileExpression`; it holds no parentheses for printing.
 * @example compileExpression(differentiate(parseExpression("x^3"), "x"), ["x"])([2]) // 12
 */
export function differentiate(node: Expression, variable: string): Expression {
  const known = derivatives.get(node) ?? new Map<string, Expression>();
  const derivative = known.get(variable) ?? applyRule(node, variable);
  derivatives.set(node, known.set(variable, derivative));
  return derivative;
}

function applyRule(node: Expression, variable: string): Expression {
  if (node.kind === "name") return node.name === variable ? number(1) : ZERO;
  if (childrenOf(node).every((child) => is(differentiate(child, variable), 0))) return ZERO;
  const [name, operands] = ruleAndOperands(node);
  if (node.kind === "call") scalarOperation(node);
  const rule = RULES.get(name);
  if (!rule) throw new InputError("bad-expression", `"${formatExpression(node)}" has no derivative.`);
  const parsed = parsedRules.get(rule) ?? parseExpression(rule);
  parsedRules.set(rule, parsed);
  const values = new Map<string, Expression>([["f", node]]);
  operands.forEach((operand, k) => {
    values.set("abc"[k], operand).set(`d${"abc"[k]}`, differentiate(operand, variable));
  });
  return substitute(parsed, values);
}
