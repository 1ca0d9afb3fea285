// The structural form and those of Klein and Sims: each solved as written, and restated in the first for all else.

import type { TableRow } from "@smalln/core";
import { type Determinacy, solveKlein, solveSims, solveStructural } from "@smalln/state-space/expectations";
import { coefficientRows, dated, numbered, simsRows } from "../dsge/coefficients.js";
import { type Entry, type MatrixFile, valuesOf, type Written } from "./file.js";

export type Part = "lead" | "current" | "lag" | "shocks" | "constant";

/** A block of one of the structural matrices, whose corner is at `row` and `column`. */
export interface Block {
  readonly part: Part;
  readonly written: Written;
  readonly row?: number;
  readonly column?: number;
  readonly negated?: boolean;
}

export interface Form {
  readonly variables: readonly string[];
  readonly shocks: readonly string[];
  /** The variables that the structural form needs besides. */
  readonly added: readonly string[];
  readonly blocks: readonly Block[];
  solve(scope: Float64Array): { determinacy: Determinacy; rules: TableRow[] };
}

const one: Entry = () => 1;

const identity = (size: number): Written => ({
  rows: size,
  columns: size,
  entries: Array.from({ length: size * size }, (_, k) => (k % (size + 1) === 0 ? one : undefined)),
});

/** The same matrix with only its columns from `first` up to `end`. */
const columnsOf = ({ rows, columns, entries }: Written, first: number, end: number): Written => ({
  rows,
  columns: end - first,
  entries: entries.filter((_, k) => k % columns >= first && k % columns < end),
});

/** A square matrix, which the file must have, and the names of its columns. */
function leading(file: MatrixFile, key: string) {
  const { rows: n } = file.matrix(key);
  return { n, written: file.matrix(key, n, n), variables: file.list("variables", numbered("x", n), n) };
}

const shocksOf = (file: MatrixFile, { columns }: Written) => file.list("shock-names", numbered("e", columns), columns);

function structural(file: MatrixFile): Form {
  const { n, written: current, variables } = leading(file, "current");
  const [lead, lag, loadings] = [file.matrix("lead", n, n), file.matrix("lag", n, n), file.matrix("shocks", n)];
  const { constant } = file.entries;
  const constants = file.matrix("constant", n, 1, Array.isArray(constant) ? constant.map((c) => [c].flat()) : constant);
  const shocks = shocksOf(file, loadings);
  return {
    variables,
    shocks,
    added: [],
    blocks: [
      { part: "lead", written: lead },
      { part: "current", written: current },
      { part: "lag", written: lag },
      { part: "shocks", written: loadings },
      { part: "constant", written: constants },
    ],
    solve(scope) {
      const [A, B, C, D] = [lead, current, lag, loadings].map((written) => valuesOf(written, scope));
      const { determinacy, transition, impact } = solveStructural({ lead: A, current: B, lag: C, shocks: D });
      const rules = coefficientRows(transition, variables, dated(variables, "-1"));
      return { determinacy, rules: [...rules, ...coefficientRows(impact, variables, shocks)] };
    },
  };
}

/** With w(t) = E[k(t+1)] for the predetermined variables k, their equations are k(t) = w(t-1) + `shocks` e(t). */
function klein(file: MatrixFile): Form {
  const { n, written: lead, variables } = leading(file, "lead");
  const current = file.matrix("current", n, n);
  const { predetermined: m } = file.entries;
  if (typeof m !== "number" || !Number.isInteger(m) || m < 0 || m > n)
    throw file.fault(`predetermined must say how many of the first ${n} variables are known a period ahead`);
  const loadings = file.matrix("shocks", m, "shocks" in file.entries ? undefined : 0);
  const [states, shocks] = [variables.slice(0, m), shocksOf(file, loadings)];
  return {
    variables,
    shocks,
    added: states.map((name) => `next ${name}`),
    blocks: [
      { part: "current", written: columnsOf(lead, 0, m), column: n },
      { part: "lead", written: columnsOf(lead, m, n), column: m },
      { part: "current", written: current, negated: true },
      { part: "current", written: identity(m), row: n, negated: true },
      { part: "lag", written: identity(m), row: n, column: n },
      { part: "shocks", written: loadings, row: n },
    ],
    solve(scope) {
      const [F, G] = [lead, current].map((written) => valuesOf(written, scope));
      const { determinacy, policy, transition } = solveKlein({ lead: F, current: G, predetermined: m });
      const rules = coefficientRows(transition, dated(states, "+1"), states);
      return { determinacy, rules: [...rules, ...coefficientRows(policy, variables.slice(m), states)] };
    },
  };
}

/** The forecast errors become variables whose expectation is zero. */
function sims(file: MatrixFile): Form {
  const { n, written: gamma0, variables } = leading(file, "gamma0");
  const [gamma1, psi] = [file.matrix("gamma1", n, n), file.matrix("psi", n)];
  const pi = file.matrix("pi", n, "pi" in file.entries ? undefined : 0);
  const shocks = shocksOf(file, psi);
  return {
    variables,
    shocks,
    added: numbered("forecast error ", pi.columns),
    blocks: [
      { part: "current", written: gamma0, negated: true },
      { part: "lag", written: gamma1 },
      { part: "shocks", written: psi },
      { part: "current", written: pi, column: n },
      { part: "lead", written: identity(pi.columns), row: n, column: n },
    ],
    solve(scope) {
      const [G0, G1, Psi, Pi] = [gamma0, gamma1, psi, pi].map((written) => valuesOf(written, scope));
      const solution = solveSims({ gamma0: G0, gamma1: G1, psi: Psi, pi: Pi });
      return { determinacy: solution.determinacy, rules: simsRows(solution, variables, shocks) };
    },
  };
}

/** Each form's reader, the keys that it must have, and those that it may. */
const FORMS = new Map([
  ["structural", { read: structural, needs: ["current", "shocks"], takes: ["lead", "lag", "constant"] }],
  ["klein", { read: klein, needs: ["lead", "current", "predetermined"], takes: ["shocks"] }],
  ["sims", { read: sims, needs: ["gamma0", "gamma1", "psi"], takes: ["pi"] }],
]);
const COMMON_KEYS = ["form", "variables", "shock-names", "parameters", "definitions", "observed", "free"];

export function formOf(file: MatrixFile): Form {
  const name = String(file.entries.form);
  const form = FORMS.get(name);
  if (!form) throw file.fault(`form must be one of ${[...FORMS.keys()].join(", ")}`);
  const known = [...form.needs, ...form.takes, ...COMMON_KEYS];
  const stray = Object.keys(file.entries).find((key) => !known.includes(key));
  if (stray !== undefined) throw file.fault(`the ${name} form has no "${stray}". Its keys are ${known.join(", ")}`);
  const absent = form.needs.find((key) => file.entries[key] === undefined);
  if (absent) throw file.fault(`the ${name} form needs "${absent}"`);
  return form.read(file);
}
