import { InputError, type Support } from "@smalln/core";
import type { Frame } from "@smalln/data";
import { constantOf, type Expression, namesIn, parseExpression, scalarConstants, suggest } from "@smalln/numerics";

const NAMED = new Map([
  ["real", "interval(-Inf, Inf)"],
  ["positive", "interval(0, Inf)"],
  ["unit", "interval(0, 1)"],
  ["count", "integers(0, Inf)"],
  ["binary", "integers(0, 1)"],
]);

export interface SupportSpecification {
  /** The limits that are read from the data. */
  readonly variables: readonly Expression[];
  /** One support for all the frame's rows, or each row's own. */
  over(frame: Frame): Support | Support[];
}

/** Reads `--support`. */
export function parseSupport(source: string, parameters: readonly string[]): SupportSpecification {
  const refuse = (reason: string) => new InputError("bad-option", `--support "${source}": ${reason}`);
  const node = parseExpression(NAMED.get(source.trim()) ?? source, { what: "--support" });
  if (node.kind !== "call" || !["interval", "integers"].includes(node.name) || node.args.length !== 2)
    throw refuse(suggest(source, [...NAMED.keys(), "interval(from, to)", "integers(from, to)"]));
  const moving = namesIn(node).find((name) => parameters.includes(name));
  if (moving !== undefined)
    throw refuse(
      `it depends on the parameter ${moving}. Such a model is not regular: its tests have no chi-square limit, and no analytic correction applies. It needs a model of its own, such as uniform or pareto, with a bootstrap interval.`,
    );
  const integer = node.name === "integers";
  const limits = node.args.map(({ value }) => value);
  const variables = limits.filter((limit) => namesIn(limit).some((name) => !scalarConstants.has(name)));
  return {
    variables,
    over(frame) {
      const [from, to] = limits.map((limit) =>
        variables.includes(limit) ? frame.numeric(limit) : [constantOf(limit)],
      );
      const supports = Array.from({ length: Math.max(from.length, to.length) }, (_, i) => {
        const [lower, upper] = [from[i] ?? from[0], to[i] ?? to[0]];
        if (integer ? lower <= upper && lower === Math.floor(lower) && upper === Math.floor(upper) : lower < upper)
          return { lower, upper, integer };
        const where = variables.length > 0 ? `in row ${frame.rows[i] + 1}, ` : "";
        throw refuse(`${where}the limits ${lower} and ${upper} must be ${integer ? "whole and " : ""}in rising order.`);
      });
      return variables.length > 0 ? supports : supports[0];
    },
  };
}
