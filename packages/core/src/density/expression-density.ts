import {
  type Expression,
  formatExpression,
  InputError,
  JetTape,
  mapChildren,
  parseExpressions,
} from "@smalln/numerics";
import type { Density, Predictor, Support } from "../abilities/density.js";

/** A unit's law, written once. The expression may use `y`, the predictors and the columns. */
export interface LogDensityDefinition {
  /** In R's notation. Definitions may come first: "mu = exp(eta), y * log(mu) - mu - lfactorial(y)". */
  readonly logDensity: string | Expression;
  readonly predictors: Readonly<Record<string, Predictor>>;
  /** Known values that differ between units, such as numbers of trials. */
  readonly columns?: Readonly<Record<string, Float64Array>>;
  readonly support: Support | ((unit: number) => Support);
  readonly observed: Float64Array;
}

/** Reads `name = expression, ..., expression`, and writes the definitions into the last part. */
export function parseLogDensity(source: string | Expression, what = "log-density"): Expression {
  if (typeof source !== "string") return source;
  const defined = new Map<string, Expression>();
  const expand = (node: Expression): Expression =>
    node.kind === "name" ? (defined.get(node.name) ?? node) : mapChildren(node, expand);
  const parts = parseExpressions(source, { what });
  const refuse = (reason: string) => new InputError("bad-expression", `${what} "${source}": ${reason}.`);
  for (const part of parts.slice(0, -1)) {
    if (part.kind !== "binary" || part.operator !== "=" || part.left.kind !== "name")
      throw refuse(`write "${formatExpression(part)}" as name = expression; only the last part is the log-density`);
    defined.set(part.left.name, { kind: "group", inner: expand(part.right) });
  }
  const last = parts.at(-1);
  if (!last || (last.kind === "binary" && last.operator === "=")) throw refuse("end with the log-density itself");
  return expand(last);
}

const TO_UPPER: Expression = { kind: "name", name: "upper limit - y" };

/** Near its upper limit y cannot tell how far away that is, so `upper - y` is read from the integration rule instead. */
function withExactGap(node: Expression, upper: number): Expression {
  const bare = (part: Expression): Expression => (part.kind === "group" ? bare(part.inner) : part);
  const text = (part: Expression) => formatExpression(bare(part));
  if (node.kind === "binary" && node.operator === "-" && text(node.left) === String(upper) && text(node.right) === "y")
    return TO_UPPER;
  if (
    upper === 1 &&
    node.kind === "call" &&
    node.name === "log1p" &&
    node.args.length === 1 &&
    text(node.args[0].value) === "-y"
  )
    return { kind: "call", name: "log", args: [{ value: TO_UPPER }] };
  return mapChildren(node, (child) => withExactGap(child, upper));
}

/**
 * The `density` ability from an expression, with exact derivatives. Nothing is compiled until an engine uses it.
 * @example expressionDensity({ logDensity: "y * eta - exp(eta) - lfactorial(y)", predictors: { eta }, support: { lower: 0, upper: Infinity, integer: true }, observed })
 */
export function expressionDensity(definition: LogDensityDefinition): Density {
  const { predictors, columns = {}, observed } = definition;
  const given = definition.support;
  const support = typeof given === "function" ? given : () => given;
  const variables = Object.keys(predictors);
  const known = Object.values(columns);
  const scalars = new Float64Array(variables.length + known.length);
  function compile(): JetTape {
    const expression = parseLogDensity(definition.logDensity);
    const bounded = typeof given !== "function" && !given.integer && Number.isFinite(given.upper);
    return new JetTape(bounded ? withExactGap(expression, given.upper) : expression, {
      variables,
      scalars: [...variables, ...Object.keys(columns)],
      vectors: ["y", "upper limit - y"],
    });
  }
  let tape: JetTape | undefined;
  return {
    units: observed.length,
    predictors: Object.values(predictors),
    support,
    typical: (unit) => observed[unit],
    logDensity(unit, eta, { y, toUpper, count }, order) {
      tape ??= compile();
      scalars.set(eta);
      for (let j = 0; j < known.length; j++) scalars[variables.length + j] = known[j][unit];
      return tape.evaluate(scalars, [y, toUpper], count, order);
    },
  };
}
