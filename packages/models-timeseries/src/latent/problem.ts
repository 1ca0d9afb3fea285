import { InputError, type Problem, type Table, type Values } from "@smalln/core";
import { columnOf } from "@smalln/linalg";
import { parseAssignments } from "@smalln/numerics";
import {
  checkSupport,
  type ParametricSystem,
  type ProblemOptions,
  stateSpaceProblem,
  withFamily,
} from "@smalln/state-space";
import type { fitting, observationOptions } from "./options.js";
import { futureFrame, type SeriesData } from "./series.js";

type Options = Values<typeof fitting> & Partial<Values<typeof observationOptions>> & { readonly predict?: Table };

/** The trials at each date, and in the rows of --predict. */
function trialsOf({ frame, y, names }: SeriesData, { trials, predict }: Options): (t: number) => number {
  if (trials === undefined) return () => 1;
  const sample = frame.numeric(trials);
  const constant = Number.isFinite(Number(trials));
  const future = predict && !constant ? futureFrame(predict, { variables: [trials] }, frame).numeric(trials) : [];
  const all = [...sample, ...future].map((count, t) => {
    if (Number.isInteger(count) && count > 0) return count;
    const unseen = t < sample.length && y.subarray(t * names.length, (t + 1) * names.length).every(Number.isNaN);
    if (unseen) return 1;
    const where = t < sample.length ? `row ${frame.rows[t] + 1}` : `--predict, row ${t - sample.length + 1}`;
    throw new InputError(
      "bad-trials",
      `${where}: the trials must be a whole number above 0, not ${count}. Where there were none, leave the count blank.`,
    );
  });
  return (t) => all[constant ? 0 : t];
}

function withObservationLaw(model: ParametricSystem, data: SeriesData, options: Options): ParametricSystem {
  const { family = "normal", trials, likelihoodDraws: draws, marginal, predict } = options;
  if (trials !== undefined && family !== "binomial")
    throw new InputError("bad-option", "--trials needs --family binomial.");
  if (family === "normal") {
    if (draws)
      throw new InputError(
        "bad-option",
        "--likelihood-draws is for families other than the normal, whose likelihood is exact.",
      );
    return model;
  }
  if (marginal) throw new InputError("bad-option", "--marginal needs --family normal.");
  const { y, names, frame } = data;
  const trialsAt = trialsOf(data, options);
  const date = (k: number) => Math.floor(k / names.length);
  checkSupport(
    family,
    y,
    (k) => trialsAt(date(k)),
    (k) => `row ${frame.rows[date(k)] + 1}: ${names[k % names.length]}`,
  );
  const varying = trials !== undefined && !Number.isFinite(Number(trials));
  return {
    ...withFamily(model, family, trialsAt),
    future: model.future ?? (varying ? (predict?.rowCount ?? 0) : undefined),
  };
}

/** A column or its log, which a simulated sample is turned back into without help. */
const PLAIN = /^[\w.]+$|^log(10)?\([\w.]+\)$/;

/** Several series that are other expressions get a column each, named as written, which is where they are read again. */
function columnsOf({ names, dates, frame }: SeriesData): Problem["columns"] {
  if (names.length === 1 || names.every((name) => PLAIN.test(name))) return undefined;
  return (y) => ({
    rows: frame.rows,
    values: Object.fromEntries(
      names.map((name, i) => [name, columnOf({ rows: dates, columns: names.length, data: y }, i)]),
    ),
  });
}

/** The problem of a model on series from a table, with the options that all such models share. */
export function latentProblem(
  given: ParametricSystem,
  data: SeriesData,
  options: Options,
  settings: ProblemOptions = {},
): Problem {
  const model = withObservationLaw(given, data, options);
  if (options.predict && model.future === undefined)
    throw new InputError("bad-option", "--predict supplies future regressors, but this model has none. Use --horizon.");
  const names = model.parameters.map(({ name }) => name);
  const [fix, start] = (["fix", "start"] as const).map((key) => {
    const source = options[key];
    return source === undefined ? undefined : parseAssignments(source, { what: `--${key}`, names });
  });
  const { starts, se: covariance, horizon, likelihoodDraws: draws } = options;
  const problem = stateSpaceProblem(model, data.y, {
    firstRow: data.frame.rows[0],
    likelihood: options.marginal ? "marginal" : "diffuse",
    ...{ fix, start, starts, covariance, horizon, draws },
    ...settings,
  });
  return { ...problem, warnings: data.frame.warnings, columns: columnsOf(data) };
}
