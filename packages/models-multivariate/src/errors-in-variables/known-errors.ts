import { InputError } from "@smalln/core";
import type { Frame } from "@smalln/data";
import { type Matrix, matrix } from "@smalln/linalg";
import { symmetricEigen } from "@smalln/linalg/spectral";
import { constantOf, type Expression, formatExpression, namesIn, parseExpressions, suggest } from "@smalln/numerics";

/** An eigenvalue of a correlation matrix further below zero than this is not rounding. */
const NEGATIVE = -1e-10;

/** The known covariance of the errors in the variables a and b. */
export interface KnownError {
  readonly a: number;
  readonly b: number;
  readonly value: Expression;
}

/** Reads "x = 0.5, z = se^2, cov(x, z) = 0.1". */
export function parseKnownErrors(source: string, labels: readonly string[]): KnownError[] {
  const seen = new Set<string>();
  return parseExpressions(source, { what: "--error-variance" }).map((node) => {
    const refuse = (reason: string) =>
      new InputError("bad-option", `--error-variance "${formatExpression(node)}": ${reason}`);
    if (node.kind !== "binary" || node.operator !== "=") throw refuse("write it as variable = variance.");
    const { left } = node;
    const pair = left.kind === "call" && left.name === "cov" && left.args.length === 2;
    const [a, b] = (pair ? left.args.map(({ value }) => value) : [left, left])
      .map(formatExpression)
      .map((label) => {
        if (labels.includes(label)) return labels.indexOf(label);
        throw refuse(`${label} is not a variable of the formula. ${suggest(label, labels)}`);
      })
      .sort((i, j) => i - j);
    if (seen.has(`${a} ${b}`)) throw refuse("it is given twice.");
    seen.add(`${a} ${b}`);
    return { a, b, value: node.right };
  });
}

/** The errors' covariance matrix in each row of the frame. */
export function errorCovariances(known: readonly KnownError[], labels: readonly string[], frame: Frame): Matrix[] {
  const k = labels.length;
  const columns = known.map(({ value }) =>
    namesIn(value).length > 0 ? frame.numeric(value) : new Float64Array(frame.rows.length).fill(constantOf(value)),
  );
  const correlated = known.some(({ a, b }) => a !== b);
  return Array.from(frame.rows, (row, i) => {
    const refuse = (reason: string) => new InputError("bad-option", `--error-variance, row ${row + 1}: ${reason}`);
    const out = matrix(k, k);
    for (const [c, { a, b }] of known.entries()) {
      const value = columns[c][i];
      if (!Number.isFinite(value) || (a === b && value < 0))
        throw refuse(`${labels[a]} cannot have an error variance of ${value}.`);
      out.data[a * k + b] = value;
      out.data[b * k + a] = value;
    }
    const size = (a: number) => Math.sqrt(out.data[a * k + a]) || 1;
    const scaled = matrix(k, k, (a, b) => out.data[a * k + b] / size(a) / size(b));
    if (correlated && symmetricEigen(scaled).values[k - 1] < NEGATIVE)
      throw refuse("the covariances are too large for the variances.");
    return out;
  });
}
