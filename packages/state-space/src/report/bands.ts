import type { Plot, StateSpaceForm, TableRow } from "@smalln/core";
import { normal } from "@smalln/numerics";
import type { Moments } from "../smooth/moments.js";

export type Band = Readonly<Record<"estimate" | "stdError" | "low" | "high", number | null>>;

/** A table row takes about 100 bytes, and more again when it is written out. */
export const MAX_ROWS = 2_000_000;

/** Reads one component of a normal law as an estimate with limits. While it is diffuse, it has no estimate. */
export function normalBands(level: number): (moments: Moments, i: number) => Band {
  const quantile = normal.quantile((1 + level) / 2);
  return ({ mean, covariance }, i) => {
    const stdError = Math.sqrt(covariance.data[i * (covariance.columns + 1)]);
    if (stdError === Infinity) return { estimate: null, stdError: null, low: null, high: null };
    return { estimate: mean[i], stdError, low: mean[i] - quantile * stdError, high: mean[i] + quantile * stdError };
  };
}

/** The table row of a date, counted from 1. It runs on past the sample. */
export const rowAt = ({ rows }: Pick<StateSpaceForm, "rows">, t: number): number => rows[0] + t + 1;

/** One row for each date and each name that `kept` lists. */
export function longTable(
  form: Pick<StateSpaceForm, "rows">,
  key: string,
  names: readonly string[],
  cells: (t: number, i: number) => TableRow,
  kept: readonly string[] = names,
): TableRow[] {
  return names.flatMap((name, i) =>
    kept.includes(name) ? Array.from(form.rows, (_, t) => ({ row: rowAt(form, t), [key]: name, ...cells(t, i) })) : [],
  );
}

/** The names of the states followed by those of their sums, and the ones among them to report. */
export function reportedStates({ states, reported = states, sums = [] }: StateSpaceForm, all: boolean) {
  const summed = sums.map(({ name }) => name);
  return { names: [...states, ...summed], kept: [...(all ? states : reported), ...summed] };
}

/** Estimates over time in a band, with a panel for each state or series. `behind` is a table of observed values. */
export function bandPlot(table: string, title: string, panels: "state" | "series", behind?: string): Plot {
  return {
    name: table,
    title,
    xLabel: "row",
    yLabel: "value",
    panels,
    marks: [
      { kind: "band", table, x: "row", low: "low", high: "high" },
      ...(behind ? [{ kind: "point", table: behind, x: "row", y: "observed", label: "observed" } as const] : []),
      { kind: "line", table, x: "row", y: "estimate", label: "estimate" },
    ],
  };
}
