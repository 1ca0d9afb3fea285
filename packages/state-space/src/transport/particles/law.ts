import { InputError, type Stream, type Table } from "@smalln/core";
import { type Matrix, matrix, multiplyVector } from "@smalln/linalg";
import { fillNormal } from "@smalln/rng";
import { type Auxiliary, factorAt, predictionsOf } from "../auxiliary.js";

/** The data, with their own law at each date given the dates before it: a way to draw from it, or draws already made. */
export type AuxiliaryLaw = { readonly data: Matrix } & (
  | { draw(stream: Stream, t: number, out: Float64Array): void }
  | { /** One matrix for each date, with a row for each draw. */ readonly draws: readonly Matrix[] }
);

/** With fewer draws the coupling can take only a handful of values. With more, the plan outgrows the memory. */
const DRAWS_PER_ROW = [10, 5000];

/**
 * An auxiliary model with normal errors, as a law to draw from.
 * @example normalLaw(auxiliaryVar(flow))
 */
export function normalLaw(auxiliary: Auxiliary): AuxiliaryLaw {
  const { data } = auxiliary;
  const [predictions, noise] = [predictionsOf(auxiliary), new Float64Array(data.columns)];
  return {
    data,
    draw(stream, t, out) {
      multiplyVector(factorAt(auxiliary, t), fillNormal(stream, noise), out);
      for (let j = 0; j < out.length; j++) out[j] += predictions.data[t * out.length + j];
    },
  };
}

/** The draws for each of `rows`, counted from 0, from a table with a column `row` and then one for each series. */
export function drawsByRow({ columns }: Table, series: readonly string[], rows: Int32Array): Matrix[] {
  const refuse = (reason: string) => new InputError("bad-draws", `--auxiliary-draws: ${reason}.`);
  const labels = columns.find(({ name }) => name === "row");
  const others = columns.filter((column) => column !== labels && !column.rowNames);
  const named = series.flatMap((name) => others.filter((column) => column.name === name));
  const chosen = named.length === series.length ? named : others;
  if (!labels || chosen.length !== series.length)
    throw refuse(
      `the file needs a column "row", for the row of the data that a draw predicts, and a column for each of ${series.join(", ")}`,
    );
  const [dates, ...values] = [labels, ...chosen].map((column) => {
    const bad = column.kind === "numeric" ? column.values.findIndex((value) => !Number.isFinite(value)) : -1;
    if (column.kind === "numeric" && bad < 0) return column.values;
    throw refuse(
      `the column "${column.name}" must hold finite numbers${bad < 0 ? "" : `, but row ${bad + 1} does not`}`,
    );
  });
  const lines = new Map(Array.from(rows, (row) => [row + 1, [] as number[]]));
  const last = rows[rows.length - 1] + 1;
  for (const [line, date] of dates.entries()) {
    if (!(Number.isInteger(date) && date >= 1 && date <= last))
      throw refuse(`"row" counts the data's rows from 1 to ${last}, so it cannot be ${date}`);
    lines.get(date)?.push(line);
  }
  const [fewest, most] = DRAWS_PER_ROW;
  return Array.from(lines, ([row, own]) => {
    if (own.length < fewest || own.length > most)
      throw refuse(`each row of the data needs ${fewest} to ${most} draws, but row ${row} has ${own.length}`);
    return matrix(own.length, series.length, (i, j) => values[j][own[i]]);
  });
}
