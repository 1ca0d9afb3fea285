import { type Context, type Findings, mergeFindings, type TableRow } from "@smalln/core";
import { columnOf, type Matrix, matrix } from "@smalln/linalg";
import { ComputationError, InputError, type Warning } from "@smalln/numerics";
import type { QuantileRule } from "../empirical.js";
import { everyDeletedValue, lacksDerivatives, rowsWithout, weightDerivatives } from "../influence.js";
import type { Units } from "../units.js";
import { type Analysis, analyse, analysePairs, PLOTTED, type Run, worldsOf } from "./analysis.js";
import type { Choice } from "./choice.js";
import { internalCovarianceRows } from "./covariance-table.js";
import { Projection } from "./delta.js";
import { type Output, studentise } from "./outputs.js";
import { deletable, type Resamples } from "./resamples.js";

/** Replicates of a statistic, with what they say about its units. */
export interface Replicated {
  readonly units: Units;
  readonly resamples: Resamples;
  readonly rule: QuantileRule;
  readonly estimate: Float64Array;
  readonly replicates: Matrix;
  readonly stdErrors?: Matrix;
}

export interface JabOptions {
  readonly outputs?: readonly Output[];
  /** Also delete the units two at a time. */
  readonly pairs?: boolean;
  /** How delta-method influence is estimated. The default is the regression when B is well above n. */
  readonly delta?: "regression" | "covariance";
  /** Also give the Monte Carlo covariance of all the influence values. "table" lists it in `jab-covariance` too. */
  readonly covariance?: boolean | "table";
}

export interface Jab extends Required<Findings> {
  /** The numbers behind the tables, for each term. */
  readonly analyses: readonly Analysis[];
}

/** There are n (n - 1) / 2 pairs, and each needs an estimate and a pass over the replicates. */
const MAX_PAIRED = 100;
/** Efron's advice: 37% of resamples miss a given unit, and 13% a given pair. */
const ENOUGH_REPLICATES = 1000;
const ENOUGH_FOR_PAIRS = 3000;
/** Importance weights worth fewer replicates than this give unreliable tails. */
const ENOUGH_EFFECTIVE = 100;

async function pairValues({ statistic }: Units, context: Context): Promise<Matrix[]> {
  const { n, terms } = statistic;
  const rows = new Int32Array(n - 2);
  const { values, indices } = await context.replicate({
    label: "delete-two jackknife",
    count: n * n,
    width: terms.length,
    allMayFail: true,
    run(_, out, index) {
      const [i, j] = [Math.floor(index / n), index % n];
      return i < j ? statistic.at(rowsWithout(rows, i, j), out) : "each pair is computed once";
    },
  });
  return terms.map((_, k) => {
    const pairs = matrix(n, n, () => Number.NaN);
    indices.forEach((index, b) => {
      pairs.data[index] = values.data[b * terms.length + k];
      pairs.data[(index % n) * n + Math.floor(index / n)] = pairs.data[index];
    });
    return pairs;
  });
}

/** One run for each term. It refuses when too few resamples miss some unit. */
export async function runsOf(replicated: Replicated, context: Context, withPairs = false): Promise<Run[]> {
  const { units, resamples, rule, estimate, replicates, stdErrors } = replicated;
  if (units.strata.members.every(({ length }) => length < 3))
    throw new InputError(
      "too-few-rows",
      `the jackknife-after-bootstrap needs 3 or more ${units.noun}s in some stratum, since one left alone cannot be resampled.`,
    );
  for (const i of resamples.counts && !resamples.probabilities ? deletable(units.strata) : []) {
    let missing = 0;
    for (let b = 0; b < resamples.size && missing < 2; b++) missing += resamples.weight(i, b);
    if (missing < 2)
      throw new ComputationError(
        "too-few-replicates",
        `${units.noun} ${units.label(i)} is missing from ${missing} of ${resamples.size} resamples, too few for the jackknife-after-bootstrap. Use ${ENOUGH_REPLICATES} or more.`,
      );
  }
  const deleted = await everyDeletedValue(units, context);
  const { n } = units.statistic;
  const pairs = withPairs && n > 2 && n <= MAX_PAIRED ? await pairValues(units, context) : undefined;
  const derivatives = lacksDerivatives(units.statistic) ? undefined : weightDerivatives(units).first;
  return Array.from(estimate, (value, k) => ({
    resamples,
    rule,
    estimate: value,
    values: columnOf(replicates, k),
    stdErrors: stdErrors && columnOf(stdErrors, k),
    deleted: columnOf(deleted, k),
    deletedPairs: pairs?.[k],
    derivatives: derivatives && columnOf(derivatives, k),
  }));
}

function warningsOf(term: string, { outputs }: Analysis): Warning[] {
  const names = (chosen: Analysis["outputs"]) => chosen.map(({ name }) => name).join(", ");
  const undefinedOnes = outputs.filter(({ stdError }) => Number.isNaN(stdError));
  const noisy = outputs.filter(({ stdError, corrected }) => stdError > 0 && 2 * (corrected ?? 0) ** 2 < stdError ** 2);
  return [
    noisy.length > 0 && {
      code: "jab-noise",
      message: `for ${term}, Monte Carlo noise makes up over half of the jackknife-after-bootstrap variance of: ${names(noisy)}. An empty corrected value means too few replicates, not a standard error of 0.`,
    },
    undefinedOnes.length > 0 && {
      code: "jab-undefined",
      message: `for ${term}, these are undefined once some unit is deleted, as happens with heavy ties: ${names(undefinedOnes)}.`,
    },
  ].filter((warning) => warning !== false);
}

function tablesOf(term: string, units: Units, run: Run, { outputs, relative, percentiles, sizes }: Analysis): Findings {
  const members = deletable(units.strata).sort((i, j) => relative[i] - relative[j]);
  const unit = (i: number) => ({ [units.noun]: units.label(i) });
  const without = worldsOf(run);
  const plotted = (scale: string, i: number, at: (p: number) => number | undefined): TableRow[] =>
    PLOTTED.map((p) => ({
      term: scale,
      ...unit(i),
      relativeInfluence: relative[i],
      percentile: `${Math.round(100 * p)}%`,
      value: at(p),
      replicates: sizes[i],
    }));
  const pivots = (i: number) => {
    const law = without(i).distribution(studentise(run.values, run.deleted[i], run.stdErrors));
    return plotted(`t of ${term}`, i, (p) => law.quantile(p));
  };
  return {
    tables: {
      jab: outputs.map(({ name, value, stdError, corrected, relative: own }) => {
        const top = members.reduce((best, i) => (Math.abs(own[i]) > Math.abs(own[best]) ? i : best));
        return { term, output: name, value, stdError, corrected, ...unit(top), relative: own[top] };
      }),
      "jab-details": outputs.map(({ name, asSimulated, smoothed, delta }) => ({
        term,
        output: name,
        asSimulated,
        smoothed,
        delta: delta?.stdError,
        deltaCorrected: delta?.corrected,
        rSquared: delta?.rSquared,
      })),
      "jab-influence": outputs.flatMap(({ name, deleted, influence, relative: own, noise, fullNoise, delta }) =>
        members.map((i) => ({
          term,
          output: name,
          ...unit(i),
          deleted: deleted[i],
          influence: influence[i],
          relative: own[i],
          noise: noise[i],
          fullNoise: fullNoise?.[i],
          cv: noise[i] / Math.abs(influence[i]),
          delta: delta?.influence[i],
          deltaNoise: delta?.error[i],
          correlation: delta?.correlation[i],
        })),
      ),
      "jab-percentiles": [
        ...members.flatMap((i) => plotted(term, i, (p) => percentiles.get(p)?.[i])),
        ...(run.stdErrors ? members.flatMap(pivots) : []),
      ],
    },
  };
}

function pairFindings(term: string, units: Units, run: Run, outputs: readonly Output[]): Findings {
  const { pairs, stdErrors } = analysePairs(run, outputs);
  const whole = worldsOf(run)();
  const tables = outputs.map((output, k) => {
    const value = output.value(whole);
    return pairs.map(({ first, second, values }) => ({
      term,
      output: output.name,
      first: units.label(first),
      second: units.label(second),
      deleted: values[k],
      change: values[k] - value,
    }));
  });
  const largest = tables.map((rows, k) => ({
    ...rows.toSorted((a, b) => (Math.abs(b.change) || 0) - (Math.abs(a.change) || 0))[0],
    stdError: stdErrors[k],
  }));
  return { tables: { "jab-largest-pair": largest, "jab-pairs": tables.flat() }, featured: ["jab-largest-pair"] };
}

/** Standard errors and influence values of a bootstrap's outputs, from its own replicates (Efron 1992). */
export async function afterBootstrap(
  replicated: Replicated,
  options: JabOptions & { readonly outputs: readonly Output[] },
  context: Context,
): Promise<Jab> {
  const { units, resamples } = replicated;
  const { outputs, pairs = false } = options;
  const { n, terms } = units.statistic;
  if (pairs && (n < 4 || n > MAX_PAIRED || !resamples.counts))
    throw new InputError("bad-option", `deleting pairs needs from 4 to ${MAX_PAIRED} resampled ${units.noun}s.`);
  const listed = options.covariance === "table";
  if (listed && n > MAX_PAIRED)
    throw new InputError(
      "bad-option",
      `the table of covariances takes up to ${MAX_PAIRED} ${units.noun}s. The table "jab-influence" holds its diagonal for any number.`,
    );
  const runs = await runsOf(replicated, context, pairs || outputs.some(({ accelerated }) => accelerated));
  const projection = resamples.counts && new Projection(resamples, options.delta);
  const analyses = runs.map((run) => analyse(run, outputs, projection, Boolean(options.covariance)));
  const enough = pairs ? ENOUGH_FOR_PAIRS : ENOUGH_REPLICATES;
  const fewest = deletable(units.strata).reduce((least, i) => Math.min(least, analyses[0].sizes[i]), Infinity);
  const warnings = [
    resamples.size < enough - 1 &&
      !resamples.probabilities && {
        code: "too-few-replicates",
        message: `the jackknife-after-bootstrap wants ${enough} replicates or more, and has ${resamples.size}.`,
      },
    !resamples.counts &&
      !(fewest >= ENOUGH_EFFECTIVE) && {
        code: "weights-collapsed",
        message: `without ${units.noun} ${units.label(analyses[0].sizes.indexOf(fewest))} the fit moves so far that the reweighted replicates are worth only ${fewest.toFixed(0)}. Use more replicates.`,
      },
  ].filter((warning) => warning !== false);
  const marks = (["line", "point"] as const).map((kind) => ({
    kind,
    table: "jab-percentiles",
    x: "relativeInfluence",
    y: "value",
    series: "percentile",
  }));
  const findings = mergeFindings(
    {
      warnings,
      summary: resamples.counts ? {} : { leastEffectiveReplicates: fewest },
      featured: ["jab"],
      plots: [
        {
          name: "jab",
          title: `Bootstrap percentiles without each ${units.noun}`,
          xLabel: "relative influence",
          yLabel: "percentile",
          panels: "term",
          marks,
        },
      ],
    },
    ...terms.flatMap((term, k) => [
      tablesOf(term, units, runs[k], analyses[k]),
      { warnings: warningsOf(term, analyses[k]) },
      listed ? { tables: { "jab-covariance": internalCovarianceRows(term, units, analyses[k]) } } : undefined,
      pairs ? pairFindings(term, units, runs[k], outputs) : undefined,
    ]),
  );
  return { ...findings, analyses };
}

export function choiceFindings(terms: readonly string[], choice: Choice): Findings {
  const { best, variances, stdErrors, corrected, stdErrorAfterChoice } = choice;
  const message =
    "Monte Carlo noise is all of the variance of some differences, whose corrected values are empty. Use more replicates.";
  return {
    summary: { chosen: terms[best], stdErrorAfterChoice },
    tables: {
      choice: terms.map((term, k) => ({
        term,
        variance: variances[k],
        stdError: stdErrors[k],
        corrected: corrected[k],
      })),
    },
    featured: ["choice"],
    warnings: corrected.includes(null) ? [{ code: "jab-noise", message }] : [],
  };
}
