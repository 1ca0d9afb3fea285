import { InputError, type Problem, type Table, type Values } from "@smalln/core";
import { Frame } from "@smalln/data";
import { type Matrix, matrix } from "@smalln/linalg";
import { compileExpression, parseExpression } from "@smalln/numerics";
import { drawsAccuracy } from "../accuracy/draws.js";
import type { SufficientStatistic } from "../accuracy/model.js";
import { summaryEstimators } from "../summaries.js";
import { chosenColumns, elementsOf, layoutWarnings, modelColumns } from "./layout.js";
import type { drawsOptions } from "./model.js";

type Options = Values<typeof drawsOptions>;

function matrixOf(table: Table, names: readonly string[], first: number): Matrix {
  const byName = new Map(table.columns.map((column) => [column.name, column]));
  const columns = names.map((name) => {
    const column = byName.get(name);
    if (column?.kind === "numeric") return column.values;
    const header = column?.values.indexOf(name) ?? -1;
    if (header >= 0)
      throw new InputError(
        "repeated-header",
        `row ${header + 1} repeats the header. When joining chains, keep only the first header.`,
      );
    return new Frame(table, { variables: [name], missing: "keep", series: false }).numeric(name);
  });
  const out = matrix(Math.max(0, table.rowCount - first), names.length);
  for (const [k, values] of columns.entries()) {
    for (let j = 0; j < out.rows; j++) {
      const value = values[first + j];
      if (!Number.isFinite(value))
        throw new InputError(
          "not-finite",
          `draw ${first + j + 1}: ${names[k]} is ${Number.isNaN(value) ? "missing or not a number" : value}, but it must be finite at every draw. Check how the sampler computes it; 0 * log(0) is a common cause.`,
        );
      out.data[j * names.length + k] = value;
    }
  }
  return out;
}

function clustersOf({ cluster, observations }: Options): Int32Array | undefined {
  if (cluster === undefined) return undefined;
  if (observations)
    return new Frame(observations, { variables: [cluster], missing: "refuse", series: false }).factor(cluster).codes;
  throw new InputError(
    "missing-option",
    "--cluster names a column of the fitted data. Give those with --observations FILE.",
  );
}

function sufficientOf(
  { natural, sufficientVariance }: Options,
  names: readonly string[],
): SufficientStatistic | undefined {
  const size = natural.length;
  if (sufficientVariance.length !== size * size)
    throw new InputError(
      "bad-option",
      `--natural has ${size} entries, so --sufficient-variance needs ${size * size}, not ${sufficientVariance.length}.`,
    );
  if (size === 0) return undefined;
  const [slopes, entries] = [natural, sufficientVariance].map((sources) =>
    sources.map((source) => compileExpression(parseExpression(source, { names }), names)),
  );
  return {
    slope: (theta) => slopes.map((slope) => slope(theta)),
    variance: (theta) => matrix(size, size, (i, j) => entries[i * size + j](theta)),
  };
}

export function prepareDraws(table: Table, options: Options): Problem {
  const { logLikFile, burnIn, scheme } = options;
  const source = logLikFile ?? table;
  const named = elementsOf(source, options.logLik);
  const elements = logLikFile && named.length === 0 ? modelColumns(logLikFile) : named;
  if (elements.length === 0)
    throw new InputError(
      "unknown-column",
      `the draws have no pointwise log-likelihood: no column is called ${options.logLik}.1 or ${options.logLik}[1]. Name it with --log-lik, or give --log-lik-file.`,
    );
  if (source.rowCount !== table.rowCount)
    throw new InputError(
      "bad-shape",
      `there are ${table.rowCount} draws, but --log-lik-file has ${source.rowCount} rows. It needs a row for each draw and a column for each observation${elements.length === table.rowCount ? ": transpose it" : ""}.`,
    );
  const taken = new Set(elementsOf(table, options.logLik));
  const available = modelColumns(table).filter((name) => !taken.has(name));
  const names = chosenColumns(table, available, options.columns);
  if (names.length === 0)
    throw new InputError("unknown-column", "the draws have no parameter beside the log-likelihoods.");
  const given = {
    names,
    draws: matrixOf(table, names, burnIn),
    logLik: matrixOf(source, elements, burnIn),
    sufficient: sufficientOf(options, names),
  };
  const { rows, columns, data } = given.logLik;
  if (rows > 1 && data.every((value, k) => value === data[k % columns]))
    throw new InputError(
      "constant-log-lik",
      `${options.logLik} is the same at every draw, so every standard error would be 0. Check that it is computed from the parameters.`,
    );
  const clusters = clustersOf(options);
  return {
    n: elements.length,
    parameters: names.map((name) => ({ name })),
    observed: new Float64Array(0),
    warnings: [...(logLikFile?.warnings ?? []), ...layoutWarnings(table, burnIn, options.logLik, elements)],
    estimators: summaryEstimators(names, options, (_, request) =>
      drawsAccuracy(given, { ...request, scheme, clusters }),
    ),
  };
}
