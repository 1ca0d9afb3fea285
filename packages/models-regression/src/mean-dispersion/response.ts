import { InputError, type Warning } from "@smalln/core";
import type { Frame } from "@smalln/data";
import { childrenOf, type Expression, formatExpression, namesIn } from "@smalln/numerics";
import { type Family, isExponential } from "./family.js";
import { splitLogDensity, Tape } from "./formulas.js";

/** A response in the form that a family's log-density takes. */
export interface Response {
  /** The frame's rows that have any weight. */
  readonly kept: Int32Array;
  readonly y: Float64Array;
  readonly size: Float64Array;
  readonly logLikShift: number;
  readonly weightedOnly: boolean;
  readonly warnings: Warning[];
  /** The level that counts as a success, when the response is a factor. */
  readonly success?: string;
  /** A sample as the table's own columns. It is absent when the response is computed from them. */
  columns?(y: Float64Array): Record<string, Float64Array | readonly string[]>;
}

/** A share typed with a few digits, times its number of trials, is this near a whole number. R allows the same. */
const NEAR_WHOLE = 1e-3;
const snap = (value: number) => (Math.abs(value - Math.round(value)) < NEAR_WHOLE ? Math.round(value) : value);

const isPair = (node: Expression) => node.kind === "call" && node.name === "cbind";

/** What a frame must evaluate for this response. */
export function responseVariables(node: Expression, family: Family): Expression[] {
  if (!isPair(node)) return [node];
  if (family.trials && childrenOf(node).length === 2) return childrenOf(node);
  const advice = family.trials ? "Write cbind(successes, failures)" : `The ${family.name} family takes one column`;
  throw new InputError("bad-formula", `the response ${formatExpression(node)} does not fit. ${advice}.`);
}

type Check = (values: Float64Array, label: string, valid: (value: number, i: number) => boolean, need: string) => void;

/** The response before weights: each value, and the number of trials behind it if it is a count of successes. */
interface Unweighted {
  readonly values: Float64Array;
  readonly trials?: Float64Array;
  readonly levels?: readonly string[];
}

function readSuccesses(frame: Frame, node: Expression, weighted: boolean, check: Check): Unweighted {
  const label = formatExpression(node);
  if (isPair(node)) {
    const [values, failures] = childrenOf(node).map((part) => {
      const counts = frame.numeric(part);
      const valid = (count: number) => Number.isInteger(count) && count >= 0;
      check(counts, formatExpression(part), valid, "successes and failures must be whole numbers, at least 0");
      return counts;
    });
    return { values, trials: values.map((count, i) => count + failures[i]) };
  }
  if (frame.isFactor(node)) {
    const { levels, codes } = frame.factor(node);
    if (levels.length === 2) return { values: Float64Array.from(codes), levels };
    throw new InputError(
      "outside-support",
      `${label} has ${levels.length} level(s), but a binomial response needs two. Name the success, as in ${label} == "${levels[0]}".`,
    );
  }
  const values = frame.numeric(node);
  const need =
    "a binomial response is 0 or 1, a two-level factor, cbind(successes, failures), or a share with its trials in --weights";
  check(values, label, (value) => (weighted ? value >= 0 && value <= 1 : value === 0 || value === 1), need);
  return { values };
}

function checkSupport(
  values: Float64Array,
  label: string,
  { name, support }: Family,
  weights: Float64Array,
  check: Check,
): void {
  const { lower, upper, integer } = support;
  if (integer) {
    const whole = (value: number, i: number) =>
      Number.isInteger(value) || (weights[i] !== 1 && Number.isInteger(snap(value * weights[i])));
    const range = upper < Infinity ? `from ${lower} to ${upper}` : `from ${lower} upwards`;
    const valid = (value: number, i: number) => whole(value, i) && value >= lower && value <= upper;
    check(values, label, valid, `the ${name} family needs whole numbers ${range}`);
  } else {
    const range = upper < Infinity ? `strictly between ${lower} and ${upper}` : `above ${lower}`;
    check(values, label, (value) => value > lower && value < upper, `the ${name} family needs values ${range}`);
  }
}

/** The columns that hold the response, where writing to them changes it as wanted. In cbind(s, n - s) that is s alone. */
function columnNames(node: Expression): string[] | undefined {
  const [first, second] = isPair(node) ? childrenOf(node) : [node];
  if (first.kind !== "name") return undefined;
  if (!second) return [first.name];
  if (second.kind === "name") return [first.name, second.name];
  const isRest =
    second.kind === "binary" && second.operator === "-" && formatExpression(second.right) === formatExpression(first);
  return isRest && !namesIn(second.left).includes(first.name) ? [first.name] : undefined;
}

/** The sum of c(y), the part of the log-density that holds no parameter. */
function carried(family: Family, y: Float64Array, size: Float64Array, weights?: Float64Array): number {
  const tape = new Tape(splitLogDensity(family).carrier, family, ["y", "size"]);
  const { value } = tape.at({ y, size, mu: y, rest: y, phi: y }, y.length, 0);
  return y.reduce((sum, _, i) => sum + (weights?.[i] ?? 1) * value[i], 0);
}

/** Reads and checks the response. As in R's glm, a weight says how many like responses a row is the mean of. */
export function readResponse(frame: Frame, node: Expression, family: Family, weightsColumn?: string): Response {
  const check: Check = (values, label, valid, need) => {
    const bad = values.findIndex((value, i) => !valid(value, i));
    if (bad >= 0)
      throw new InputError("outside-support", `row ${frame.rows[bad] + 1}: ${label} is ${values[bad]}, but ${need}.`);
  };
  const weighted = weightsColumn !== undefined;
  if (weighted && !family.weights && !family.trials)
    throw new InputError("bad-option", `the ${family.name} family takes no --weights. Model its dispersion instead.`);
  const allWeights = weighted ? frame.numeric(weightsColumn) : new Float64Array(frame.rows.length).fill(1);
  check(allWeights, weightsColumn ?? "", (weight) => weight >= 0, "a weight cannot be negative");
  if (weighted && !family.weights) {
    const valid = (weight: number) => Number.isInteger(weight) && !isPair(node);
    check(
      allWeights,
      weightsColumn,
      valid,
      `the ${family.name} family takes weights only as the trials behind a share`,
    );
  }
  const read: Unweighted = family.trials
    ? readSuccesses(frame, node, weighted, check)
    : { values: frame.numeric(node) };
  const label = formatExpression(node);
  if (!family.trials) checkSupport(read.values, label, family, allWeights, check);

  const kept = Int32Array.from(allWeights.keys()).filter((i) => allWeights[i] > 0 && read.trials?.[i] !== 0);
  const pick = (all?: Float64Array) => Float64Array.from(kept, (i) => all?.[i] ?? 1);
  const [values, trials, weights] = [read.values, read.trials, allWeights].map(pick);
  const { integer } = family.support;
  const size = weights.map((weight, i) => weight * trials[i]);
  const isShare = (value: number) => !Number.isInteger(value);
  const y = integer
    ? values.map((value, i) => (isShare(value) ? snap(value * weights[i]) : value * weights[i]))
    : values;
  const weightedOnly = family.trials
    ? size.some(isShare) || y.some(isShare)
    : !isExponential(family) && weights.some((weight) => weight !== 1);
  // Weights on whole counts are numbers of repeated rows, and R's log-likelihood is that of those rows.
  const repeats = weighted && integer && (family.trials ? isPair(node) : !values.some(isShare));

  const names = columnNames(node);
  const warnings: Warning[] = [];
  if (kept.length < allWeights.length) {
    const message = `${allWeights.length - kept.length} row(s) with no weight or no trials were left out.`;
    warnings.push({ code: "rows-dropped", message });
  }
  if (weightedOnly) {
    const message = `with these weights the ${family.name} likelihood is not that of any law, so there are no corrections and no simulation. ${family.trials ? "Trials and successes should be whole numbers" : "If the weights count repeated rows, repeat the rows instead"}.`;
    warnings.push({ code: "weighted-likelihood", message });
  }
  return {
    kept,
    y,
    size,
    weightedOnly,
    warnings,
    success: read.levels?.[1],
    logLikShift: repeats ? carried(family, values, trials, weights) - carried(family, y, size) : 0,
    columns:
      names &&
      ((sample) => {
        const own = integer ? sample.map((total, i) => total / weights[i]) : sample;
        const { levels } = read;
        if (levels && !own.some(isShare)) return { [names[0]]: Array.from(own, (code) => levels[code]) };
        return Object.fromEntries(
          names.map((name, k) => [name, k === 0 ? own : own.map((count, i) => trials[i] - count)]),
        );
      }),
  };
}
