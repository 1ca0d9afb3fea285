import {
  childrenOf,
  constantOf,
  type Expression,
  formatExpression,
  InputError,
  namesIn,
  scalarConstants,
} from "@smalln/numerics";
import { scalarOperation } from "@smalln/numerics/internal";
import {
  autocorrelationAt,
  Moments,
  meanAt,
  momentSummaries,
  orderOf,
  rankSummaries,
  type Selection,
} from "./summaries.js";

type Call = Extract<Expression, { kind: "call" }>;

/** A value for each row, and which rows a subset keeps. */
interface Vector {
  values(): Float64Array;
  /** Set when the values depend on no summary, and so are the same in every resample. */
  readonly fixed: boolean;
  readonly subset?: { readonly text: string; readonly keep: Vector };
}

const SUMMARIES = [...momentSummaries.keys(), ...rankSummaries.keys(), "acf"];
/** Operations that jump, so that a derivative misses what a summary inside them does. */
const JUMPS = ["<", "<=", ">", ">=", "==", "!=", "%%", "sign", "floor", "ceiling"];

const refuse = (node: Expression, reason: string) =>
  new InputError("bad-expression", `in "${formatExpression(node)}": ${reason}`);
const isSummary = (node: Expression): node is Call => node.kind === "call" && SUMMARIES.includes(node.name);

/** Whether it can be worked out once, row by row, before any resampling. */
function isRowWise(node: Expression): boolean {
  if (node.kind === "call" && node.name === "scale")
    throw refuse(node, "write (x - mean(x))/sd(x), which is worked out afresh in each resample.");
  return node.kind !== "index" && !isSummary(node) && childrenOf(node).every(isRowWise);
}

const mentionsColumn = (node: Expression, columnNames: readonly string[]) =>
  namesIn(node).some((name) => columnNames.includes(name) || !scalarConstants.has(name));

/** The row-wise parts of an expression, in order of appearance. */
export function columnsIn(node: Expression, columnNames: readonly string[]): Expression[] {
  if (!isRowWise(node)) return childrenOf(node).flatMap((child) => columnsIn(child, columnNames));
  return mentionsColumn(node, columnNames) ? [node] : [];
}

/** Turns expressions into functions of a selection of rows. */
export class Compiler {
  rough = false;
  ordered = false;
  /** Whether every summary can drop a row without a pass over the others. */
  downdates = true;
  /** While this is a row, summaries leave out one copy of it. It is -1 for the pass that comes before. */
  without?: number;
  /** Changes when the columns' values do. */
  version = 0;

  constructor(
    private readonly selection: Selection,
    private readonly columnNames: readonly string[],
    /** The values of a row-wise expression. */
    private readonly column: (node: Expression) => Float64Array,
  ) {}

  private isScalar(node: Expression): boolean {
    if (node.kind === "name") return !mentionsColumn(node, this.columnNames);
    return isSummary(node) || childrenOf(node).every((child) => this.isScalar(child));
  }

  private operation(node: Expression) {
    if (node.kind !== "unary" && node.kind !== "binary" && node.kind !== "call")
      throw refuse(node, "this has a value for each row. Summarise it, as in mean(x).");
    this.rough ||= JUMPS.includes(node.kind === "call" ? node.name : node.operator);
    return scalarOperation(node, SUMMARIES);
  }

  scalar(node: Expression): () => number {
    if (isSummary(node)) return this.summary(node);
    if (node.kind === "group") return this.scalar(node.inner);
    if (!mentionsColumn(node, this.columnNames) && isRowWise(node)) {
      const value = constantOf(node);
      return () => value;
    }
    const apply = this.operation(node);
    const [a, b, c] = childrenOf(node).map((child) => this.scalar(child));
    return () => apply(a(), b?.(), c?.());
  }

  private vector(node: Expression): Vector {
    if (isRowWise(node)) {
      const values = this.column(node);
      return { values: () => values, fixed: true };
    }
    if (node.kind === "group") return this.vector(node.inner);
    if (node.kind === "index") {
      const [target, keep] = [this.vector(node.target), this.vector(node.index)];
      if (target.subset || keep.subset) throw refuse(node, "join the conditions with &, as in y[a > 0 & b > 0].");
      if (keep.fixed && keep.values().some((value) => value !== 0 && value !== 1))
        throw refuse(node, 'the brackets must hold a condition, as in y[g == "a"].');
      if (keep.fixed && !keep.values().includes(1)) throw refuse(node, "no row meets the condition.");
      return { ...target, subset: { text: formatExpression(node.index), keep } };
    }
    const apply = this.operation(node);
    const operands = childrenOf(node).map((child) => (this.isScalar(child) ? this.scalar(child) : this.vector(child)));
    const vectors = operands.filter((operand) => typeof operand !== "function");
    const fixed =
      vectors.every((vector) => vector.fixed) && childrenOf(node).every((c) => !this.isScalar(c) || isRowWise(c));
    const out = new Float64Array(this.selection.n);
    const at = (operand: number | Float64Array | undefined, i: number) =>
      typeof operand === "object" ? operand[i] : operand;
    let version = -1;
    const values = () => {
      if (fixed && version === this.version) return out;
      version = this.version;
      const [a, b, c] = operands.map((operand) => (typeof operand === "function" ? operand() : operand.values()));
      for (let i = 0; i < out.length; i++) out[i] = apply(at(a, i) ?? Number.NaN, at(b, i), at(c, i));
      return out;
    };
    return { values, fixed, subset: this.sharedSubset(node, vectors) };
  }

  private sharedSubset(node: Expression, vectors: readonly Vector[]): Vector["subset"] {
    if (vectors.some(({ subset }) => subset?.text !== vectors[0].subset?.text))
      throw refuse(node, "these columns are paired row by row, so they need the same condition in brackets.");
    return vectors[0].subset;
  }

  private weights(subset: Vector["subset"]): () => Float64Array {
    if (!subset) return () => this.selection.weights;
    const out = new Float64Array(this.selection.n);
    return () => {
      const [keep, { weights }] = [subset.keep.values(), this.selection];
      for (let i = 0; i < out.length; i++) out[i] = keep[i] ? weights[i] : 0;
      return out;
    };
  }

  private summary(call: Call): () => number {
    const moment = momentSummaries.get(call.name);
    const rank = rankSummaries.get(call.name);
    const [argumentName, most] = rank?.argument ?? (call.name === "acf" ? ["lag", Infinity] : []);
    const columns = moment?.[0] ?? 1;
    const wellNamed = call.args.every(({ name }, k) => name === undefined || (k === 1 && name === argumentName));
    if (call.args.length !== columns + (argumentName ? 1 : 0) || !wellNamed) {
      const hint = call.name === "mean" ? " For a trimmed mean, write trimmed(x, 0.1)." : "";
      throw refuse(
        call,
        `write ${call.name}(${columns === 2 ? "y, x" : "x"}${argumentName ? `, ${argumentName}` : ""}).${hint}`,
      );
    }
    const vectors = call.args.slice(0, columns).map(({ value }) => {
      if (this.isScalar(value)) throw refuse(call, `${formatExpression(value)} is one number, but a column is needed.`);
      return this.vector(value);
    });
    const [x, y = x] = vectors;
    const subset = this.sharedSubset(call, vectors);
    this.downdates &&= moment !== undefined && x.fixed && y.fixed && (subset?.keep.fixed ?? true);
    if (moment) return this.ofMoments(moment[1], x, y, subset, call.name === "mean" && !subset);
    const argument = argumentName ? constantOf(call.args[1].value) : 0;
    if (!rank) {
      if (subset || !Number.isInteger(argument) || argument < 1)
        throw refuse(call, "acf takes a whole column and a positive whole lag.");
      this.ordered = true;
      return () => (this.selection.rows ? autocorrelationAt(x.values(), this.selection.rows, argument) : Number.NaN);
    }
    if (!(argument >= 0 && argument <= (most ?? 0))) throw refuse(call, `${argumentName} must be from 0 to ${most}.`);
    this.rough = true;
    const weightsOf = this.weights(subset);
    let [order, version]: [Int32Array, number] = [new Int32Array(0), -1];
    return () => {
      const [values, weights] = [x.values(), weightsOf()];
      let total = 0;
      for (let i = 0; i < weights.length; i++) {
        if (weights[i] !== 0 && Number.isNaN(values[i])) return Number.NaN;
        total += weights[i];
      }
      if (!x.fixed || version !== this.version) [order, version] = [orderOf(values), this.version];
      return total > 0 ? rank.compute(values, order, weights, total, argument) : Number.NaN;
    };
  }

  private ofMoments(of: (m: Moments) => number, x: Vector, y: Vector, subset: Vector["subset"], plainMean: boolean) {
    const [whole, rest] = [new Moments(), new Moments()];
    const weightsOf = this.weights(subset);
    return (): number => {
      const { without: row, selection } = this;
      if (plainMean && row === undefined && selection.rows) return meanAt(x.values(), selection.rows);
      if (row === undefined || row < 0) return of(whole.take(weightsOf(), x.values(), y.values()));
      if (subset && !subset.keep.values()[row]) return of(whole);
      if (!rest.without(whole, x.values()[row], y.values()[row])) {
        const weights = weightsOf();
        weights[row]--;
        rest.take(weights, x.values(), y.values());
        weights[row]++;
      }
      return of(rest);
    };
  }
}
