import { type Fit, InputError, parseDerived, type Target } from "@smalln/core";
import { dot, matrix, multiplyVector, submatrix } from "@smalln/linalg";
import { compileExpression, differentiate, namesIn, suggest } from "@smalln/numerics";

/** Functions of the terms. Their standard errors are the delta method's. */
function derivedTargets(source: string, terms: readonly string[]): ((fit: Fit) => Target)[] {
  return parseDerived(source, terms).map(({ name, body }) => {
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
