// From a job's options to the pieces of a transport problem.
import {
  InputError,
  type StateSpaceForm,
  type StateSpaceSystem,
  type Table,
  type Values,
  type Warning,
} from "@smalln/core";
import { identity, type Matrix, matrix, solveLyapunov } from "@smalln/linalg";
import { columnMeans, parseAssignments, suggest } from "@smalln/numerics";
import { at } from "../system.js";
import { type Auxiliary, auxiliaryVar, suppliedAuxiliary } from "./auxiliary.js";
import { withGarch } from "./garch-auxiliary.js";
import type { Initial } from "./linear.js";
import { Loss } from "./loss.js";
import type { couplingOptions, particleOptions } from "./options.js";
import { type AuxiliaryLaw, drawsByRow, normalLaw } from "./particles/law.js";
import { writtenLaw } from "./particles/written-law.js";

type OwnLaws = Partial<Pick<Values<typeof particleOptions>, "auxiliarySampler" | "auxiliaryDraws">>;
type CouplingOptions = Values<typeof couplingOptions> & OwnLaws & { readonly garch?: boolean };
type Sources = Pick<CouplingOptions, "auxiliaryResiduals" | keyof OwnLaws>;

const CRITERIA = ["aic", "hq", "bic"] as const;
const DEFAULT_COSINES = 4;

export interface Sample {
  readonly auxiliary: Auxiliary;
  readonly loss: Loss;
  readonly initial: Initial;
  /** What particles are transported from. The default is `auxiliary` with normal errors. */
  readonly law: AuxiliaryLaw;
  /** Set when that is the user's own, and takes no mean from `auxiliary`. */
  readonly unrelated?: boolean;
}

/** Whether the user has said what the data's own law is. */
export const ownAuxiliary = ({ auxiliaryResiduals, auxiliarySampler, auxiliaryDraws }: Sources): boolean =>
  (auxiliaryResiduals ?? auxiliarySampler ?? auxiliaryDraws) !== undefined;

export function isStationary({ T, start }: StateSpaceSystem): boolean {
  return !start.includes("diffuse") && solveLyapunov(at(T, 0), identity(start.length)) !== undefined;
}

function fromTable(data: Matrix, { columns, rowCount }: Table): Auxiliary {
  const p = data.columns;
  const full = p + (p * (p + 1)) / 2;
  const values = columns.flatMap((column) => (column.kind === "numeric" ? [column.values] : []));
  if (values.length !== p && values.length !== full)
    throw new InputError(
      "bad-residuals",
      `--auxiliary-residuals needs ${p} numeric column(s), or ${full} with the covariances, but has ${values.length}.`,
    );
  const covarianceAt = (t: number) =>
    matrix(p, p, (i, j) => values[p + (Math.max(i, j) * (Math.max(i, j) + 1)) / 2 + Math.min(i, j)][t]);
  const covariances = values.length > p ? Array.from({ length: rowCount }, (_, t) => covarianceAt(t)) : undefined;
  return suppliedAuxiliary(
    data,
    matrix(rowCount, p, (t, j) => values[j][t]),
    covariances,
  );
}

function weightsOf(given: readonly number[] | undefined, p: number): Matrix | undefined {
  if (!given) return undefined;
  if (given.length === p) return matrix(p, p, (i, j) => (i === j ? given[i] : 0));
  if (given.length === p * p) return matrix(p, p, (i, j) => given[i * p + j]);
  throw new InputError("bad-option", `--loss-weights needs ${p} or ${p * p} numbers, not ${given.length}.`);
}

function initialOf({ states }: Pick<StateSpaceForm, "states">, source: string | undefined): Initial {
  const given = source === undefined ? [] : parseAssignments(source, { what: "--initial", names: states });
  return new Map(
    Array.from(given, ([name, value]) => {
      if (states.includes(name)) return [states.indexOf(name), value];
      throw new InputError("unknown-term", `--initial: the model has no state "${name}". ${suggest(name, states)}`);
    }),
  );
}

/** The auxiliary model and loss of a sample. `stationary` says whether the structural model is. */
export function sampleOf(
  form: Pick<StateSpaceForm, "rows" | "series" | "states">,
  y: Float64Array,
  stationary: boolean,
  options: CouplingOptions,
): Sample {
  const { series: names, rows } = form;
  const { auxiliarySampler, auxiliaryDraws } = options;
  const { auxiliaryResiduals: residuals, auxiliaryModel: kind = stationary ? "var" : "trend" } = options;
  const criterion = CRITERIA.find((name) => name === options.lags);
  if (options.lags !== undefined && !criterion && !/^[1-9]\d*$/.test(options.lags))
    throw new InputError("bad-option", `--lags must be a whole number above 0, aic, hq or bic, not "${options.lags}".`);
  const lags = criterion ? options.maxLags : Number(options.lags) || undefined;
  if (residuals && (options.auxiliaryModel || criterion))
    throw new InputError(
      "bad-option",
      "--auxiliary-residuals takes the place of --auxiliary-model and of a choice of --lags.",
    );
  const data = { rows: rows.length, columns: names.length, data: y };
  const completed = (laws: Omit<Sample, "loss" | "initial">): Sample => ({
    ...laws,
    loss: new Loss(data, weightsOf(options.lossWeights, names.length)),
    initial: initialOf(form, options.initial),
  });
  if (auxiliaryDraws) {
    if (residuals || auxiliarySampler || options.auxiliaryModel || criterion || lags)
      throw new InputError(
        "bad-option",
        "--auxiliary-draws is the whole auxiliary model, so leave out its other options.",
      );
    const draws = drawsByRow(auxiliaryDraws, names, rows);
    const means = draws.map((cloud) => columnMeans(cloud));
    const errors = matrix(data.rows, data.columns, (t, j) => y[t * data.columns + j] - means[t][j]);
    return completed({ auxiliary: suppliedAuxiliary(data, errors), law: { data, draws } });
  }
  if (kind !== "trend" && options.cosines !== undefined)
    throw new InputError("bad-option", "--cosines needs --auxiliary-model trend.");
  const cosines = kind === "trend" ? (options.cosines ?? DEFAULT_COSINES) : undefined;
  const plain = residuals
    ? fromTable(data, residuals)
    : auxiliaryVar(data, { lags, criterion, cosines, names, firstRow: rows[0] });
  const auxiliary = options.garch && plain.factors.length === 1 ? withGarch(plain) : plain;
  if (!auxiliarySampler) return completed({ auxiliary, law: normalLaw(auxiliary) });
  const { law, predicted } = writtenLaw(auxiliarySampler, auxiliary, rows);
  return completed({ auxiliary, law, unrelated: !predicted });
}

/** The option that ties the auxiliary model to the observed sample, if one is given. */
export const fixedAuxiliary = ({ auxiliaryResiduals, auxiliaryDraws }: Sources): string | undefined =>
  (auxiliaryResiduals && "--auxiliary-residuals") ?? (auxiliaryDraws && "--auxiliary-draws");

export function requireObserved(y: Float64Array, observed: Float64Array, options: Sources): void {
  const flag = fixedAuxiliary(options);
  if (flag && y.some((value, k) => !Object.is(value, observed[k])))
    throw new InputError(
      "bad-option",
      `${flag} describe the observed sample alone, so other samples cannot be fitted.`,
    );
}

export function refuseLaws({ laws }: StateSpaceForm, advice: string): void {
  if (laws) throw new InputError("bad-option", `the linear transport filter needs normal observations. Use ${advice}.`);
}

export const IGNORED_REGRESSORS: Warning = {
  code: "auxiliary-omits-regressors",
  message:
    "the model changes with the date, but the auxiliary model knows nothing of its regressors, so their effect may be counted as noise. Give the residuals of a model that has them with --auxiliary-residuals.",
};
