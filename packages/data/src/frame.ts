import { type Expression, formatExpression, InputError, parseExpression, type Warning } from "@smalln/numerics";
import { evaluate, leadIn, type Scope } from "./evaluate.js";
import type { Formula } from "./formula/terms.js";
import { checkImplicitFactor, similarLevelWarnings } from "./level-checks.js";
import type { Table } from "./table.js";
import { timeOrderWarnings } from "./time-order.js";
import { levelsOf, numbersOf, textsOf, type Variable } from "./variable.js";

export interface Factor {
  /** The levels that occur in the rows kept, in order. */
  readonly levels: readonly string[];
  /** Each row's index into the levels. */
  readonly codes: Int32Array;
}

export interface FrameRequest {
  readonly formulas?: readonly Formula[];
  /** Further columns or expressions that the model uses, such as weights or clusters. */
  readonly variables?: readonly (string | Expression | undefined)[];
  /**
   * What a missing value does to its row. "drop" removes it with a warning. A time series must not close up a gap: it
   * takes "refuse", which names the row, "trim", which first drops the incomplete rows at either end with a warning, or
   * "keep", which leaves NaN in numeric variables.
   */
  readonly missing?: "drop" | "refuse" | "trim" | "keep";
  /** Whether the rows are consecutive periods, so that a date column is checked. The default is true unless rows may be dropped. */
  readonly series?: boolean;
  /** The frame that a model was fitted to, when this one holds new data for it. */
  readonly like?: Frame;
}

/** How many dropped rows a warning lists. */
const ROWS_LISTED = 8;

/**
 * The variables of a model, evaluated over the rows that all of them have.
 * @example const frame = new Frame(table, { variables: ["log(x)"] }); frame.numeric("log(x)")
 */
export class Frame {
  /** The table's rows that were kept, counted from 0. */
  readonly rows: Int32Array;
  /** Read these after the variables, since factors add to them. */
  readonly warnings: Warning[] = [];
  private readonly scope: Scope;
  private readonly like?: Frame;
  private readonly evaluated = new Map<string, Variable>();

  constructor(
    table: Table,
    { formulas = [], variables = [], missing = "drop", like, series = missing !== "drop" && !like }: FrameRequest,
  ) {
    this.like = like;
    this.scope = { table, summaries: like?.scope.summaries ?? new Map(), partial: like !== undefined };
    const nodes = [
      ...formulas.flatMap(({ response, terms, offsets }) => [response, ...terms.flat(), ...offsets]),
      ...variables,
    ]
      .filter((source) => source !== undefined)
      .map((source) => this.expression(source));
    const used = [...new Set(nodes.map((node) => this.variable(node)))];
    const first = nodes.reduce((most, node) => Math.max(most, leadIn(node)), 0);
    const kept: number[] = [];
    const gaps: number[] = [];
    for (let row = first; row < table.rowCount; row++)
      (missing !== "keep" && used.some((variable) => variable.missing[row]) ? gaps : kept).push(row);
    this.rows = new Int32Array(kept);
    const inner = missing === "trim" ? gaps.filter((row) => row > kept[0] && row < kept[kept.length - 1]) : [];
    if (inner.length > 0) this.reportGaps(inner, used, true);
    if (gaps.length > 0) this.reportGaps(gaps, used, missing === "refuse");
    const empty = used.find((variable) => variable.missing.every(Boolean));
    if (empty) throw new InputError("empty-data", `"${empty.label}" has no values at all. Leave it out of the model.`);
    if (kept.length === 0) throw new InputError("empty-data", "no row has a value for every variable in the model.");
    for (const variable of used) this.checkFinite(variable);
    if (series) this.warn(timeOrderWarnings(table));
  }

  private warn(warnings: readonly Warning[]): void {
    for (const warning of warnings)
      if (!this.warnings.some(({ message }) => message === warning.message)) this.warnings.push(warning);
  }

  private reportGaps(gaps: readonly number[], used: readonly Variable[], refuse: boolean): void {
    const incomplete = (rows: readonly number[]) =>
      used
        .filter(({ missing }) => rows.some((row) => missing[row]))
        .map(({ label }) => `"${label}"`)
        .join(", ");
    if (refuse) {
      throw new InputError(
        "missing-value",
        `row ${gaps[0] + 1} has no value for ${incomplete([gaps[0]])}, and the row cannot be left out here. Fill the gap, or use a stretch of data without one.`,
      );
    }
    const listed =
      gaps
        .slice(0, ROWS_LISTED)
        .map((row) => row + 1)
        .join(", ") + (gaps.length > ROWS_LISTED ? ", ..." : "");
    const [noun, verb] = gaps.length === 1 ? ["row", "was"] : ["rows", "were"];
    this.warnings.push({
      code: "rows-dropped",
      message: `${gaps.length} ${noun} of ${this.scope.table.rowCount} ${verb} dropped for missing values in ${incomplete(gaps)} (${noun} ${listed}).`,
    });
  }

  private checkFinite({ kind, label, values, missing }: Variable): void {
    const row = this.rows.find(
      (i) => !missing[i] && (kind === "text" ? values[i] === null : !Number.isFinite(values[i])),
    );
    if (row === undefined) return;
    const hint = /\b(log|log2|log10|sqrt)\(/.test(label)
      ? " A logarithm needs positive values, and a root values that are not negative."
      : "";
    throw new InputError("not-finite", `row ${row + 1}: ${label} is not a finite number.${hint}`);
  }

  /** Text that is a column's name means that column, whatever characters it holds. */
  private expression(source: string | Expression): Expression {
    if (typeof source !== "string") return source;
    return this.scope.table.columns.some(({ name }) => name === source.normalize())
      ? { kind: "name", name: source }
      : parseExpression(source, { what: "column" });
  }

  private variable(source: string | Expression): Variable {
    const node = this.expression(source);
    const key = formatExpression(node);
    const variable = this.evaluated.get(key) ?? evaluate(node, this.scope);
    this.evaluated.set(key, variable);
    return variable;
  }

  /** Whether a formula treats the variable as a factor. A column of mostly numbers with stray text is refused. */
  isFactor(source: string | Expression): boolean {
    if (this.like) return this.like.isFactor(source);
    const variable = this.variable(source);
    if (variable.kind !== "text" || variable.levels) return variable.kind !== "numeric";
    this.warn(checkImplicitFactor(variable));
    return true;
  }

  numeric(source: string | Expression): Float64Array {
    const values = numbersOf(this.variable(source));
    const { rows } = this;
    const kept = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) kept[i] = values[rows[i]];
    return kept;
  }

  /** The columns of a variable that has several, such as `poly(x, 2)`. */
  columns(source: string | Expression): Float64Array[] | undefined {
    return this.variable(source).columns?.map((values) => Float64Array.from(this.rows, (row) => values[row]));
  }

  /** Any variable as a factor; numbers are then labels. */
  factor(source: string | Expression): Factor {
    const variable = this.variable(source);
    const texts = textsOf(variable);
    const present = new Set(Array.from(this.rows, (row) => texts[row]));
    const levels = this.like?.factor(source).levels ?? levelsOf(variable).filter((level) => present.has(level));
    this.warn(similarLevelWarnings(variable.label, levels));
    const codeOf = new Map<string | null, number>(levels.map((level, code) => [level, code]));
    const codes = this.rows.map((row) => {
      const code = codeOf.get(texts[row]);
      if (code !== undefined) return code;
      const problem =
        texts[row] === null ? "is missing" : `has the level "${texts[row]}", which the fitted data do not have`;
      throw new InputError("unknown-level", `row ${row + 1}: ${variable.label} ${problem}.`);
    });
    return { levels, codes };
  }
}
