import { InputError, type Problem, type Table } from "@smalln/core";
import { type Column, columnName, tableAtRows } from "@smalln/data";

/** `count` of the numbers below `size`: all of them as often as they fit, then an evenly spaced selection. */
export function evenly(size: number, count: number): number[] {
  const rest = count % size;
  const whole = count - rest;
  return Array.from({ length: count }, (_, i) =>
    i < whole ? i % size : Math.floor(((i - whole + 0.5) * size) / rest),
  );
}

/** The table rows of each of a problem's clusters. */
export function clustersOf({ resampling }: Problem): number[][] {
  const members = new Map<number, number[]>();
  resampling?.clusters?.forEach((cluster, i) => {
    const own = members.get(cluster) ?? [];
    own.push(resampling.rows[i]);
    members.set(cluster, own);
  });
  return [...members.values()];
}

/** Whether no value occurs in two clusters. A column such as the time within a subject fails this, and keeps its values. */
function isNested({ values }: Column, clusters: readonly number[][]): boolean {
  const within = clusters.flatMap((rows) => [...new Set(rows.map((row) => values[row]))]);
  return new Set(within).size === within.length;
}

/** A table of `n` rows made of whole clusters, but for the last, which may be cut short. Each copy is a new cluster. */
export async function resizeClusters(
  table: Table,
  problem: Problem,
  n: number,
  prepare: (table: Table) => Promise<Problem>,
): Promise<Table> {
  const clusters = clustersOf(problem);
  const cellsOf = (count: number) =>
    evenly(clusters.length, count).flatMap((cluster, k) =>
      clusters[cluster].map((row) => ({ row, k, copy: Math.floor(k / clusters.length) })),
    );
  let count = Math.ceil((n * clusters.length) / clusters.flat().length);
  while (cellsOf(count).length < n) count++;
  const cells = cellsOf(count).slice(0, n);
  const resized = tableAtRows(
    table,
    cells.map(({ row }) => row),
  );
  if (count <= clusters.length) return resized;
  const columns = resized.columns.map((column, j): Column => {
    const { name, values } = column;
    if (!problem.groupedBy?.map(columnName).includes(name) || !isNested(table.columns[j], clusters)) return column;
    return { name, kind: "text", values: cells.map(({ copy }, i) => `${values[i]}#${copy + 1}`) };
  });
  const renamed = { ...resized, columns };
  if (clustersOf(await prepare(renamed)).length === cells[n - 1].k + 1) return renamed;
  throw new InputError(
    "bad-option",
    `n = ${n} needs copies of the clusters, which cannot be given names of their own. Name the clusters in one plain column of the data.`,
  );
}
