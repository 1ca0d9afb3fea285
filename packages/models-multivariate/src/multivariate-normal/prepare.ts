import { boundedParameters, InputError, type Problem, parseStart, type Table, type Values } from "@smalln/core";
import { splitFormula } from "@smalln/data";
import {
  irregularityOf,
  type NonlinearTerms,
  nonlinearTerms,
  refuseNonFinite,
  refuseUnusedStart,
} from "@smalln/models-regression/formula";
import { type Expression, formatExpression, mapChildren, namesIn, parseExpression } from "@smalln/numerics";
import { coordinateName } from "../gaussian/matrix-form.js";
import { blocksOfPieces, meanOfPieces, type Piece, sumOfPieces } from "../gaussian/pieces.js";
import { type GaussianModel, gaussianProblem, type Sample, unitsOf } from "../gaussian/problem.js";
import { readResponses } from "../gaussian/responses.js";
import type { multivariateNormalOptions } from "./model.js";

/** Covariances in the two orders that differ by more than this share are not one number rounded in two ways. */
const ASYMMETRIC = 1e-9;
/** Symmetry is also checked about this far from the start, since a starting value of 0 can hide a term. */
const NUDGE = 0.01;
/** Residuals this small against the response are rounding error. */
const PERFECT_FIT = 1e-13;

/** An expression, with the data that it reads from the first or the second observation of a pair. */
interface PairTerms extends NonlinearTerms {
  readonly reads: readonly { name: string; variable: Expression; side: number }[];
}

/** `t[1]` and `t[2]` are a variable in each of two rows. Only a covariance within a unit is `paired`. */
function pairTerms(node: Expression, start: ReadonlyMap<string, number>, table: Table, paired: boolean): PairTerms {
  const indexed = new Map<string, PairTerms["reads"][number]>();
  function named(part: Expression): Expression {
    if (part.kind !== "index" || !paired) return mapChildren(part, named);
    const name = formatExpression(part);
    const side = part.index.kind === "number" ? part.index.value - 1 : -1;
    if ((side !== 0 && side !== 1) || namesIn(part).some((inner) => start.has(inner)))
      throw new InputError("bad-expression", `--covariance: write ${name} as a column followed by [1] or [2].`);
    indexed.set(name, { name, variable: part.target, side });
    return { kind: "name", name };
  }
  const replaced = named(node);
  const terms = nonlinearTerms(replaced, start, table, [...indexed.keys()]);
  const plain = terms.variables.map((variable) => ({ name: formatExpression(variable), variable, side: 0 }));
  return { ...terms, reads: [...plain, ...indexed.values()] };
}

/** One expression for each of `count` places, from as many or from one. */
function expressionsFor(given: readonly string[], count: number, flag: string): Expression[] {
  if (given.length === 0) return [];
  if (count === 0)
    throw new InputError("bad-option", `${flag} needs several responses, or --unit to say which rows belong together.`);
  if (given.length !== 1 && given.length !== count)
    throw new InputError(
      "bad-option",
      `${flag} needs ${count > 1 ? `${count} expressions, or one` : "one expression"}, not ${given.length}.`,
    );
  return Array.from({ length: count }, (_, j) => parseExpression(given[j % given.length], { what: flag }));
}

/** Refuses starting values that give no normal law, or a covariance that depends on the order of two rows. */
function checkStart(model: GaussianModel, sample: Sample, rows: Int32Array): void {
  const { names, covariance: pieces, parameters } = model;
  const all = Int32Array.from(rows.keys());
  const mean = model.mean(all);
  const labels = mean.coordinates.map((j) => parameters[j].name);
  const [x] = model.starts(sample.y, all, mean);
  refuseNonFinite(mean.at(x, 1), "mean", labels, rows);
  const units = unitsOf(sample);
  const pairs = sample.clusters
    ? units.flatMap((unit) => unit.flatMap((i, a) => unit.slice(0, a).map((j) => [i, j] as const)))
    : [];
  const [forward, backward] = [pairs, pairs.map(([i, j]) => [j, i] as const)].map((own) =>
    sumOfPieces(pieces, names, own),
  );
  for (const point of [x, x.map((value, j) => value + (NUDGE * (Math.abs(value) || 1)) / (j + 1))]) {
    const [one, other] = [forward.at(point, 0).value, backward.at(point, 0).value];
    const pair = pairs.find((_, k) => Math.abs(one[k] - other[k]) > ASYMMETRIC * Math.abs(one[k] + other[k]));
    if (pair)
      throw new InputError(
        "bad-expression",
        `--covariance changes when rows ${rows[pair[1]] + 1} and ${rows[pair[0]] + 1} change places. Write a column that varies within a unit as t[1] and t[2], and treat the two alike.`,
      );
  }
  const { blocks, covariance } = blocksOfPieces(pieces, names, all, units);
  const { value } = covariance.at(x, 0);
  const failed = blocks.find((block) => !block.factorise(value));
  if (failed)
    throw new InputError(
      "bad-start",
      `row ${rows[failed.units[0][0]] + 1}: the covariance of its unit is not positive definite at the starting values. Change --start, or check --variance and --covariance.`,
    );
}

export function prepareMultivariateNormal(table: Table, options: Values<typeof multivariateNormalOptions>): Problem {
  const start = parseStart(options.start);
  const formulas = options.formula.map((source) => {
    const { response, right } = splitFormula(source);
    if (!response) throw new InputError("bad-formula", `formula "${source}" has no response. Write it as y ~ mean.`);
    return { response, right };
  });
  const { unit } = options;
  const k = formulas.length;
  if (unit !== undefined && k > 1)
    throw new InputError(
      "bad-option",
      "--unit takes one formula. Stack the responses in one column, with another that tells them apart.",
    );
  const pairs = unit === undefined ? formulas.flatMap((_, a) => formulas.slice(0, a).map((_, b) => [a, b])) : [[0, 0]];
  const read = (node: Expression, paired = false) => pairTerms(node, start, table, paired);
  const means = formulas.map(({ right }) => read(right));
  const variances = expressionsFor(options.variance, k, "--variance").map((node) => read(node));
  const covariances = expressionsFor(options.covariance, pairs.length, "--covariance").map((node) =>
    read(node, unit !== undefined),
  );
  const typed = [...means, ...variances, ...covariances];
  refuseUnusedStart(start, ...typed);
  if (covariances.length > 0 && variances.length === 0)
    throw new InputError("missing-option", "--covariance needs --variance as well.");

  const data = readResponses(
    table,
    formulas.map(({ response }) => response),
    [unit, ...typed.flatMap(({ reads }) => reads.map(({ variable }) => variable))],
  );
  const { frame, labels, rowOf, responseOf } = data;
  function pieceOf(
    { expression, reads }: Pick<PairTerms, "expression" | "reads">,
    a: number,
    b: number,
    same: boolean,
  ): Piece {
    const values = reads.map(({ variable }) => frame.numeric(variable));
    return {
      expression,
      columns: reads.map(({ name }) => name),
      at: (i, j) =>
        responseOf[i] === a && responseOf[j] === b && (i === j) === same
          ? reads.map(({ side }, c) => values[c][rowOf[side === 0 ? i : j]])
          : undefined,
    };
  }
  const free =
    variances.length > 0 ? [] : labels.map((label) => ({ name: `var.${k > 1 ? label : "residual"}`, lower: 0 }));
  const parameters = [...boundedParameters(start, options.bounds), ...free];
  if (data.sample.y.length <= parameters.length)
    throw new InputError(
      "too-few-rows",
      `the model has ${parameters.length} parameters but only ${data.sample.y.length} observed values. Simplify it, or add data.`,
    );
  const names = new Map(parameters.map(({ name }, j) => [j < start.size ? name : coordinateName(j), j]));
  const constants = free.map((_, a) => ({
    expression: { kind: "name", name: coordinateName(start.size + a) } as const,
    reads: [],
  }));
  const largest = free.map((_, a) =>
    data.sample.y.reduce((most, value, i) => (responseOf[i] === a ? Math.max(most, Math.abs(value)) : most), 0),
  );
  const meanPieces = means.map((terms, a) => pieceOf(terms, a, a, true));

  const model: GaussianModel = {
    parameters,
    names,
    mean: (observations) => meanOfPieces(meanPieces, names, observations),
    covariance: [
      ...[...variances, ...constants].map((terms, a) => pieceOf(terms, a, a, true)),
      ...covariances.map((terms, c) => pieceOf(terms, pairs[c][0], pairs[c][1], false)),
    ],
    starts(y, observations, mean) {
      const x = Float64Array.of(...start.values(), ...free.map(() => 0));
      const centre = mean.at(x, 0).value;
      for (const a of free.keys()) {
        const own = [...y.keys()].filter((i) => responseOf[observations[i]] === a);
        x[start.size + a] = own.reduce((sum, i) => sum + (y[i] - centre[i]) ** 2, 0) / own.length;
      }
      return [x];
    },
    mayDiverge: true,
    diagnose(x) {
      const lost = free.find((_, a) => x[start.size + a] < (PERFECT_FIT * largest[a]) ** 2);
      return lost && `${lost.name} falls to 0, where the likelihood has no maximum: the mean fits every row exactly`;
    },
    irregular: typed.map(({ expression }) => irregularityOf(expression, [...start.keys()])).find(Boolean),
    ...(k > 1 && { responseOf: (i: number) => labels[responseOf[i]] }),
  };
  const sample = { ...data.sample, clusters: unit === undefined ? undefined : frame.factor(unit).codes };
  checkStart(
    model,
    sample,
    Int32Array.from(rowOf, (i) => frame.rows[i]),
  );
  return {
    ...gaussianProblem(model, sample),
    columns: data.columns,
    groupedBy: unit === undefined ? [] : [unit],
    warnings: [...frame.warnings, ...data.warnings],
  };
}
