import { matrix } from "@smalln/linalg";
import type { DsgeModel, Equations } from "../dsge/description.js";
import type { Draft } from "./draft.js";
import type { Lineariser, Term } from "./linear.js";

type Part = "lead" | "current" | "lag" | "shocks" | "steady" | "constant";

interface Entry {
  readonly part: Part;
  readonly row: number;
  readonly column: number;
  readonly slot: number;
}

/** The solver is dense, and a model of this size already takes it many seconds. */
const MAX_VARIABLES = 1000;

function dated(name: string, date: number, age: number): string {
  const shifted = `${name}(${date > 0 ? "+" : ""}${date})`;
  return age > 0 && date > -age ? `EXPECTATION(-${age})(${date === 0 ? name : shifted})` : shifted;
}

/** Brings the equations to one lead and one lag, with an auxiliary variable for each further period, lagged shock and old expectation. */
function entriesOf(draft: Draft, lineariser: Lineariser) {
  const shocks = draft.namesOf("shock");
  const held = draft.namesOf("variable").map((name) => ({ name, date: 0, age: 0 }));
  const entries: Entry[] = [];
  const [one, minusOne] = [lineariser.tape.constant(1), lineariser.tape.constant(-1)];

  function columnOf(name: string, date: number, age = 0): number {
    const found = held.findIndex(
      (variable) => variable.name === name && variable.date === date && variable.age === age,
    );
    if (found >= 0) return found;
    const column = held.push({ name, date, age }) - 1;
    entries.push({ part: "current", row: column, column, slot: one });
    place(column, { name, date, age, slot: minusOne });
    return column;
  }

  function place(row: number, { name, date, slot, age = 0 }: Term): void {
    const shock = shocks.indexOf(name);
    // A future shock has expectation zero, as has a shock in the steady state.
    if (shock >= 0 && (date === "steady" || date > -age)) return;
    const add = (part: Part, column: number) => entries.push({ part, row, column, slot });
    if (name === "") add("constant", 0);
    else if (date === "steady") add("steady", columnOf(name, 0));
    else if (age > 0 && date > -age) add("lag", columnOf(name, date + 1, age - 1));
    else if (date !== 0) add(date > 0 ? "lead" : "lag", columnOf(name, date - Math.sign(date)));
    else if (shock >= 0) add("shocks", shock);
    else add("current", columnOf(name, 0));
  }

  for (const [row, equation] of draft.equations.entries()) {
    for (const term of lineariser.terms(equation)) {
      const { name, date } = term;
      place(row, draft.predetermined.has(name) && date !== "steady" ? { ...term, date: date - 1 } : term);
    }
    if (held.length > MAX_VARIABLES)
      throw draft.cursor.refuse(
        equation.at,
        `with its leads and lags the model has over ${MAX_VARIABLES} variables, which is too many.`,
      );
  }
  return { held, entries };
}

/** The model's matrices as a function of its parameters, with the names of the parameters that they use. */
export function assemble(
  draft: Draft,
  lineariser: Lineariser,
): Pick<
  DsgeModel,
  "variables" | "declared" | "states" | "shocks" | "timing" | "incidence" | "hasConstants" | "equations"
> & {
  used: string[];
} {
  const { cursor, equations, modelAt = 0 } = draft;
  const [names, shocks, parameters] = (["variable", "shock", "parameter"] as const).map((kind) => draft.namesOf(kind));
  if (equations.length === 0) throw cursor.refuse(modelAt, "the file has no model block with equations.");
  if (equations.length !== names.length)
    throw cursor.refuse(modelAt, `the model has ${equations.length} equation(s) for ${names.length} variable(s).`);
  const { held, entries } = entriesOf(draft, lineariser);
  const n = held.length;
  const columnsIn = (parts: readonly Part[], among = entries) =>
    [...new Set(among.filter(({ part }) => parts.includes(part)).map(({ column }) => column))].sort((a, b) => a - b);
  const present = columnsIn(["lead", "current", "lag"]);
  const absent = names.find((_, j) => !present.includes(j));
  if (absent) throw cursor.refuse(draft.declaredAt.get(absent) ?? 0, `the variable ${absent} occurs in no equation.`);

  const [lead, current, lag, steady] = Array.from({ length: 4 }, () => matrix(n, n));
  const parts = { lead, current, lag, steady, shocks: matrix(n, shocks.length), constant: matrix(n, 1) };
  const form: Equations = { ...parts, constant: parts.constant.data };
  const targets = entries.map(({ part, row, column, slot }) => ({
    data: parts[part].data,
    at: row * parts[part].columns + column,
    slot,
    row,
  }));
  const { used, run } = lineariser.tape.compile(entries.map(({ slot }) => slot));
  const lagged = columnsIn(["lag"]);
  return {
    variables: held.map(({ name, date, age }, j) => (j < names.length ? name : dated(name, date, age))),
    declared: names.length,
    states: lagged.map((j) => dated(held[j].name, held[j].date - 1, held[j].age + 1)),
    shocks,
    timing: { forward: columnsIn(["lead"]), lagged },
    incidence: held.map((_, i) =>
      columnsIn(
        ["lead", "current", "lag"],
        entries.filter(({ row }) => row === i),
      ),
    ),
    hasConstants: entries.some(({ part }) => part === "constant"),
    used: used.map((j) => parameters[j]),
    equations(values) {
      const slots = run(values);
      for (const { data, at, slot, row } of targets) {
        if (!Number.isFinite(slots[slot])) return `a coefficient of equation ${row + 1} is not a finite number`;
        data[at] = slots[slot];
      }
      return form;
    },
  };
}
