import type { TableRow } from "@smalln/core";
import type { Outcome, TestOutcome } from "./study.js";

/** How many numbers are kept of each row of an outcome. */
export const FIELDS = 3;

/** One row of an outcome, reduced to what names it and to numbers. */
export interface Entry {
  readonly kind: "test" | "estimate" | "interval" | "quantity";
  readonly key: string;
  readonly labels: TableRow;
  /** Test: p-value, statistic, trust. Estimate: value, standard error, truth. Interval: low, high, truth. Quantity: value. */
  readonly numbers: readonly number[];
  readonly test?: TestOutcome;
}

/** An entry followed through the samples. It is NaN in those where it failed or was absent. */
export interface Series extends Omit<Entry, "numbers"> {
  readonly fields: readonly Float64Array[];
}

const numberOf = (value: unknown) => (value === null || value === undefined ? Number.NaN : Number(value));

export function entriesOf(outcome: Outcome, truth: Readonly<Record<string, number>> = {}): Entry[] {
  const entries: Entry[] = [];
  const add = (kind: Entry["kind"], labels: TableRow, numbers: readonly unknown[], test?: TestOutcome) =>
    entries.push({
      kind,
      key: `${kind}\0${Object.values(labels).join("\0")}`,
      labels,
      numbers: numbers.map(numberOf),
      test,
    });
  const trueValue = (term: string) => outcome.truth?.[term] ?? truth[term];
  for (const row of outcome.tests ?? []) {
    const { hypothesis, test, correction = "none", form, pValue, statistic, advice, recommended } = row;
    add("test", { hypothesis, test, correction, form }, [pValue, statistic, advice?.trust ?? recommended], row);
  }
  for (const { term, estimator, estimate, stdError } of outcome.estimates ?? [])
    add("estimate", { estimator, term }, [estimate, stdError, trueValue(term)]);
  for (const { term, estimator, method, level, low, high } of outcome.intervals ?? [])
    add("interval", { estimator, term, method, level }, [low, high, trueValue(term)]);
  for (const [name, value] of Object.entries(outcome.summary ?? {}))
    if (typeof value !== "string") add("quantity", { name }, [value]);
  return entries;
}

/** A series' name in a sentence or a legend, such as "lr, bartlett, divided". */
export function nameOf({ labels }: Pick<Series, "labels">): string {
  const { hypothesis: _, ...own } = labels;
  return Object.values(own)
    .filter((label) => label !== undefined && label !== "none")
    .join(", ");
}
