// A model given as numerical matrices, in structural, Klein's or Sims's form.
import { type Findings, InputError, mergeFindings, type TableRow, type TextFile } from "@smalln/core";
import { type Matrix, toMatrix } from "@smalln/linalg";
import { type Determinacy, solveKlein, solveSims, solveStructural } from "@smalln/state-space/expectations";
import { parse } from "yaml";
import { determinacyFindings } from "./report.js";

const isNumbers = (value: unknown): value is number[] =>
  Array.isArray(value) && value.length > 0 && value.every(Number.isFinite);
const dated = (names: readonly string[], date: string) => names.map((name) => `${name}(${date})`);
const numbered = (stem: string, length: number) => Array.from({ length }, (_, k) => `${stem}${k + 1}`);

class MatrixFile {
  readonly entries: Readonly<Record<string, unknown>>;

  constructor(private readonly file: TextFile) {
    try {
      this.entries = { ...parse(file.text) };
    } catch (error) {
      throw this.fault(`this is not YAML or JSON. ${error instanceof Error ? error.message.split(/:?\n/)[0] : ""}`);
    }
  }

  fault(message: string): InputError {
    return new InputError("bad-model-file", `${this.file.name}: ${message}.`);
  }

  matrix(key: string): Matrix {
    const rows = this.entries[key];
    if (
      Array.isArray(rows) &&
      isNumbers(rows[0]) &&
      rows.every((row) => isNumbers(row) && row.length === rows[0].length)
    )
      return toMatrix(rows);
    throw this.fault(`${key} must be a list of rows of numbers, all of one length, as in [[1, 0], [0, 0.5]]`);
  }

  names(key: string, stem: string, count: number): string[] {
    const names = this.entries[key] ?? numbered(stem, count);
    if (Array.isArray(names) && names.length === count && new Set(names.map(String)).size === count)
      return names.map(String);
    throw this.fault(`${key} must be a list of ${count} different names`);
  }
}

function rulesOf(coefficients: Matrix | undefined, variables: readonly string[], terms: readonly string[]): TableRow[] {
  return Array.from(coefficients?.data ?? [], (coefficient, k) => ({
    variable: variables[Math.floor(k / terms.length)],
    term: terms[k % terms.length],
    coefficient,
  }));
}

interface Form {
  readonly keys: readonly string[];
  solve(file: MatrixFile): { determinacy: Determinacy; rules: TableRow[] };
}

const FORMS: Readonly<Record<string, Form>> = {
  structural: {
    keys: ["lead", "current", "lag", "shocks", "shock-names"],
    solve(file) {
      const [lead, current, lag, shocks] = ["lead", "current", "lag", "shocks"].map((key) => file.matrix(key));
      const { determinacy, transition, impact } = solveStructural({ lead, current, lag, shocks });
      const x = file.names("variables", "x", lead.rows);
      const e = file.names("shock-names", "e", shocks.columns);
      return { determinacy, rules: [...rulesOf(transition, x, dated(x, "-1")), ...rulesOf(impact, x, e)] };
    },
  },
  klein: {
    keys: ["lead", "current", "predetermined"],
    solve(file) {
      const [lead, current] = ["lead", "current"].map((key) => file.matrix(key));
      const { predetermined } = file.entries;
      if (typeof predetermined !== "number")
        throw file.fault("predetermined must say how many of the first variables are known a period ahead");
      const { determinacy, policy, transition } = solveKlein({ lead, current, predetermined });
      const x = file.names("variables", "x", lead.rows);
      const states = x.slice(0, predetermined);
      return {
        determinacy,
        rules: [
          ...rulesOf(transition, dated(states, "+1"), states),
          ...rulesOf(policy, x.slice(predetermined), states),
        ],
      };
    },
  },
  sims: {
    keys: ["gamma0", "gamma1", "psi", "pi", "shock-names"],
    solve(file) {
      const [gamma0, gamma1, psi, pi] = ["gamma0", "gamma1", "psi", "pi"].map((key) => file.matrix(key));
      const { determinacy, transition, impact, sunspots } = solveSims({ gamma0, gamma1, psi, pi });
      const x = file.names("variables", "x", gamma0.rows);
      const rules = [
        ...rulesOf(transition, x, dated(x, "-1")),
        ...rulesOf(impact, x, file.names("shock-names", "e", psi.columns)),
        ...rulesOf(sunspots, x, numbered("sunspot", sunspots?.columns ?? 0)),
      ];
      return { determinacy, rules };
    },
  },
};

/** The verdict, roots and decision rules of a YAML or JSON file of matrices. */
export function solveMatrixFile(source: TextFile): Findings {
  const file = new MatrixFile(source);
  const name = String(file.entries.form);
  if (!Object.hasOwn(FORMS, name)) throw file.fault(`form must be one of ${Object.keys(FORMS).join(", ")}`);
  const known = ["form", "variables", ...FORMS[name].keys];
  const stray = Object.keys(file.entries).find((key) => !known.includes(key));
  if (stray !== undefined) throw file.fault(`the ${name} form has no "${stray}". Its keys are ${known.join(", ")}`);
  const { determinacy, rules } = FORMS[name].solve(file);
  return mergeFindings(
    determinacyFindings(determinacy),
    rules.length > 0
      ? { tables: { coefficients: rules }, featured: ["coefficients"] }
      : { featured: determinacy.roots.length > 0 ? ["roots"] : [] },
  );
}
