import { InputError } from "@smalln/core";
import { compileExpression, parseExpressions } from "@smalln/numerics";
import { isStationary, readPolynomial } from "../autoregression/polynomials.js";

/** Whether each of the polynomials in --stationary has its roots outside the unit circle. `start` must pass. */
export function rootConstraint(
  sources: readonly string[],
  terms: readonly string[],
  start: Float64Array,
): ((theta: Float64Array) => boolean) | undefined {
  const checks = sources.map((source) => {
    const coefficients = parseExpressions(source, { what: "--stationary" }).map((node) =>
      compileExpression(node, terms),
    );
    const holds = (theta: Float64Array) => {
      const values = coefficients.map((coefficient) => coefficient(theta));
      return isStationary(readPolynomial(values, 0, values.length, 1));
    };
    if (holds(start)) return holds;
    throw new InputError("bad-start", `--stationary "${source}" does not hold at --start. Start from smaller values.`);
  });
  return checks.length > 0 ? (theta) => checks.every((holds) => holds(theta)) : undefined;
}
