import { ComputationError, InputError } from "@smalln/core";
import {
  add,
  type Matrix,
  type MatrixLike,
  type PencilRoot,
  qr,
  type StableSubspace,
  stableSubspace,
  toMatrix,
  transpose,
} from "@smalln/linalg";

/** A root within this distance of the unit circle is a unit root, and counts as stable, as it does in Dynare. */
const UNIT_ROOT = 1e-6;
/** A determinant that vanishes at both of these arbitrary points vanishes everywhere. */
const PROBES = [0.7371, -1.6183];

export type Verdict = "unique" | "indeterminate" | "no-stable-solution" | "rank-failure" | "singular";

/** The conditions of Blanchard and Kahn (1980). */
export interface Determinacy {
  readonly verdict: Verdict;
  /** The verdict in words, with the counts behind it. */
  readonly message: string;
  /** Smallest modulus first. Empty for a singular system. */
  readonly roots: readonly PencilRoot[];
  /** The roots outside the unit circle, infinite ones included, and how many a unique solution needs. */
  readonly outside: number;
  readonly forwardLooking: number;
  readonly unitRoots: number;
}

/** The rows of a polynomial matrix, lowest power first, that depend on each other at every lambda. Empty when none do. */
export function redundantRows(coefficients: readonly Matrix[]): number[] {
  const found = PROBES.map(
    (probe) => qr(transpose(coefficients.reduceRight((sum, m) => add(m, sum, probe)))).dependent,
  );
  return found.every(({ length }) => length > 0) ? [...found[0][0].on, found[0][0].column] : [];
}

export function singularSystem(rows: readonly number[], forwardLooking: number): Determinacy {
  const numbers = rows.map((row) => row + 1).join(", ");
  const cause =
    rows.length === 0
      ? "the equations do not determine every variable"
      : rows.length === 1
        ? `equation ${numbers} says nothing about the variables`
        : `equations ${numbers} depend on each other`;
  const message = `the system is singular: ${cause}. Look for a repeated equation, or a variable that no equation pins down`;
  return { verdict: "singular", message, roots: [], outside: 0, forwardLooking, unitRoots: 0 };
}

/** The stable subspace of F z' = G z. */
export function splitRoots(f: Matrix, g: Matrix): StableSubspace {
  const split = stableSubspace(f, g, 1 + UNIT_ROOT);
  if (!split) throw new ComputationError("not-converged", "the QZ iteration did not converge. Rescale the equations.");
  return split;
}

export function determinacyOf(verdict: Verdict, { roots, basis }: StableSubspace, forwardLooking: number): Determinacy {
  const outside = roots.length - basis.columns;
  const counts = `${outside} root(s) outside the unit circle for ${forwardLooking} forward-looking variable(s)`;
  const hint = "Check the parameters, and the timing of stocks: one chosen in a period and used in the next is k(-1)";
  const message = {
    unique: `the solution is unique: ${counts}`,
    indeterminate: `the model is indeterminate: ${counts}. ${hint}`,
    "no-stable-solution": `the model has no stable solution: ${counts}. ${hint}`,
    "rank-failure": `the rank condition fails: there are ${counts}, but those variables cannot offset the explosive roots. ${hint}`,
    singular: "",
  }[verdict];
  const unitRoots = roots.filter(({ modulus }) => Math.abs(modulus - 1) < UNIT_ROOT).length;
  return { verdict, message, roots, outside, forwardLooking, unitRoots };
}

/** A caller's matrix, checked for its size and for entries that are not finite. */
export function checkedMatrix(name: string, given: MatrixLike, rows?: number, columns?: number): Matrix {
  const m = toMatrix(given);
  if (m.rows !== (rows ?? m.rows) || m.columns !== (columns ?? m.columns))
    throw new InputError(
      "bad-system",
      `the matrix ${name} is ${m.rows} x ${m.columns}, but must be ${rows ?? m.rows} x ${columns ?? m.columns}.`,
    );
  if (!m.data.every(Number.isFinite))
    throw new InputError("bad-system", `the matrix ${name} has an entry that is not a finite number.`);
  return m;
}

/** Factors that bring the largest coefficient of each equation, and then of each variable, to 1. */
export function equilibrate(parts: readonly Matrix[], rowScales: Float64Array, columnScales: Float64Array): void {
  const n = rowScales.length;
  columnScales.fill(0);
  for (let i = 0; i < n; i++) {
    let largest = 0;
    for (const { data } of parts)
      for (let j = i * n; j < (i + 1) * n; j++) if (data[j] !== 0) largest = Math.max(largest, Math.abs(data[j]));
    rowScales[i] = 1 / (largest || 1);
    for (const { data } of parts) {
      for (let j = 0; j < n; j++) {
        const size = Math.abs(data[i * n + j]) * rowScales[i];
        if (size > columnScales[j]) columnScales[j] = size;
      }
    }
  }
  for (let j = 0; j < n; j++) columnScales[j] = 1 / (columnScales[j] || 1);
}

/** Copies of square matrices with their equations and variables equilibrated. */
export function balanced(parts: readonly Matrix[]): { parts: Matrix[]; rows: Float64Array; columns: Float64Array } {
  const n = parts[0].rows;
  const [rows, columns] = [new Float64Array(n), new Float64Array(n)];
  equilibrate(parts, rows, columns);
  const scaled = (m: Matrix) => ({ ...m, data: m.data.map((x, k) => x * rows[Math.floor(k / n)] * columns[k % n]) });
  return { parts: parts.map(scaled), rows, columns };
}
