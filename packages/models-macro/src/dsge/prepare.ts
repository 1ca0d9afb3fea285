import { InputError, type Problem, type Table, type Warning } from "@smalln/core";
import { Frame } from "@smalln/data";
import { fromColumns, type Matrix, matrix } from "@smalln/linalg";
import { fillNormal, Stream } from "@smalln/rng";
import type { MatchingOptions } from "../var-matching/estimator.js";
import { centredSeries } from "../var-matching/matcher.js";
import { calibrationOf } from "./calibration.js";
import type { DsgeModel } from "./description.js";
import { choicesIn, lagsIn, modelIn, type Options, observedIn } from "./given.js";
import { dsgeProblem } from "./problem.js";
import { variablePositions } from "./report.js";
import { DsgeSolver } from "./solver.js";

function impactIn({ impact, cholesky }: Options): MatchingOptions["impact"] {
  if (!impact) return cholesky ? "cholesky" : undefined;
  if (cholesky) throw new InputError("bad-option", "give --impact or --cholesky, not both.");
  const columns = impact.columns.filter(({ kind }) => kind === "numeric");
  return matrix(impact.rowCount, columns.length, (i, j) => Number(columns[j].values[i]));
}

/** The series over the rows asked for, or over those that the file's estimation command names. */
function seriesIn(table: Table, { settings }: DsgeModel, sources: readonly string[], rows: Options["rows"]) {
  const frame = new Frame(table, { variables: sources, missing: "keep" });
  const fromFile = !rows && (settings.firstRow ?? settings.rows) !== undefined;
  const { firstRow = 1, rows: count } = fromFile ? settings : {};
  const [first = 1, last = table.rowCount] = rows ?? [firstRow, count && firstRow + count - 1];
  if ((rows?.length ?? 0) > 2 || first > last || last > table.rowCount)
    throw new InputError(
      "bad-option",
      `${fromFile ? "the file's first_obs and nobs ask" : "--rows asks"} for rows ${first} to ${last}, but the data have ${table.rowCount}. Give --rows FIRST,LAST.`,
    );
  const skipped = Math.max(first - 1 - frame.rows[0], 0);
  const values = sources.map((source) => frame.numeric(source).subarray(skipped, Math.max(last - frame.rows[0], 0)));
  const empty = values.findIndex((series) => series.every(Number.isNaN));
  if (empty >= 0) throw new InputError("empty-data", `${sources[empty]} has no values in rows ${first} to ${last}.`);
  const message = `rows ${first} to ${last} are used, as the file's estimation command asks. --rows chooses others.`;
  const warnings: Warning[] = [...frame.warnings, ...(fromFile ? [{ code: "rows-from-file", message }] : [])];
  const data: Matrix = fromColumns(values);
  return { data, firstRow: frame.rows[0] + skipped, warnings };
}

export async function prepareDsge(table: Table, options: Options): Promise<Problem> {
  const model = await modelIn(options.model, options);
  const observed = observedIn(
    model,
    options,
    table.columns.map(({ name }) => name),
  );
  if (observed.length === 0)
    throw new InputError(
      "missing-option",
      "say which variables are observed, with varobs in the file or with --observed.",
    );
  const sources = options.columns.length > 0 ? options.columns : observed;
  if (sources.length !== observed.length)
    throw new InputError(
      "bad-option",
      `--columns needs one entry for each observed variable, in the order ${observed.join(", ")}.`,
    );
  const { data, firstRow, warnings } = seriesIn(table, model, sources, options.rows);
  const { maxLags, finiteWeight, finiteBinding, compare } = options;
  const problem = dsgeProblem(model, data, {
    ...options,
    ...choicesIn(model, options),
    observed,
    firstRow,
    covariance: options.se,
    rivals: compare && { [compare.name]: await modelIn(compare, options) },
    matching: {
      ...{ lags: lagsIn(options), maxLags, finiteWeight, finiteBinding, impact: impactIn(options) },
      series: options.matchSeries,
      shocks: options.matchShocks,
      horizons: options.matchHorizons,
      covariance: !options.responsesOnly,
    },
  });
  return { ...problem, warnings: [...warnings, ...(problem.warnings ?? [])] };
}

/** Noise around the steady state, so that simulated series have the model's means. */
export async function placeholderFor(n: number, options: Options): Promise<Record<string, Float64Array>> {
  const model = await modelIn(options.model, options);
  if (!options.rows && (model.settings.firstRow ?? model.settings.rows) !== undefined)
    throw new InputError("bad-option", `the file's first_obs and nobs are for its own data. Give --rows 1,${n}.`);
  const observed = observedIn(model, options, model.variables);
  const solver = new DsgeSolver(model);
  const { expand, start } = calibrationOf(model, choicesIn(model, options));
  const steady = solver.solve(expand(start)) ? undefined : solver.steadyState();
  const positions = variablePositions(model, observed, "--observed");
  const names = options.columns.length === observed.length ? options.columns : observed;
  return Object.fromEntries(
    names.map((name, i) => {
      const { data } = centredSeries(fillNormal(new Stream(name), new Float64Array(n)), 1);
      return [name, data.map((value) => value + (steady?.[positions[i]] ?? 0))];
    }),
  );
}
