// An auxiliary law that the user writes as expressions.
import { InputError, type Stream } from "@smalln/core";
import { dot, multiplyVector, rowOf } from "@smalln/linalg";
import {
  columnMeans,
  compileExpression,
  type Expression,
  expandShifts,
  formatExpression,
  mapChildren,
  namesIn,
  parseExpression,
  type Shifted,
} from "@smalln/numerics";
import { drawBinomial, drawChiSquare, drawExponential, drawNormal, drawPoisson, drawStudent } from "@smalln/rng";
import { type Auxiliary, factorAt, predictionsOf, standardisedResiduals } from "../auxiliary.js";
import type { AuxiliaryLaw } from "./law.js";

interface Variate {
  /** Each argument, with its default or NaN. */
  readonly takes: Readonly<Record<string, number>>;
  /** NaN where the arguments are outside the law's range. */
  draw(stream: Stream, a: number, b: number): number;
}

const NONE = Number.NaN;
const FLAG = "--auxiliary-sampler";

const VARIATES = new Map<string, Variate>(
  Object.entries<Variate>({
    normal: {
      takes: { mean: 0, sd: 1 },
      draw: (stream, mean, sd) => (sd >= 0 ? mean + sd * drawNormal(stream) : NONE),
    },
    uniform: { takes: { min: 0, max: 1 }, draw: (stream, a, b) => (a <= b ? a + (b - a) * stream.uniform() : NONE) },
    student: { takes: { df: NONE }, draw: (stream, df) => (df > 0 ? drawStudent(stream, df) : NONE) },
    chisq: { takes: { df: NONE }, draw: (stream, df) => (df > 0 ? drawChiSquare(stream, df) : NONE) },
    exponential: { takes: { rate: 1 }, draw: (stream, rate) => (rate > 0 ? drawExponential(stream) / rate : NONE) },
    poisson: { takes: { mean: NONE }, draw: (stream, mean) => (mean >= 0 ? drawPoisson(stream, mean) : NONE) },
    binomial: {
      takes: { size: NONE, prob: NONE },
      draw: (stream, size, p) =>
        Number.isInteger(size) && size >= 0 && p >= 0 && p <= 1 ? drawBinomial(stream, size, p) : NONE,
    },
  }),
);

/** A value that is worked out afresh for each draw: a variate of its arguments, or else its one expression. */
interface Step {
  readonly name: string;
  readonly args: readonly Expression[];
  readonly variate?: Variate;
}

const refuse = (reason: string) => new InputError("bad-expression", `${FLAG}: ${reason}.`);

/** Replaces each random call by the name of a step that makes it. */
function withoutVariates(node: Expression, steps: Step[]): Expression {
  const inner = mapChildren(node, (child) => withoutVariates(child, steps));
  const variate = node.kind === "call" && VARIATES.get(node.name);
  if (!variate || inner.kind !== "call") return inner;
  const keys = Object.keys(variate.takes);
  const unnamed = inner.args.filter(({ name }) => !name);
  const args = keys.map((key): Expression => {
    const given = inner.args.find(({ name }) => name === key) ?? unnamed.shift();
    return given?.value ?? { kind: "number", value: variate.takes[key] };
  });
  const absent = args.some((value) => value.kind === "number" && Number.isNaN(value.value));
  if (absent || unnamed.length > 0 || inner.args.some(({ name }) => name && !keys.includes(name)))
    throw refuse(`in "${formatExpression(node)}", write ${inner.name}(${keys.join(", ")})`);
  const name = `${formatExpression(node)} #${steps.length + 1}`;
  steps.push({ name, args, variate });
  return { kind: "name", name };
}

/** The steps of a draw in order, with the names of those that are the series. */
function programOf(sources: readonly string[], series: readonly string[], known: readonly string[]) {
  const [steps, lags, results]: [Step[], Shifted[], string[]] = [[], [], []];
  for (const source of sources) {
    const node = parseExpression(source, { what: FLAG });
    const defines = node.kind === "binary" && node.operator === "=" && node.left.kind === "name" && node.left.name;
    if (defines && [...series, ...known, ...steps.map(({ name }) => name)].includes(defines))
      throw refuse(`"${defines}" already has a meaning. Write a series' draw without a name before it`);
    const value = withoutVariates(expandShifts(defines ? node.right : node, series, lags), steps);
    const name = defines || `series #${results.length + 1}`;
    if (!defines) results.push(name);
    steps.push({ name, args: [value] });
  }
  if (results.length !== series.length)
    throw refuse(`it needs an expression for each of ${series.length} series, not ${results.length}`);
  const unseen = lags.find(({ offset }) => offset >= 0);
  if (unseen) throw refuse(`${unseen.name} is not known a row ahead. Write lag(${unseen.column})`);
  return { steps, lags, results };
}

/**
 * The law of one expression for each series, in lags of the data, the auxiliary model's prediction, sd and resampled
 * residual, and random variates. `predicted` says whether it uses that prediction.
 */
export function writtenLaw(
  sources: readonly string[],
  auxiliary: Auxiliary,
  rows: Int32Array,
): { law: AuxiliaryLaw; predicted: boolean } {
  const { data } = auxiliary;
  const p = data.columns;
  const each = (stem: string) => Array.from({ length: p }, (_, j) => (p === 1 ? stem : `${stem}${j + 1}`));
  const series = each("y");
  const given = [...each("prediction"), ...each("sd"), ...each("residual"), "row"];
  const { steps, lags, results } = programOf(sources, series, given);
  const used = steps.flatMap(({ args }) => args.flatMap(namesIn));
  const uses = (stem: string) => each(stem).some((name) => used.includes(name));
  if (!uses("residual") && !steps.some(({ variate }) => variate))
    throw refuse(`nothing in it is random. Use ${each("residual")[0]} or one of ${[...VARIATES.keys()].join(", ")}`);

  const names = [...given, ...lags.map(({ name }) => name)];
  const first = names.length;
  const compiled = steps.map(({ name, args, variate }) => {
    const [a, b] = args.map((node) => compileExpression(node, names));
    names.push(name);
    return { a, b, variate };
  });
  const [values, outputs] = [new Float64Array(names.length), results.map((name) => names.indexOf(name))];
  const [predictions, means] = [predictionsOf(auxiliary), columnMeans(data)];
  const pool = uses("residual") ? standardisedResiduals(auxiliary) : undefined;
  const residual = values.subarray(2 * p, 3 * p);
  let loaded = -1;

  function load(t: number): void {
    values.set(rowOf(predictions, t));
    for (let j = 0; j < p; j++) {
      const loadings = rowOf(factorAt(auxiliary, t), j);
      values[p + j] = Math.sqrt(dot(loadings, loadings));
    }
    values[3 * p] = rows[t] + 1;
    for (const [k, { column, offset }] of lags.entries())
      values[given.length + k] = (t + offset < 0 ? means : rowOf(data, t + offset))[series.indexOf(column)];
    loaded = t;
  }

  function draw(stream: Stream, t: number, out: Float64Array): void {
    if (t !== loaded) load(t);
    if (pool) multiplyVector(factorAt(auxiliary, t), rowOf(pool, stream.integer(pool.rows)), residual);
    for (let k = 0; k < compiled.length; k++) {
      const { a, b, variate } = compiled[k];
      const [x, y] = [a(values), b?.(values) ?? 0];
      values[first + k] = !variate ? x : Number.isFinite(x + y) ? variate.draw(stream, x, y) : NONE;
      if (!Number.isFinite(values[first + k]))
        throw new InputError(
          "bad-draws",
          `${FLAG}: in row ${rows[t] + 1}, ${variate ? `the arguments of ${names[first + k].replace(/ #\d+|`/g, "")} are outside its range` : "an expression is not a finite number"}.`,
        );
    }
    for (let j = 0; j < p; j++) out[j] = values[outputs[j]];
  }

  return { law: { data, draw }, predicted: uses("prediction") };
}
