import { flagOf, InputError, type Table, type Values } from "@smalln/core";
import { Frame, factoriseDesign } from "@smalln/data";
import { type Matrix, matrix, submatrix } from "@smalln/linalg";
import { compileExpression, namesIn, parseAssignments, parseExpression, suggest } from "@smalln/numerics";
import { regressorsOf } from "../kernel/regressors.js";
import { type RegressionData, regressionData } from "../regression-data.js";
import { type ErrorLaw, errorLaw } from "./error-law.js";
import type { censoredQuantileOptions } from "./model.js";
import type { CensoredDesign } from "./sample.js";

export type Options = Values<typeof censoredQuantileOptions>;

/** A response this close to its limit, against the limit's size, is at it: the two may come from different arithmetic. */
const AT_LIMIT = 1e-12;

/** The options as numbers. Coefficients are in the canonical form of sample.ts. */
export interface Specification {
  readonly options: Options;
  /** 1 for censoring from the left, -1 from the right. Canonical values are this times the user's. */
  readonly sign: number;
  readonly design: CensoredDesign;
  readonly limits: Float64Array;
  /** The table row of each observation. */
  readonly rows: Int32Array;
  readonly law: ErrorLaw;
  readonly scales?: Float64Array;
  readonly subset?: Float64Array;
  /** P(latent response <= t) at a table row, in the user's units. */
  readonly cdf?: (row: number, t: number) => number;
  readonly starts: readonly Float64Array[];
  readonly at?: Float64Array;
  readonly scalesAt?: Float64Array;
  readonly weight?: Matrix;
  readonly draws?: Matrix;
  /** Set where a few stratified samples stand in for many independent ones. */
  readonly stratified?: boolean;
}

function coefficientsIn(source: string, key: string, names: readonly string[], sign: number): Float64Array {
  const what = flagOf(key);
  const given = parseAssignments(source, { what, names });
  const unknown = [...given.keys()].find((name) => !names.includes(name));
  if (unknown)
    throw new InputError("unknown-term", `${what}: the model has no term "${unknown}". ${suggest(unknown, names)}`);
  return Float64Array.from(names, (name) => {
    const value = given.get(name);
    if (value !== undefined && Number.isFinite(value)) return sign * value;
    throw new InputError("bad-option", `${what} must give every coefficient a finite value, but "${name}" has none.`);
  });
}

/** A table of numbers, with its columns as rows. */
function transposed(table: Table): Matrix {
  const names = table.columns.map(({ name }) => name);
  const frame = new Frame(table, { variables: names, missing: "refuse", series: false });
  const columns = names.map((name) => frame.numeric(name));
  return matrix(names.length, table.rowCount, (i, j) => columns[i][j]);
}

function cdfOf(source: string, table: Table): Specification["cdf"] {
  const node = parseExpression(source, { what: "--cdf" });
  const used = namesIn(node);
  if (!used.includes("t"))
    throw new InputError("bad-option", `--cdf "${source}" must depend on t, the response's value.`);
  const names = table.columns.map(({ name }) => name).filter((name) => name !== "t" && used.includes(name));
  const frame = new Frame(table, { variables: names, missing: "keep", series: false });
  const columns = names.map((name) => frame.numeric(name));
  const evaluate = compileExpression(node, [...names, "t"]);
  const values = new Float64Array(names.length + 1);
  return (row, t) => {
    for (let j = 0; j < columns.length; j++) values[j] = columns[j][row];
    values[columns.length] = t;
    const p = evaluate(values);
    if (p >= 0 && p <= 1) return p;
    throw new InputError("bad-option", `row ${row + 1}: --cdf "${source}" is not a probability at t = ${t}.`);
  };
}

/** A sample as its distance from the limit. */
export function canonical({ sign, limits, rows }: Specification, y: Float64Array): Float64Array {
  return y.map((value, i) => {
    const distance = sign * (value - limits[i]);
    if (Math.abs(distance) <= AT_LIMIT * Math.abs(limits[i])) return 0;
    if (distance > 0) return distance;
    throw new InputError(
      "beyond-limit",
      `row ${rows[i] + 1}: the response ${value} is ${sign > 0 ? "below the lower" : "above the upper"} limit ${limits[i]}. Set --left or --right to where the response piles up.`,
    );
  });
}

export function readSpecification(table: Table, options: Options): RegressionData & { specification: Specification } {
  const { left, right, bandwidth } = options;
  if (left !== undefined && right !== undefined)
    throw new InputError("bad-option", "censoring on both sides is not supported. Give --left or --right, not both.");
  if (options.trim.length !== 2) throw new InputError("bad-option", "--trim takes two shares, such as 0.1,0.03.");
  const limit = right ?? left ?? "0";
  const data = regressionData(table, options.formula, [limit, options.scale, options.subset]);
  const { frame, design } = data;
  const sign = right === undefined ? 1 : -1;
  const limits = frame.numeric(limit);
  const offset = design.offset.map((shift, i) => sign * (shift - limits[i]));
  const regressors = regressorsOf({ ...design, offset });
  if (bandwidth && bandwidth.length !== 1 && bandwidth.length !== regressors.continuous.length)
    throw new InputError(
      "bad-option",
      `--bandwidth takes one value, or one for each of the ${regressors.continuous.length} continuous regressors.`,
    );
  const scales = options.scale === undefined ? undefined : frame.numeric(options.scale);
  const flat = scales?.findIndex((value) => !(value > 0)) ?? -1;
  if (flat >= 0)
    throw new InputError("bad-option", `row ${frame.rows[flat] + 1}: --scale ${options.scale} is not positive.`);
  const draws = options.noise && transposed(options.noise);
  if (draws && draws.columns !== limits.length)
    throw new InputError(
      "bad-option",
      `--noise has ${draws.columns} rows, but the model uses ${limits.length} observations.`,
    );
  const read = (key: "criterionAt" | "scalesAt") =>
    options[key] ? coefficientsIn(options[key], key, design.names, sign) : undefined;
  const specification = {
    options,
    sign,
    design: { matrix: design.matrix, factors: design.factors, names: design.names, offset, regressors },
    limits,
    rows: frame.rows,
    law: errorLaw(options.family),
    scales,
    subset: options.subset === undefined ? undefined : frame.numeric(options.subset),
    cdf: options.cdf === undefined ? undefined : cdfOf(options.cdf, table),
    starts: options.start.map((source) => coefficientsIn(source, "start", design.names, sign)),
    at: read("criterionAt"),
    scalesAt: read("scalesAt"),
    weight: options.weightMatrix && transposed(options.weightMatrix),
    draws,
  };
  return { ...data, specification };
}

/** The specification on drawn observations. The user's draws belong to the original rows, so they are left behind. */
export function onObservations(specification: Specification, observations: Int32Array): Specification {
  const { design, limits, rows, scales, subset } = specification;
  const pick = (values: ArrayLike<number>) => new Float64Array(observations).map((i) => values[i]);
  const drawn = { names: design.names, matrix: submatrix(design.matrix, observations) };
  const regressors = {
    continuous: design.regressors.continuous.map(pick),
    categorical: design.regressors.categorical.map(pick),
  };
  return {
    ...specification,
    design: { ...drawn, factors: factoriseDesign(drawn), offset: pick(design.offset), regressors },
    limits: pick(limits),
    rows: observations.map((i) => rows[i]),
    scales: scales && pick(scales),
    subset: subset && pick(subset),
    draws: undefined,
  };
}
