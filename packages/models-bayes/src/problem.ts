import { refuseGaps } from "@smalln/bootstrap";
import {
  covarianceTable,
  type Estimator,
  InputError,
  type Matrix,
  type Parameter,
  type Problem,
  type Values,
} from "@smalln/core";
import type { Frame } from "@smalln/data";
import { modeAccuracy } from "./accuracy/mode-accuracy.js";
import type { BayesModel } from "./accuracy/model.js";
import { posteriorAccuracy } from "./accuracy/posterior.js";
import { Resamples } from "./accuracy/resamples.js";
import { replicateTables } from "./findings.js";
import type { samplerOptions } from "./options.js";
import { type Extras, summaryEstimators } from "./summaries.js";

type Options = Values<typeof samplerOptions>;

/** An estimator that is not Bayesian, to compare with. `influence` says what one more copy of each row adds to it. */
export interface Comparator {
  readonly terms: readonly string[];
  fit(y: Float64Array, counts: Float64Array): { estimate: Float64Array; influence: Matrix };
}

export interface BayesSpecification extends Pick<Problem, "observed" | "simulator" | "columns" | "warnings"> {
  readonly parameters: readonly Parameter[];
  /** The table row of each observation. */
  readonly rows: Int32Array;
  readonly clusters?: Int32Array;
  modelOf(y: Float64Array): BayesModel;
  readonly extras?: Extras;
  readonly comparators?: Readonly<Record<string, Comparator>>;
}

export const clustersOf = (frame: Frame, { cluster }: Pick<Options, "cluster">): Int32Array | undefined =>
  cluster === undefined ? undefined : frame.factor(cluster).codes;

const isSeries = ({ scheme = "ordinary" }: Options) => scheme.trim() !== "ordinary";

function modeEstimator({ parameters, clusters, modelOf }: BayesSpecification, options: Options): Estimator {
  const { se = "sandwich", replicates, scheme } = options;
  const terms = parameters.map(({ name }) => name);
  return {
    async fit(y, context) {
      if (se !== "sandwich" && se !== "scores" && se !== "refit")
        throw new InputError(
          "bad-option",
          `--se ${se} does not serve the posterior mode. Use sandwich, scores or refit.`,
        );
      const mode = await modeAccuracy(modelOf(y), { se, replicates, scheme, clusters, context });
      const curvature = terms.map((term, k) => ({ term, approximatePosteriorSd: mode.posteriorSd[k] }));
      const tables = {
        curvature,
        covariance: covarianceTable(terms, mode.covariance),
        ...replicateTables(terms, mode),
      };
      const findings = { summary: { standardErrors: se }, tables, featured: ["curvature"], warnings: mode.warnings };
      return { estimate: mode.estimate, covariance: mode.covariance, findings };
    },
  };
}

function problemOn(specification: BayesSpecification, options: Options): Problem {
  const { parameters, rows, clusters, modelOf, extras, comparators = {}, ...rest } = specification;
  const { draws, burnIn, refitDraws, trialDensity, scheme, replicates } = options;
  const compared = Object.entries(comparators).map(([name, { terms, fit }]): [string, Estimator] => [
    name,
    {
      terms,
      fit(y, context) {
        const resamples = new Resamples(modelOf(y), { scheme, clusters, replicates }, context);
        const { estimate, influence } = fit(y, resamples.observed);
        return { estimate, covariance: resamples.covarianceOfSums(influence) };
      },
    },
  ]);
  const settings = { draws, burnIn, refitDraws, trialDensity, scheme, clusters };
  const names = parameters.map(({ name }) => name);
  return {
    ...rest,
    n: rows.length,
    groupedBy: options.cluster === undefined ? [] : [options.cluster],
    parameters,
    estimators: {
      ...summaryEstimators(
        names,
        options,
        (y, request) => posteriorAccuracy(modelOf(y), { ...request, ...settings }),
        extras,
      ),
      mode: modeEstimator(specification, options),
      ...Object.fromEntries(compared),
    },
    resampling: {
      unit: isSeries(options) ? "block" : clusters ? "cluster" : "row",
      rows,
      clusters,
      select(y, observations, renumbered) {
        const model = modelOf(y);
        const selected = { ...model, rowOf: observations.map((i) => model.rowOf?.[i] ?? i) };
        const chosen = { rows: observations.map((i) => rows[i]), clusters: clusters && renumbered?.slice() };
        return problemOn({ parameters, comparators, observed: y, modelOf: () => selected, ...chosen }, options);
      },
    },
  };
}

/** The problem of any Bayesian model: its posterior mean, median and mode, each with a frequentist covariance. */
export function bayesProblem(specification: BayesSpecification, options: Options): Problem {
  if (isSeries(options)) refuseGaps(specification.rows);
  return problemOn(specification, options);
}
