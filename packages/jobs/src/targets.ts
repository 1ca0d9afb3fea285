import { type Fit, InputError, type Target } from "@smalln/core";
import { dot, matrix, multiplyVector, submatrix } from "@smalln/linalg";
import {
  compileExpression,
  differentiate,
  formatExpression,
  namesIn,
  parseExpressions,
  suggest,
} from "@smalln/numerics";

/** Reads `name = expression`, or a bare expression, in the terms. Its standard error is the delta method's. */
function derivedTargets(source: string, terms: readonly string[]): ((fit: Fit) => Target)[] {
  return parseExpressions(source, { what: "--derive", names: terms }).map((node) => {
    const named =
      node.kind === "binary" && node.operator === "=" && node.left.kind === "name"
        ? { name: node.left.name, body: node.right }
        : undefined;
    const { name, body } = named ?? { name: formatExpression(node).replaceAll("`", ""), body: node };
    if (terms.includes(name))
      throw new InputError(
        "bad-option",
        `--derive "${source}": the model already has a term "${name}". Choose another name.`,
      );
    const value = compileExpression(body, terms);
    const used = namesIn(body).filter((term) => terms.includes(term));
    const slopes = used.map((term) => compileExpression(differentiate(body, term), terms));
    const indices = used.map((term) => terms.indexOf(term));
    const bends = used.map((first) =>
      used.map((second) => compileExpression(differentiate(differentiate(body, first), second), terms)),
    );
    const positions = terms.map((term) => used.indexOf(term));
    const derivatives = (at: Float64Array) => ({
      gradient: Float64Array.from(positions, (j) => slopes[j]?.(at) ?? 0),
      hessian: matrix(terms.length, terms.length, (r, s) => bends[positions[r]]?.[positions[s]]?.(at) ?? 0),
    });
    return ({ estimate, covariance }) => {
      const gradient = slopes.map((slope) => slope(estimate));
      const variance = covariance
        ? dot(gradient, multiplyVector(submatrix(covariance, indices, indices), gradient))
        : Number.NaN;
      return { name, value, derivatives, estimate: value(estimate), stdError: Math.sqrt(variance) };
    };
  });
}

/** Prepares what to report from a fit: each term, then each function of them. */
export function targetsOf(terms: readonly string[], derive: readonly string[]): (fit: Fit) => Target[] {
  const derived = derive.flatMap((source) => derivedTargets(source, terms));
  return (fit) => [
    ...terms.map((name, index) => ({
      name,
      index,
      estimate: fit.estimate[index],
      stdError: Math.sqrt(fit.covariance?.data[index * terms.length + index] ?? Number.NaN),
      value: (estimate: Float64Array) => estimate[index],
    })),
    ...derived.map((target) => target(fit)),
  ];
}

/** The named targets, or all of them when none is named. */
export function selectTargets(targets: readonly Target[], names: readonly string[]): readonly Target[] {
  if (names.length === 0) return targets;
  return names.map((name) => {
    const target = targets.find((candidate) => candidate.name === name);
    if (target) return target;
    throw new InputError(
      "unknown-term",
      `--terms: the model has no term "${name}". ${suggest(
        name,
        targets.map((known) => known.name),
      )}`,
    );
  });
}
