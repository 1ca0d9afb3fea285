import { InputError } from "@smalln/core";
import { type Matrix, type MatrixLike, toMatrix } from "@smalln/linalg";
import { assess, checkRequest } from "./assess.js";
import { distinct } from "./distinct.js";
import type { SufficientStatistic } from "./model.js";
import { contextOf, Resamples } from "./resamples.js";
import type { Accuracy, AccuracyOptions } from "./result.js";

/** The output of any sampler. */
export interface Draws {
  /** A row for each draw, after the warm-up, and a column for each parameter. */
  readonly draws: MatrixLike;
  /** A row for each draw, and a column for each observation: its log-density, with latent variables integrated out. */
  readonly logLik: MatrixLike;
  /** The default is theta[1], theta[2], ... */
  readonly names?: readonly string[];
  /** For the delta method. Its `variance` should ignore the counts. */
  readonly sufficient?: SufficientStatistic;
}

export function refuseNonFinite({ columns, data }: Matrix, label: (column: number) => string): void {
  const bad = data.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0)
    throw new InputError(
      "not-finite",
      `draw ${Math.floor(bad / columns) + 1}: ${label(bad % columns)} is ${Number.isNaN(data[bad]) ? "missing or not a number" : data[bad]}, but a posterior draw must have a finite one. Check how it was computed; 0 * log(0) is a common cause.`,
    );
}

/**
 * Frequentist standard errors of posterior summaries, from one set of draws and their pointwise log-likelihoods.
 * @example const { mean, weights, warnings } = await drawsAccuracy({ draws, logLik }, { quantiles: [0.5] })
 */
export async function drawsAccuracy(given: Draws, options: AccuracyOptions = {}): Promise<Accuracy> {
  const [draws, logLik] = [toMatrix(given.draws), toMatrix(given.logLik)];
  const { names = Array.from({ length: draws.columns }, (_, k) => `theta[${k + 1}]`), sufficient } = given;
  if (logLik.rows !== draws.rows)
    throw new InputError(
      "bad-shape",
      `there are ${draws.rows} draws, but the log-likelihoods have ${logLik.rows} rows. They need a row for each draw and a column for each observation${logLik.columns === draws.rows ? ": transpose them" : ""}.`,
    );
  if (names.length !== draws.columns)
    throw new InputError("bad-shape", `there are ${names.length} names for ${draws.columns} parameters.`);
  refuseNonFinite(draws, (k) => names[k]);
  refuseNonFinite(logLik, (i) => `the log-likelihood of observation ${i + 1}`);

  const [size, n, { data }] = [draws.columns, logLik.columns, logLik];
  const states = distinct(draws.rows, size + n, (j, k) =>
    k < size ? draws.data[j * size + k] : data[j * n + k - size],
  );
  const rows = distinct(n, states.firsts.length, (i, state) => data[states.firsts[state] * n + i]);
  const context = contextOf(options);
  const resamples = new Resamples({ n: rows.firsts.length, rowOf: rows.kindOf }, options, context);
  checkRequest(options, resamples, sufficient);
  function logLikAt(state: number, out: Float64Array): void {
    for (let i = 0; i < out.length; i++) out[i] = data[states.firsts[state] * n + rows.firsts[i]];
  }
  const accuracy = await assess(
    { parameters: names, draws, states, logLikAt, sufficient },
    resamples,
    options,
    context,
  );
  if (n !== draws.rows) return accuracy;
  const message =
    "there are as many draws as observations, so the log-likelihoods' orientation cannot be checked. Each row must be a draw.";
  return { ...accuracy, warnings: [...accuracy.warnings, { code: "square-log-lik", message }] };
}
