import {
  type Context,
  covarianceTable,
  type EstimateRow,
  type Findings,
  InputError,
  type Limits,
  mergeFindings,
  type TableRow,
  type Warning,
} from "@smalln/core";
import { type Output, outputs } from "@smalln/jackknife";
import { afterBootstrap, type InfluenceType, type Jab, type JabOptions } from "@smalln/jackknife/internal";
import { type Matrix, matrix } from "@smalln/linalg";
import { suggest } from "@smalln/numerics";
import { distributionFindings } from "./distribution.js";
import { drawReplicates, joinDraws, suppliedDraws } from "./draws.js";
import { type Earlier, earlierDraws, replicateTable } from "./earlier.js";
import type { Experiment } from "./experiments/experiment.js";
import { intervalFindings, pivotsOf } from "./intervals/intervals.js";
import type { Pivot } from "./intervals/pivotal.js";
import type { IntervalName } from "./options.js";
import { permutationTests, valueTest } from "./pivot-tests.js";
import { checkReplicates, planOf, type Settings } from "./plan.js";
import { Run } from "./run.js";

/** Where a result keeps its run, for the functions that take several results. */
export const RUN = Symbol("run");

/** A bootstrap's tidy results, with its replicates and what more can be had from them. */
export interface Bootstrap extends Required<Findings> {
  readonly n: number;
  /** One row for each replicate that succeeded, and one column for each term. */
  readonly replicates: Matrix;
  readonly failed: number;
  readonly covariance: Matrix;
  /** How often row `b` of `replicates` drew each row or cluster. It is regenerated from the seed. */
  counts(b: number): Promise<Float64Array>;
  /** The same as a longer run from the start would give, without repeating the replicates so far. */
  extend(replicates: number): Promise<Bootstrap>;
  /** Each row's or cluster's influence, one array for each term. */
  influence(type?: InfluenceType | "regression"): Promise<Float64Array[]>;
  /** The jackknife-after-bootstrap: standard errors of the bootstrap's own outputs, and the rows that drive them. */
  jab(options?: JabOptions): Promise<Jab>;
  readonly [RUN]: Run;
}

function covarianceOf({ columns, laws, weights }: Run): Matrix {
  const count = columns[0].length;
  const centres = laws.map((law) => law.mean);
  return matrix(columns.length, columns.length, (j, k) => {
    const [first, second] = [columns[j], columns[k]];
    let sum = 0;
    for (let b = 0; b < count; b++)
      sum += (weights ? weights[b] : 1 / (count - 1)) * (first[b] - centres[j]) * (second[b] - centres[k]);
    return sum;
  });
}

function estimateFindings({ experiment, laws }: Run, covariance: Matrix, accelerations?: readonly number[]): Findings {
  const { terms, estimate, underNull, shrink } = experiment;
  if (underNull)
    return {
      estimates: terms.map((term, k) => ({ term, estimator: "permutation", estimate: estimate[k], stdError: null })),
    };
  const finite = (value: number) => (Number.isFinite(value) ? value : null);
  const estimates = terms.map(
    (term, k): EstimateRow => ({
      term,
      estimator: "bootstrap",
      estimate: estimate[k],
      stdError: finite(Math.sqrt(laws[k].variance)),
      // A smaller resample's bias and spread shrink at different rates, so rescaling cannot serve both.
      bias: shrink ? undefined : finite(laws[k].mean - estimate[k]),
    }),
  );
  const corrected = estimates.map(({ term, bias, stdError }, k) => ({
    term,
    corrected: typeof bias === "number" ? estimate[k] - bias : undefined,
    biasMcError: stdError === null || shrink ? undefined : stdError / Math.sqrt(laws[k].size),
    acceleration: accelerations && (accelerations[k] || 0),
  }));
  const infinite = estimates.filter(({ stdError }) => stdError === null).map(({ term }) => term);
  const message = `some replicates of ${infinite.join(", ")} are infinite, so there is no standard error or bias. Percentile intervals still hold.`;
  const warnings: Warning[] = infinite.length > 0 ? [{ code: "infinite-replicates", message }] : [];
  return { estimates, warnings, tables: { corrected, covariance: covarianceTable(terms, covariance) } };
}

function nullValues(terms: readonly string[], given: Settings["null"]): [number, number][] {
  const entries = typeof given === "number" ? terms.map((term) => [term, given] as const) : Object.entries(given ?? {});
  return entries.map(([term, value]) => {
    if (!terms.includes(term))
      throw new InputError("unknown-term", `--null: there is no term "${term}". ${suggest(term, terms)}`);
    if (!Number.isFinite(value))
      throw new InputError("bad-option", `--null: the value of ${term} must be a finite number.`);
    return [terms.indexOf(term), value];
  });
}

function defaultOutputs({ draws }: Run, methods: readonly IntervalName[], { level, low, high }: Limits): Output[] {
  const ends = [low, high].filter((p) => p > 0 && p < 1);
  return [
    outputs.bias,
    outputs.stdError,
    ...ends.map(outputs.percentile),
    outputs.length(level),
    outputs.normalisedLength(level),
    outputs.shape(level),
    ...(draws.stdErrors ? ends.map(outputs.studentisedPercentile) : []),
    ...(methods.includes("bca") ? ends.map(outputs.bcaLimit) : []),
  ];
}

function testFindings(run: Run, pivots: readonly Pivot[], settings: Settings): Findings[] {
  const { terms, underNull } = run.experiment;
  if (underNull) return [permutationTests(run)];
  return nullValues(terms, settings.null).map(([k, value]) => valueTest(terms[k], pivots[k], value, run.context.level));
}

async function resultOf(
  run: Run,
  methods: readonly IntervalName[],
  limits: readonly Limits[],
  settings: Settings,
): Promise<Bootstrap> {
  const { experiment, needs, draws, context } = run;
  const pivots = await pivotsOf(run);
  const found = experiment.underNull ? undefined : await intervalFindings(run, pivots, methods, limits, settings);
  const covariance = covarianceOf(run);
  const failed = draws.requested - draws.values.rows;
  const summary = {
    scheme: experiment.scheme,
    replicates: draws.values.rows,
    ...(failed > 0 && { failed }),
    ...experiment.summary,
    ...(draws.stdErrors && needs.errors !== "own" && { studentisedBy: needs.errors }),
  };
  const findings = mergeFindings(
    { summary, warnings: run.warnings },
    estimateFindings(run, covariance, found?.linear?.accelerations),
    found,
    ...testFindings(run, pivots, settings),
    distributionFindings(run, found?.intervals ?? [], found?.linear),
  );
  const result: Omit<Bootstrap, typeof RUN> = {
    ...findings,
    n: experiment.n,
    replicates: draws.values,
    failed,
    covariance,
    counts: async (b) => (await run.counter())(b),
    influence: (type = "jackknife") => run.influence(type),
    async extend(replicates) {
      if (experiment.count !== undefined)
        throw new InputError("bad-option", `a run of the ${experiment.scheme} scheme cannot be extended.`);
      const more = await drawReplicates(experiment, needs, draws.requested, checkReplicates(replicates), context);
      return resultOf(new Run(experiment, needs, joinDraws(draws, more), context), methods, limits, settings);
    },
    async jab(options = {}) {
      const chosen = options.outputs ?? defaultOutputs(run, methods, limits[0]);
      const jab = await afterBootstrap(await run.replicated(), { ...options, outputs: chosen }, context);
      const improved = await run.improvedBias();
      const rows = experiment.terms.map((term, k) => ({
        term,
        bias: run.laws[k].mean - experiment.estimate[k],
        improved: improved?.[k],
      }));
      return improved ? { ...jab, tables: { ...jab.tables, "improved-bias": rows } } : jab;
    },
  };
  // Kept out of sight when the result is printed or copied.
  return Object.defineProperty(result, RUN, { value: run }) as Bootstrap;
}

/** Supplied replicates did not come from the seed, so their counts are known only if their indices come with them. */
function withSupplied(experiment: Experiment, { rows }: Matrix): Experiment {
  if (experiment.scheme === "supplied" && experiment.count !== rows)
    throw new InputError("bad-option", `there are ${rows} replicates, but indices for ${experiment.count}.`);
  if (experiment.logWeight || experiment.shrink)
    throw new InputError("bad-option", `replicates cannot be supplied to the ${experiment.scheme} scheme.`);
  return experiment.scheme === "supplied"
    ? experiment
    : { ...experiment, scheme: "supplied replicates", count: rows, unitsIn: undefined, densityRatios: undefined };
}

/** Runs an experiment, or takes replicates that were computed elsewhere, or adds to `earlier` ones, and reports on it. */
export async function bootstrapOf(
  given: Experiment,
  settings: Settings,
  replicates: number | Matrix,
  limits: readonly Limits[],
  context: Context,
  earlier?: Earlier,
): Promise<Bootstrap> {
  const experiment = typeof replicates === "number" ? given : withSupplied(given, replicates);
  const { methods, needs } = planOf(experiment, settings);
  nullValues(experiment.terms, settings.null);
  const kept = earlier && (await earlierDraws(experiment, needs, earlier, context));
  const draws =
    typeof replicates === "number"
      ? await drawReplicates(experiment, needs, kept?.requested ?? 0, experiment.count ?? replicates, context)
      : suppliedDraws(replicates, experiment.terms.length, needs);
  return resultOf(
    new Run(experiment, needs, kept ? joinDraws(kept, draws) : draws, context),
    methods,
    limits,
    settings,
  );
}

/** A result's replicates, in the form from which `bootstrapOf` can carry on. */
export const keptReplicates = ({ [RUN]: run }: Bootstrap): TableRow[] =>
  replicateTable(run.draws, run.experiment.terms);
