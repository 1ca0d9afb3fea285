import { InputError, isSmallnError, type Table, type Warning } from "@smalln/core";
import {
  type Design,
  designOf,
  type Formula,
  Frame,
  factoriseDesign,
  parseFormula,
  splitFormula,
  tableAtRows,
} from "@smalln/data";
import { blockDiagonal, fromColumns, leastSquares, type Matrix, matrix, qr, scale } from "@smalln/linalg";
import { type Expression, formatExpression, namesIn } from "@smalln/numerics";

export interface Equation {
  readonly name: string;
  readonly design: Design;
  /** Regressors with the same span and X'X / T = I. Every formula is invariant to this choice, and best conditioned in it. */
  readonly x: Matrix;
  /** The position of its first coefficient among all. */
  readonly start: number;
  /** Where its response at each date stands in a sample. */
  readonly places: Int32Array;
}

export interface System {
  readonly dates: number;
  readonly equations: readonly Equation[];
  /** The equation of each coefficient. */
  readonly owner: Int32Array;
  /** Turns coefficients on `x` into those on the designs. */
  readonly basis: Matrix;
  readonly observed: Float64Array;
  /** The table row of the first equation at each date. */
  readonly rows: Int32Array;
  readonly warnings: readonly Warning[];
}

interface Request {
  readonly formula: readonly string[];
  readonly by?: string;
  readonly time?: string;
  /** Whether the errors are serially correlated, so that the order of the rows matters and none may be left out. */
  readonly serial: boolean;
}

interface Part {
  readonly name: string;
  readonly design: Design;
  readonly response: Float64Array;
  readonly rows: Int32Array;
  readonly times?: Float64Array;
}

/** Steps between dates may differ by this share, which allows months that are rounded to two decimals of a year. */
const SPACING_TOLERANCE = 0.15;

function inEquation<T>(name: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw isSmallnError(error) ? new InputError(error.code, `equation "${name}": ${error.message}`) : error;
  }
}

function responseOf(source: string): Expression {
  const { response } = splitFormula(source);
  if (response) return response;
  throw new InputError("bad-formula", `formula "${source}" has no response. Write it as response ~ terms.`);
}

/** Each group is made a table of its own, in order of time, so that a lag or a difference never reaches into another. */
function readParts(
  table: Table,
  formulas: readonly Formula[],
  responses: readonly Expression[],
  { by, time, serial }: Request,
) {
  // The ends of a series are known here only when the table's rows are its dates.
  const inSeries = time === undefined ? "trim" : "refuse";
  const missing = by !== undefined ? "refuse" : serial ? inSeries : "drop";
  const whole = new Frame(table, { formulas, variables: [by, time], missing, series: false });
  const warnings = [...whole.warnings];
  const keys = new Frame(table, { variables: [by, time], missing: "refuse", series: false });
  const times = time === undefined ? undefined : keys.numeric(time);
  const { levels, codes } = by === undefined ? { levels: [""], codes: keys.rows.map(() => 0) } : keys.factor(by);
  const parts = levels.flatMap((level, code) => {
    const order = [...codes.keys()]
      .filter((i) => codes[i] === code)
      .sort((i, j) => (times ? times[i] - times[j] : i - j));
    const frame = new Frame(
      tableAtRows(
        table,
        order.map((i) => keys.rows[i]),
      ),
      { formulas, missing, series: serial && time === undefined },
    );
    // Without --time the rows are taken as they come, so any column that looks like a date is checked.
    if (serial)
      warnings.push(
        ...frame.warnings.map(({ code, message }) => ({
          code,
          message: by ? `for ${by} = "${level}", ${message}` : message,
        })),
      );
    return formulas.map((formula, k): Part => {
      const label = formatExpression(responses[k]).replaceAll("`", "");
      const name = by === undefined ? label : formulas.length > 1 ? `${level}.${label}` : level;
      return inEquation(name, () => ({
        name,
        design: designOf(frame, formula),
        response: frame.numeric(responses[k]),
        rows: frame.rows.map((i) => keys.rows[order[i]]),
        times: times && Float64Array.from(frame.rows, (i) => times[order[i]]),
      }));
    });
  });
  return { parts, warnings };
}

function checkDates(parts: readonly Part[], { time, serial }: Request): void {
  const [first] = parts;
  const refuse = (reason: string) =>
    new InputError("bad-dates", `${reason} The equations need the same dates, with no gaps.`);
  for (const { name, times } of parts) {
    if (!times) continue;
    const steps = times.slice(1).map((date, t) => date - times[t]);
    if (steps.includes(0)) throw refuse(`${time} = ${times[steps.indexOf(0)]} occurs twice for "${name}".`);
    const step = steps.reduce((least, next) => Math.min(least, next), Infinity);
    const gap = steps.findIndex((next) => next > step * (1 + SPACING_TOLERANCE));
    if (serial && gap >= 0) throw refuse(`${time} jumps from ${times[gap]} to ${times[gap + 1]} for "${name}".`);
    const stray = times.find((date) => !first.times?.includes(date));
    if (stray !== undefined) throw refuse(`"${name}" has ${time} = ${stray}, but "${first.name}" does not.`);
  }
  const uneven = parts.find(({ rows }) => rows.length !== first.rows.length);
  if (uneven)
    throw refuse(`"${first.name}" has ${first.rows.length} rows, but "${uneven.name}" has ${uneven.rows.length}.`);
}

/** Shares that add up to one, or an identity among the equations, leave the errors' covariance singular. */
function refuseDependence(parts: readonly Part[], residuals: readonly Float64Array[]): void {
  const constant = parts[0].response.map(() => 1);
  const [amongResponses] = qr(fromColumns([constant, ...parts.map(({ response }) => response)])).dependent;
  const column = amongResponses ? amongResponses.column - 1 : qr(fromColumns(residuals)).dependent[0]?.column;
  if (column === undefined) return;
  throw new InputError(
    "singular-covariance",
    `the equation "${parts[column].name}" follows from the others, as when shares add up to one, so the errors' covariance is singular. Leave one equation out; with AR errors the result depends on which.`,
  );
}

function endogeneityWarnings(formulas: readonly Formula[], responses: readonly Expression[]): Warning[] {
  const holds = (node: Expression, response: Expression) =>
    namesIn(response).every((name) => namesIn(node).includes(name));
  const suspect = formulas
    .flatMap(({ terms }) => terms.flat())
    .find((node) => responses.some((response) => holds(node, response)));
  if (!suspect) return [];
  const message = `the regressor ${formatExpression(suspect)} is made from a response. The estimator and its corrections need exogenous regressors, so they do not hold.`;
  return [{ code: "endogenous-regressor", message }];
}

export function readSystem(table: Table, request: Request): System {
  const responses = request.formula.map(responseOf);
  const taken = [...responses.flatMap(namesIn), request.by ?? "", request.time ?? ""];
  const formulas = request.formula.map((source) => parseFormula(source, table, taken));
  const { parts, warnings } = readParts(table, formulas, responses, request);
  const twice = parts.find(({ name }, i) => parts.findIndex((other) => other.name === name) < i);
  if (twice)
    throw new InputError("bad-formula", `two equations have the response "${twice.name}". Each needs its own.`);
  checkDates(parts, request);
  const dates = parts[0].rows.length;
  if (dates <= parts.length)
    throw new InputError(
      "too-few-rows",
      `${parts.length} equations need more than ${parts.length} dates, but there are ${dates}.`,
    );

  const factors = parts.map(({ name, design }) => inEquation(name, () => factoriseDesign(design)));
  const residuals = parts.map(({ name, design: { matrix: x, offset }, response }, i) => {
    const y = response.map((value, t) => value - offset[t]);
    const joined = matrix(dates, x.columns + 1, (t, j) => (j < x.columns ? x.data[t * x.columns + j] : y[t]));
    if (qr(joined).dependent.length > 0)
      throw new InputError(
        "perfect-fit",
        `equation "${name}" fits perfectly, so it has no errors. Is its response constant, or an identity?`,
      );
    return leastSquares(factors[i], y).residuals;
  });
  refuseDependence(parts, residuals);

  // A sample holds the responses one after another, each in the table's order.
  const used = [...new Set(parts.flatMap(({ rows }) => [...rows]))].sort((a, b) => a - b);
  const position = new Map(used.map((row, i) => [row, i]));
  const observed = new Float64Array(dates * parts.length);
  const owner: number[] = [];
  const equations = parts.map(({ name, design, response, rows }, i): Equation => {
    const places = rows.map((row) => (i % formulas.length) * used.length + (position.get(row) ?? 0));
    for (let t = 0; t < dates; t++) observed[places[t]] = response[t];
    const start = owner.length;
    owner.push(...design.names.map(() => i));
    return { name, design, places, start, x: scale(factors[i].q, Math.sqrt(dates)) };
  });
  return {
    dates,
    equations,
    observed,
    owner: Int32Array.from(owner),
    basis: scale(blockDiagonal(...factors.map(({ rInverse }) => rInverse)), Math.sqrt(dates)),
    rows: parts[0].rows,
    warnings: [...warnings, ...endogeneityWarnings(formulas, responses)],
  };
}
