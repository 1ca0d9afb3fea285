import { InputError, type StartKind, type StateSpaceSystem, type Varying } from "@smalln/core";
import { identity, type Matrix, type MatrixLike, matrix, toMatrix } from "@smalln/linalg";
import { indefiniteNoise } from "./filter/likelihood.js";
import { Recursion } from "./filter/recursion.js";
import { at, sizesOf } from "./system.js";

type MatrixInput = number | MatrixLike;
type VectorInput = number | ArrayLike<number>;

/** A system as a user writes it. A number is a 1 x 1 matrix. H defaults to zero and R to the identity. */
export interface SystemInput {
  readonly Z: Varying<MatrixInput>;
  readonly T: Varying<MatrixInput>;
  readonly Q: Varying<MatrixInput>;
  readonly H?: Varying<MatrixInput>;
  readonly R?: Varying<MatrixInput>;
  readonly S?: Varying<MatrixInput>;
  readonly d?: Varying<VectorInput>;
  readonly c?: Varying<VectorInput>;
  /** For all states or for each. For the approximately diffuse start, take "known" with a large P1. */
  readonly start: StartKind | readonly StartKind[];
  readonly a1?: VectorInput;
  readonly P1?: MatrixInput;
}

/** One series, or one row of series for each date, flat or nested. NaN and null are gaps. */
export type Observations = ArrayLike<number | null> | MatrixLike;

const START_KINDS: readonly string[] = ["known", "stationary", "diffuse"];
/** Entries across the diagonal may differ by this share of the two standard deviations' product. */
const ASYMMETRY = 1e-10;

const refuse = (reason: string) => new InputError("bad-system", `${reason}.`);

function readMatrix(name: string, given: MatrixInput): Matrix {
  try {
    return typeof given === "number" ? matrix(1, 1, () => given) : toMatrix(given);
  } catch (error) {
    throw refuse(`in the matrix ${name}, ${(error as Error).message}`);
  }
}

const readVector = (given: VectorInput) =>
  typeof given === "number" ? Float64Array.of(given) : Float64Array.from(given);

function convert<From, To>(given: Varying<From>, read: (value: From) => To): Varying<To> {
  return typeof given === "function" ? (t) => read((given as (t: number) => From)(t)) : read(given);
}

/**
 * Builds and checks a system.
 * @example stateSpace({ Z: 1, H: 15099, T: 1, Q: 1469.1, start: "diffuse" })
 */
export function stateSpace(input: SystemInput): StateSpaceSystem {
  const read = (name: string, given: Varying<MatrixInput>) => convert(given, (value) => readMatrix(name, value));
  const [Z, T] = [read("Z", input.Z), read("T", input.T)];
  const [p, m] = [at(Z, 0).rows, at(T, 0).rows];
  const { start, S, d, c, a1, P1 } = input;
  const system: StateSpaceSystem = {
    Z,
    T,
    Q: read("Q", input.Q),
    H: read("H", input.H ?? matrix(p, p)),
    R: read("R", input.R ?? identity(m)),
    S: S === undefined ? undefined : read("S", S),
    d: d === undefined ? undefined : convert(d, readVector),
    c: c === undefined ? undefined : convert(c, readVector),
    start: typeof start === "string" ? new Array(m).fill(start) : start,
    a1: a1 === undefined ? undefined : readVector(a1),
    P1: P1 === undefined ? undefined : readMatrix("P1", P1),
  };
  checkSystem(system, 1);
  return system;
}

function checkEntries(name: string, value: Matrix | Float64Array, where: string): void {
  const { data, columns } = "data" in value ? value : { data: value, columns: 1 };
  const bad = data.findIndex((entry) => !Number.isFinite(entry));
  if (bad >= 0)
    throw refuse(
      `${name}${where} has ${data[bad]} in row ${Math.floor(bad / columns) + 1}, where a finite number is needed`,
    );
  for (let i = 0; ["H", "Q", "P1"].includes(name) && i < columns; i++) {
    for (let j = 0; j < i; j++) {
      const spread = Math.sqrt(Math.abs(data[i * columns + i] * data[j * columns + j]));
      if (Math.abs(data[i * columns + j] - data[j * columns + i]) > ASYMMETRY * spread)
        throw refuse(
          `the matrix ${name}${where} is not symmetric: entries (${i + 1}, ${j + 1}) and (${j + 1}, ${i + 1}) differ`,
        );
    }
  }
}

/** Checks the sizes of the matrices at the first `dates` dates, and shows each one to `inspect`. */
export function checkShapes(system: StateSpaceSystem, dates = 1, inspect?: typeof checkEntries): void {
  const counts = { series: at(system.Z, 0).rows, state: at(system.T, 0).rows, shock: at(system.R, 0).columns };
  const shapes = [
    ["T", "state", "state"],
    ["Z", "series", "state"],
    ["H", "series", "series"],
    ["R", "state", "shock"],
    ["Q", "shock", "shock"],
    ["S", "shock", "series"],
    ["P1", "state", "state"],
    ["d", "series"],
    ["c", "state"],
    ["a1", "state"],
  ] as const;
  for (const [name, rows, columns] of shapes) {
    const given = system[name];
    for (let t = 0; given && t < (typeof given === "function" ? dates : 1); t++) {
      const value = typeof given === "function" ? given(t) : given;
      const where = typeof given === "function" ? ` at date ${t + 1}` : "";
      if ("data" in value && columns && (value.rows !== counts[rows] || value.columns !== counts[columns]))
        throw refuse(
          `the matrix ${name}${where} is ${value.rows} x ${value.columns}, but must be ${counts[rows]} x ${counts[columns]}: a row for each ${rows} and a column for each ${columns}`,
        );
      if ("length" in value && value.length !== counts[rows])
        throw refuse(
          `the vector ${name}${where} has ${value.length} entries, but needs ${counts[rows]}: one for each ${rows}`,
        );
      inspect?.(name, value, where);
    }
  }
  if (system.start?.length !== counts.state || !system.start.every((kind) => START_KINDS.includes(kind)))
    throw refuse(`start must be known, stationary or diffuse, for all ${counts.state} states or for each`);
}

/** Throws an InputError that names the matrix at fault, looking at the first `dates` dates. */
export function checkSystem(system: StateSpaceSystem, dates: number): void {
  checkShapes(system, dates, checkEntries);
  const failure = indefiniteNoise(system, dates) ?? new Recursion(sizesOf(system)).begin(system);
  if (failure) throw refuse(failure);
}

/** The observations as one flat array, checked against the system, which is checked too. */
export function checkedData(system: StateSpaceSystem, given: Observations): Float64Array {
  const { series } = sizesOf(system);
  let y: Float64Array;
  if (given instanceof Float64Array) y = given;
  else {
    const rows = "length" in given ? Array.from<ArrayLike<number> | number | null>(given) : [];
    const nested = rows.filter((row) => typeof row === "object" && row !== null);
    const width = "length" in given ? nested.find(({ length }) => length !== series)?.length : toMatrix(given).columns;
    if ((width ?? series) !== series)
      throw refuse(`the data have ${width} series, but the matrix Z has ${series} rows`);
    const flat = rows.flatMap((row) => (typeof row === "object" && row !== null ? Array.from(row) : [row]));
    y = "length" in given ? Float64Array.from(flat, (value) => value ?? Number.NaN) : toMatrix(given).data;
  }
  if (y.length === 0 || y.length % series !== 0)
    throw refuse(`${y.length} values do not fill rows of ${series} series, which is how many rows the matrix Z has`);
  const infinite = y.findIndex((value) => Math.abs(value) === Infinity);
  if (infinite >= 0)
    throw new InputError(
      "not-finite",
      `the data are infinite at date ${Math.floor(infinite / series) + 1}. Use NaN for a gap.`,
    );
  checkSystem(system, y.length / series);
  return y;
}
