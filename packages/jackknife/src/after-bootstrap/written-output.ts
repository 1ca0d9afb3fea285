import {
  childrenOf,
  compileExpression,
  constantOf,
  type Expression,
  formatExpression,
  InputError,
  mapChildren,
  namesIn,
  parseExpressions,
} from "@smalln/numerics";
import type { Empirical } from "../empirical.js";
import { named } from "../statistics/expression.js";
import type { Output, World } from "./outputs.js";

const SUMMARIES = new Map<string, (law: Empirical, p: number) => number>([
  ["mean", (law) => law.mean],
  ["var", (law) => law.variance],
  ["sd", (law) => Math.sqrt(law.variance)],
  ["median", (law) => law.quantile(0.5)],
  ["IQR", (law) => law.quantile(0.75) - law.quantile(0.25)],
  ["quantile", (law, p) => law.quantile(p)],
]);
/** What a summary may be taken of. Only the first has one value for the whole bootstrap. */
const VARIABLES = ["estimate", "replicate", "se"];

const refuse = (node: Expression, reason: string) =>
  new InputError("bad-expression", `in the output "${formatExpression(node)}": ${reason}`);

function outputOf(source: Expression): Output {
  const { name, body } = named(source);
  // Each summary becomes a variable, worked out before any that contains it.
  const variables = [...VARIABLES];
  const summaries: ((world: World, values: Float64Array) => number)[] = [];
  function extract(node: Expression): Expression {
    const inner = mapChildren(node, extract);
    const summarise = node.kind === "call" && SUMMARIES.get(node.name);
    if (!summarise) return inner;
    const [subject, ...rest] = childrenOf(inner);
    if (!subject || rest.length !== Number(node.name === "quantile"))
      throw refuse(node, "write a summary as mean(replicate) or quantile(replicate, 0.9).");
    const p = rest.length > 0 ? constantOf(rest[0]) : 0.5;
    if (!(p > 0 && p < 1)) throw refuse(node, "the probability must lie between 0 and 1.");
    const at = compileExpression(subject, variables);
    const needsErrors = namesIn(subject).includes("se");
    summaries.push((world, values) => {
      if (subject.kind === "name" && subject.name === "replicate") return summarise(world.replicates, p);
      if (needsErrors && !world.stdErrors)
        throw refuse(node, "se needs each replicate's standard error. Add --ci studentised.");
      const series = world.values.map((replicate, b) => {
        values[1] = replicate;
        values[2] = world.stdErrors?.[b] ?? Number.NaN;
        return at(values);
      });
      return series.some(Number.isNaN) ? Number.NaN : summarise(world.distribution(series), p);
    });
    variables.push(`#${summaries.length}`);
    return { kind: "name", name: `#${summaries.length}` };
  }
  const outer = extract(body);
  if (namesIn(outer).some((used) => VARIABLES.indexOf(used) > 0))
    throw refuse(body, "this has a value for each replicate. Summarise it, as in mean(replicate).");
  const combine = compileExpression(outer, variables);
  return {
    name,
    value(world) {
      const values = new Float64Array(variables.length).fill(world.estimate);
      for (const [k, summary] of summaries.entries()) values[VARIABLES.length + k] = summary(world, values);
      return combine(values);
    },
  };
}

/**
 * Outputs written as text: summaries of any function of a `replicate`, its standard error `se` and the `estimate`.
 * @example writtenOutputs("medianBias = median(replicate) - estimate, mean(replicate > estimate)")
 */
export function writtenOutputs(source: string): Output[] {
  return parseExpressions(source, { what: "--jab-output" }).map(outputOf);
}
