import {
  type Findings,
  InputError,
  mergeFindings,
  type Problem,
  type Table,
  type TextFile,
  type Values,
  type Warning,
} from "@smalln/core";
import { Frame } from "@smalln/data";
import { fromColumns, type Matrix, matrix } from "@smalln/linalg";
import { type Prior, parseAssignments, parseBounds, parseNamedPrior } from "@smalln/numerics";
import { fillNormal, Stream } from "@smalln/rng";
import { readMod } from "../mod/read.js";
import type { MatchingOptions } from "../var-matching/estimator.js";
import { infiniteVar, invertibilityRadius, lawOf } from "../var-matching/implied.js";
import { centredSeries } from "../var-matching/matcher.js";
import { type Calibration, calibrationOf } from "./calibration.js";
import type { DsgeModel } from "./description.js";
import type { dsgeOptions } from "./model.js";
import { dsgeProblem } from "./problem.js";
import { determinacyFindings, outputsOf, solutionFindings, variablePositions } from "./report.js";
import { DsgeSolver } from "./solver.js";
import { dsgeSystem } from "./system.js";

type Options = Values<typeof dsgeOptions>;

/** The lags of the model's VAR that `solve` lists, unless --lags is a number. */
const LISTED_LAGS = 4;

function assigned(source: string | undefined, flag: string, names: readonly string[] = []) {
  return source === undefined ? undefined : Object.fromEntries(parseAssignments(source, { what: flag, names }));
}

const holdsMatrices = ({ name }: TextFile) => /\.(?:ya?ml|json)$/i.test(name);

function modelIn(file: TextFile, { define }: Options): DsgeModel {
  const { name, text, included } = file;
  if (holdsMatrices(file))
    throw new InputError(
      "bad-model-file",
      `${name}: a file of matrices can only be solved. Write the model as a .mod file.`,
    );
  return readMod(text, { name, included, define: assigned(define, "--define") });
}

const declaredIn = ({ variables, declared }: DsgeModel) => variables.slice(0, declared);

/** The first list that is given: --observed, --columns if they are variables, varobs, or the variables that are columns. */
function observedIn(model: DsgeModel, { observed, columns }: Options, available: readonly string[]): readonly string[] {
  const variables = declaredIn(model);
  const named = columns.every((name) => variables.includes(name)) ? columns : [];
  return (
    [observed, named, model.observed].find(({ length }) => length > 0) ??
    variables.filter((name) => available.includes(name))
  );
}

/** A list splits "corr a, b" at its comma, so the two halves are joined again. */
function freeIn(model: DsgeModel, free: Options["free"]): string[] | undefined {
  if (free?.length === 1 && free[0] === "none" && !model.parameters.includes("none")) return [];
  return free
    ?.join(",")
    .replace(/\s+/g, " ")
    .replace(/\bcorr (\w+)[ ,](\w+)/g, (_, a, b) =>
      model.parameters.includes(`corr ${b} ${a}`) ? `corr ${b} ${a}` : `corr ${a} ${b}`,
    )
    .split(",")
    .filter(Boolean);
}

function priorsIn(sources: readonly string[]): Record<string, Prior> {
  return Object.fromEntries(
    sources.map((source) => {
      const { name, prior } = parseNamedPrior(source);
      if (name) return [name, prior];
      throw new InputError(
        "bad-prior",
        `--prior "${source}": write NAME = LAW, as in "rho = beta(mean = 0.5, sd = 0.2)".`,
      );
    }),
  );
}

function choicesIn(model: DsgeModel, options: Options) {
  const [fix, start] = (["fix", "start"] as const).map((key) => assigned(options[key], `--${key}`, model.parameters));
  const bounds = parseBounds(options.bounds, { names: model.parameters });
  const [lower, upper] = [Object.fromEntries(bounds.lower), Object.fromEntries(bounds.upper)];
  return { fix, start, lower, upper, free: freeIn(model, options.free), priors: priorsIn(options.prior) };
}

function lagsIn({ lags }: Options): MatchingOptions["lags"] {
  if (lags === "aic" || lags === "rule" || lags === "bootstrap-rule") return lags;
  if (/^[1-9]\d{0,3}$/.test(lags)) return Number(lags);
  throw new InputError(
    "bad-option",
    `--lags must be a whole number above 0, aic, rule or bootstrap-rule, not "${lags}".`,
  );
}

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

export function prepareDsge(table: Table, options: Options): Problem {
  const model = modelIn(options.model, options);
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
    rivals: compare && { [compare.name]: modelIn(compare, options) },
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
export function placeholderFor(n: number, options: Options): Record<string, Float64Array> {
  const model = modelIn(options.model, options);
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

/** Whether the observed variables reveal the shocks, and if so their VAR. */
function invertibilityFindings(
  solver: DsgeSolver,
  calibration: Calibration,
  series: readonly string[],
  lags: number,
): Findings {
  const observed = variablePositions(solver.model, series, "--observed");
  const system = dsgeSystem(solver, calibration, {
    observed,
    full: false,
    means: new Float64Array(series.length),
  }).system(calibration.start);
  const law = typeof system === "string" ? system : lawOf(system);
  const [radius, implied] = typeof law === "string" ? [law, law] : [invertibilityRadius(law), infiniteVar(law, lags)];
  const summary = typeof radius === "number" ? { invertibilityRadius: radius } : undefined;
  if (typeof implied === "string")
    return { summary, warnings: [{ code: "not-invertible", message: `for ${series.join(", ")}: ${implied}.` }] };
  const n = series.length;
  const coefficients = Array.from(implied.coefficients.data, (coefficient, k) => ({
    equation: series[Math.floor(k / (n * lags))],
    series: series[k % n],
    lag: (Math.floor(k / n) % lags) + 1,
    coefficient,
  }));
  const covariances = Array.from(implied.covariance.data, (model, k) => ({
    first: series[Math.floor(k / n)],
    second: series[k % n],
    model,
  }));
  return { summary, tables: { "var-coefficients": coefficients, "var-covariance": covariances } };
}

/** The solution at the file's values. A model without a unique one gets its verdict and its roots. */
export async function solveFile(options: Options): Promise<Findings> {
  if (holdsMatrices(options.model)) {
    const idle = (["fix", "define", "variables", "observed", "impulses"] as const).find(
      (key) => `${options[key] ?? ""}` !== "",
    );
    if (idle) throw new InputError("bad-option", `--${idle} needs a .mod file, not a file of matrices.`);
    return (await import("./matrix-file.js")).solveMatrixFile(options.model);
  }
  const model = modelIn(options.model, options);
  const calibration = calibrationOf(model, { free: [], fix: choicesIn(model, options).fix });
  const solver = new DsgeSolver(model);
  const determinacy = solver.diagnose(calibration.expand(calibration.start));
  if (typeof determinacy === "string") throw new InputError("bad-system", `${determinacy}.`);
  const verdict = mergeFindings({ warnings: calibration.warnings }, determinacyFindings(determinacy));
  if (determinacy.verdict !== "unique") return { ...verdict, featured: determinacy.roots.length > 0 ? ["roots"] : [] };
  const [series, lags] = [observedIn(model, options, []), lagsIn(options)];
  return mergeFindings(
    verdict,
    solutionFindings(solver, outputsOf(model, options, declaredIn(model))),
    series.length > 0
      ? invertibilityFindings(solver, calibration, series, typeof lags === "number" ? lags : LISTED_LAGS)
      : {},
  );
}
