/** A layer of a plot. Every field other than `kind`, `table` and `label` names a column of the table. */
export type Mark = {
  /** One of the result's tables. */
  readonly table: string;
  /** The layer's entry in the legend, unless `series` gives it several. */
  readonly label?: string;
  readonly series?: string;
} & (
  | { readonly kind: "line" | "point"; readonly x: string; readonly y: string }
  /** A shaded range over x. */
  | { readonly kind: "band"; readonly x: string; readonly low: string; readonly high: string }
  /** Bars of height y that span x from low to high, as in a histogram. */
  | { readonly kind: "bar"; readonly low: string; readonly high: string; readonly y: string }
  /** Horizontal segments from low to high, one for each category y, with a dot at x. */
  | { readonly kind: "interval"; readonly y: string; readonly low: string; readonly high: string; readonly x?: string }
  /** Vertical lines at x, or horizontal ones at y. */
  | { readonly kind: "rule"; readonly x?: string; readonly y?: string }
);

/** A plot of a result's tables, described without reference to any model or plotting library. */
export interface Plot {
  readonly name: string;
  readonly title: string;
  readonly xLabel: string;
  readonly yLabel: string;
  readonly marks: readonly Mark[];
  /** One panel, with its own scales, for each value of this column. */
  readonly panels?: string;
  /** Draw only this estimator's rows, of the tables that hold those of several. A job fills this in. */
  readonly estimator?: string;
  /** A reference line: y = 0 or y = x. */
  readonly reference?: "zero" | "diagonal";
}
