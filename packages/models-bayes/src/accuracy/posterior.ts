import { type Context, InputError, type Warning } from "@smalln/core";
import { type Matrix, type MatrixLike, rowOf, toMatrix } from "@smalln/linalg";
import { assess, checkRequest, type Posterior } from "./assess.js";
import { distinct } from "./distinct.js";
import { refuseNonFinite } from "./draws.js";
import { improperResamples, type Mode, observedMode } from "./mode.js";
import type { BayesModel, ChainLength } from "./model.js";
import { contextOf, Resamples } from "./resamples.js";
import type { Accuracy, AccuracyOptions } from "./result.js";
import { type Sample, samplePosterior } from "./sample.js";
import { uniformTrial } from "./uniform-trial.js";

export interface PosteriorOptions extends AccuracyOptions {
  /** How many draws to take (10,000 by default), or draws of your own, one a row. */
  readonly draws?: number | MatrixLike;
  /** The default is 5000. */
  readonly burnIn?: number;
  /** The length of each refit's chain: 4000 by default, or 1000 with the model's own sampler. */
  readonly refitDraws?: number;
  /** The trial density for levels outside 0.2 to 0.8. The default is "uniform"; "posterior" is quicker, and low in the tails. */
  readonly trialDensity?: "uniform" | "posterior";
}

/** Each is worth some 500 independent draws of a few parameters, whose noise adds 0.1% to the standard error of a mean. */
const REFIT_DRAWS = { metropolis: 4000, own: 1000 };
/** A refit starts at its mode with a well shaped proposal, so a burn-in of this share of its length is enough. */
const REFIT_BURN_IN = 0.2;
/** When the data rule out more than this share of proposals, the edge that they set lies within the posterior's bulk. */
const RULED_OUT = 0.01;

/** As a task, so that worker threads receive the chain rather than repeat it. */
async function runChain(
  model: BayesModel,
  counts: Float64Array,
  length: ChainLength,
  mode: Mode | undefined,
  context: Context,
): Promise<Sample> {
  const [rows, columns] = [length.draws, model.parameters.length];
  const { values } = await context.replicate({
    label: "chain",
    count: 1,
    width: 2 + rows * columns,
    run(stream, out) {
      const { acceptanceRate, ruledOut, draws } = samplePosterior(model, counts, length, stream, mode);
      out.set([acceptanceRate, ruledOut]);
      out.set(draws.data, 2);
      return undefined;
    },
  });
  return {
    acceptanceRate: values.data[0],
    ruledOut: values.data[1],
    draws: { rows, columns, data: values.data.subarray(2) },
  };
}

/** Draws from elsewhere must be ones that this model could have made. */
function checkedDraws(model: BayesModel, draws: Matrix): Sample {
  if (draws.columns !== model.parameters.length)
    throw new InputError(
      "bad-shape",
      `the draws have ${draws.columns} columns for ${model.parameters.length} parameters.`,
    );
  refuseNonFinite(draws, (k) => model.parameters[k].name);
  const pointwise = new Float64Array(model.n);
  for (let j = 0; j < draws.rows; j++) {
    model.logLik(rowOf(draws, j), pointwise);
    const bad = pointwise.findIndex((value) => !Number.isFinite(value));
    if (bad >= 0)
      throw new InputError("not-finite", `draw ${j + 1}: the log-likelihood of row ${bad + 1} is not finite.`);
  }
  return { draws, acceptanceRate: Number.NaN, ruledOut: 0 };
}

function supportWarnings({ ruledOut }: Sample): Warning[] {
  const message = `some rows of the data rule out ${Math.round(100 * ruledOut)}% of the proposed parameters, so the support depends on the parameters. A resample without those rows has mass where no draw lies, and these standard errors are invalid. Use --se refit.`;
  return ruledOut > RULED_OUT ? [{ code: "support-moves", message }] : [];
}

/**
 * Samples a model's posterior, and gives the frequentist standard errors of its means and quantiles (Lee, Carroll and
 * Sinha 2017).
 * @example const { mean, quantiles } = await posteriorAccuracy(model, { quantiles: [0.025, 0.975] })
 */
export async function posteriorAccuracy(model: BayesModel, options: PosteriorOptions = {}): Promise<Accuracy> {
  const {
    draws: wanted = 10_000,
    burnIn = 5000,
    refitDraws = REFIT_DRAWS[model.sample ? "own" : "metropolis"],
  } = options;
  const lengths = [typeof wanted === "number" ? wanted : 1, burnIn + 1, refitDraws];
  if (!lengths.every((length) => Number.isInteger(length) && length > 0))
    throw new InputError(
      "bad-option",
      "the numbers of draws must be positive whole numbers, and the burn-in whole and not negative.",
    );
  const context = contextOf(options);
  const resamples = new Resamples(model, options, context);
  checkRequest(options, resamples, model.sufficient);
  const counts = resamples.observed;
  const mode = model.sample ? undefined : observedMode(model, counts);
  const sample =
    typeof wanted === "number"
      ? await runChain(model, counts, { draws: wanted, burnIn }, mode, context)
      : checkedDraws(model, toMatrix(wanted));
  const { draws, acceptanceRate } = sample;
  const states = distinct(draws.rows, draws.columns, (j, k) => draws.data[j * draws.columns + k]);
  const refitLength = { draws: refitDraws, burnIn: Math.ceil(REFIT_BURN_IN * refitDraws) };
  const posterior: Posterior = {
    parameters: model.parameters.map(({ name }) => name),
    draws,
    states,
    sufficient: model.sufficient,
    logLikAt: (state, out) => model.logLik(rowOf(draws, states.firsts[state]), out),
    refit: (resampled, stream) => samplePosterior(model, resampled, refitLength, stream, mode).draws,
    tailTrial:
      options.trialDensity === "posterior"
        ? undefined
        : (k) => uniformTrial(model, counts, { draws, states }, k, context.stream("uniform trial", k)),
  };
  const accuracy = await assess(posterior, resamples, options, context);
  // A refit meets both troubles itself, resample by resample.
  const unseen =
    options.se === "refit"
      ? []
      : [...supportWarnings(sample), ...(mode ? await improperResamples(model, mode, resamples, context) : [])];
  return {
    ...accuracy,
    acceptanceRate: Number.isNaN(acceptanceRate) ? undefined : acceptanceRate,
    warnings: [...unseen, ...accuracy.warnings],
  };
}
