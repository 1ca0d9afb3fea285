import { InputError, type Parameter } from "@smalln/core";
import {
  compileExpression,
  formatExpression,
  namesIn,
  parseAssignments,
  parseExpressions,
  suggest,
} from "@smalln/numerics";

/** The lag coefficients as functions of theta, which holds those left free and then the user's own parameters. */
export interface CoefficientMap {
  readonly parameters: readonly Parameter[];
  /** The positions of the free coefficients, and the starting values of the other parameters. */
  readonly free: readonly number[];
  readonly start: readonly number[];
  /** The next call overwrites what it returns. */
  coefficientsAt(theta: Float64Array): Float64Array;
}

export function coefficientMap(
  coefficients: readonly Parameter[],
  restrict?: string,
  startText?: string,
): CoefficientMap {
  const names = coefficients.map(({ name }) => name);
  const refuse = (reason: string) => new InputError("bad-option", `--restrict "${restrict ?? ""}": ${reason}`);
  const nodes = restrict === undefined ? [] : parseExpressions(restrict, { what: "restriction", names });
  const equations = nodes.map((node) => {
    if (node.kind !== "binary" || node.operator !== "=" || node.left.kind !== "name")
      throw refuse(`write "${formatExpression(node)}" as coefficient = expression.`);
    const index = names.indexOf(node.left.name);
    if (index < 0) throw refuse(`there is no coefficient "${node.left.name}". ${suggest(node.left.name, names)}`);
    return { index, right: node.right };
  });
  if (new Set(equations.map(({ index }) => index)).size < equations.length) throw refuse("a coefficient is set twice.");
  const start = startText === undefined ? new Map<string, number>() : parseAssignments(startText, { what: "start" });
  const stray = [...start.keys()].find(
    (name) => names.includes(name) || !equations.some(({ right }) => namesIn(right).includes(name)),
  );
  if (stray !== undefined) throw refuse(`--start is for the parameters that it introduces, and "${stray}" is not one.`);
  const free = names.flatMap((_, k) => (equations.some(({ index }) => index === k) ? [] : k));
  const parameters = [...free.map((k) => coefficients[k]), ...[...start.keys()].map((name) => ({ name }))];
  const functions = equations.map(({ right }) =>
    compileExpression(
      right,
      parameters.map(({ name }) => name),
    ),
  );
  const values = new Float64Array(names.length);
  return {
    parameters,
    free,
    start: [...start.values()],
    coefficientsAt(theta) {
      for (let j = 0; j < free.length; j++) values[free[j]] = theta[j];
      for (let k = 0; k < equations.length; k++) values[equations[k].index] = functions[k](theta);
      return values;
    },
  };
}
