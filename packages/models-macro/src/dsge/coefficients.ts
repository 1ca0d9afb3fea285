// Decision rules as rows of the table coefficients, and the solutions of an indeterminate model.
import type { TableRow } from "@smalln/core";
import { type Matrix, matrix, rowOf } from "@smalln/linalg";
import { type SimsSolution, type StructuralForm, solveSims } from "@smalln/state-space/expectations";

export const dated = (names: readonly string[], date: string): string[] => names.map((name) => `${name}(${date})`);
export const numbered = (stem: string, length: number): string[] => Array.from({ length }, (_, k) => `${stem}${k + 1}`);

export function coefficientRows(
  rules: Matrix | undefined,
  variables: readonly string[],
  terms: readonly string[],
): TableRow[] {
  return Array.from(rules?.data ?? [], (coefficient, k) => ({
    variable: variables[Math.floor(k / terms.length)],
    term: terms[k % terms.length],
    coefficient,
  }));
}

export function simsRows(
  { transition, impact, sunspots }: SimsSolution,
  variables: readonly string[],
  shocks: readonly string[],
): TableRow[] {
  return [
    ...coefficientRows(transition, variables, dated(variables, "-1")),
    ...coefficientRows(impact, variables, shocks),
    ...coefficientRows(sunspots, variables, numbered("sunspot", sunspots?.columns ?? 0)),
  ];
}

/** All the stable solutions of a structural form. They are in its variables, and then the expectations of those in `forward`. */
export function everySolution(
  { lead, current, lag, shocks }: StructuralForm,
  forward: readonly number[],
): SimsSolution {
  const n = current.rows;
  const size = n + forward.length;
  return solveSims({
    gamma0: matrix(size, size, (i, j) =>
      i >= n ? Number(j === forward[i - n]) : j < n ? rowOf(current, i)[j] : rowOf(lead, i)[forward[j - n]],
    ),
    gamma1: matrix(size, size, (i, j) => (i >= n ? Number(j === i) : j < n ? -rowOf(lag, i)[j] : 0)),
    psi: matrix(size, shocks.columns, (i, j) => (i < n ? -rowOf(shocks, i)[j] : 0)),
    pi: matrix(size, forward.length, (i, j) => Number(i === j + n)),
  });
}
