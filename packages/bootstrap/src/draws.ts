import {
  type Awaitable,
  ComputationError,
  type Context,
  type Failure,
  InputError,
  type Stream,
  type Warning,
} from "@smalln/core";
import {
  deletedValues,
  Empirical,
  influenceVariance,
  jackknifeInfluence,
  lacksDerivatives,
  oneGroup,
  onResample,
  type QuantileRule,
  type Units,
  weightDerivatives,
} from "@smalln/jackknife/internal";
import { columnOf, type Matrix, matrix, range, rowOf, submatrix } from "@smalln/linalg";
import { type Experiment, whenReady } from "./experiments/experiment.js";

/** Where a replicate's standard error comes from. */
export type ErrorSource = "own" | "jackknife" | "delta" | "nested";

/** What each replicate computes besides the statistic. */
export interface Needs {
  readonly errors?: ErrorSource;
  /** The size of a nested bootstrap, and whether to note where the estimate falls in it. */
  readonly inner: number;
  readonly positions: boolean;
  readonly scores: boolean;
  readonly rule: QuantileRule;
  readonly failures: "drop" | "error";
}

/** The replicates that succeeded. Each matrix has a row for each. */
export interface Draws {
  readonly values: Matrix;
  readonly stdErrors?: Matrix;
  /** The share of a replicate's own replicates that lie below the estimate. */
  readonly positions?: Matrix;
  readonly scores?: Matrix;
  readonly logWeights?: Matrix;
  readonly indices: Int32Array;
  readonly requested: number;
  readonly warnings: readonly Warning[];
}

/** The task's label, which fixes its streams. */
export const LABEL = "bootstrap";

/** Standard errors from the influence values of a statistic's units. */
export async function influenceErrors(
  units: Pick<Units, "statistic" | "strata">,
  source: ErrorSource,
  out: Float64Array,
): Promise<Failure> {
  const { strata } = units;
  const values = source === "delta" ? weightDerivatives(units).first : await deletedValues(units);
  for (let k = 0; k < out.length; k++) {
    const column = columnOf(values, k);
    out[k] = Math.sqrt(
      influenceVariance(source === "delta" ? column : jackknifeInfluence(column, strata), strata, source !== "delta"),
    );
  }
  return undefined;
}

export function checkErrorSource({ units, unitsIn, scheme }: Experiment, source: ErrorSource): void {
  if (source !== "jackknife" && source !== "delta") return;
  const lacking =
    !units || !unitsIn
      ? `the ${scheme} scheme draws no independent rows`
      : source === "delta" && lacksDerivatives(units.statistic);
  if (lacking) throw new InputError("bad-option", `--studentise ${source} is impossible here: ${lacking}. Use nested.`);
}

/** Bootstraps a resample, and writes the standard errors and the positions of the estimate that this gives. */
async function nest(
  experiment: Experiment,
  sample: unknown,
  count: number,
  stream: Stream,
  stdErrors?: Float64Array,
  positions?: Float64Array,
): Promise<Failure> {
  const { estimate } = experiment;
  const resample = await experiment.resampler(sample);
  const values = matrix(count, estimate.length);
  const out = new Float64Array(estimate.length);
  let kept = 0;
  for (let m = 0; m < count; m++) {
    try {
      const outcome = experiment.evaluate(resample(stream, m), out);
      if (!(typeof outcome === "object" ? await outcome : outcome)) values.data.set(out, kept++ * out.length);
    } catch {
      // As in the outer bootstrap, throwing is one way to fail.
    }
  }
  if (2 * kept < count || kept < 2) return "most replicates of its nested bootstrap failed";
  for (let k = 0; k < estimate.length; k++) {
    const law = Empirical.of(columnOf({ ...values, rows: kept }, k));
    const { below, tied } = law.around(estimate[k]);
    if (stdErrors) stdErrors[k] = Math.sqrt(law.variance);
    if (positions) positions[k] = below + tied / 2;
  }
  return undefined;
}

/** Runs replicates `from` to `from + count - 1`. It keeps a few numbers for each, and never the resamples. */
export async function drawReplicates(
  experiment: Experiment,
  needs: Needs,
  from: number,
  count: number,
  context: Context,
): Promise<Draws> {
  const { estimate, units, shrink } = experiment;
  const k = estimate.length;
  const scores = needs.scores ? experiment.scores : undefined;
  const widths = [k, needs.errors ? k : 0, needs.positions ? k : 0, scores?.width ?? 0, experiment.logWeight ? 1 : 0];
  const starts = widths.map((_, part) => widths.slice(0, part).reduce((sum, width) => sum + width, 0));
  const row = new Float64Array(starts[4] + widths[4]);
  const [value, errors, positions, score, logWeight] = widths.map((width, part) =>
    row.subarray(starts[part], starts[part] + width),
  );
  const resample = await experiment.resampler(experiment.sample);

  function extras(sample: unknown, stream: Stream): Awaitable<Failure> {
    scores?.write(sample, score);
    if (experiment.logWeight) logWeight[0] = experiment.logWeight(sample);
    const nested = needs.errors === "nested";
    const drawn = needs.errors === "jackknife" || needs.errors === "delta" ? experiment.unitsIn?.(sample) : undefined;
    const byInfluence =
      drawn && units && needs.errors
        ? influenceErrors(
            { statistic: onResample(units.statistic, drawn), strata: shrink ? oneGroup(drawn.length) : units.strata },
            needs.errors,
            errors,
          )
        : undefined;
    if (!nested && !needs.positions) return byInfluence;
    return whenReady(byInfluence, () =>
      nest(
        experiment,
        sample,
        needs.inner,
        stream,
        nested ? errors : undefined,
        needs.positions ? positions : undefined,
      ),
    );
  }

  const done = await context.replicate({
    label: LABEL,
    final: true,
    from,
    count,
    width: row.length,
    run(stream, out, index) {
      const sample = resample(stream, index);
      if (row.length === k) return experiment.evaluate(sample, out);
      errors.fill(Number.NaN);
      const outcome = whenReady(
        experiment.evaluate(sample, value, needs.errors === "own" ? errors : undefined),
        (failure) => failure ?? extras(sample, stream),
      );
      return whenReady(outcome, (failure) => {
        out.set(row);
        return failure;
      });
    },
  });
  if (done.failed > 0 && needs.failures === "error")
    throw new ComputationError("replicates-failed", done.warnings[0].message.replace(" and were left out", ""));
  const [values, stdErrors, inner, scoreRows, logWeights] = widths.map((width, part) =>
    width === 0 ? undefined : submatrix(done.values, undefined, range(width, starts[part])),
  );
  const rescaled = values ?? matrix(0, k);
  for (let at = 0; shrink && at < rescaled.data.length; at++) {
    rescaled.data[at] = estimate[at % k] + shrink * (rescaled.data[at] - estimate[at % k]);
    if (stdErrors) stdErrors.data[at] *= shrink;
  }
  return {
    values: rescaled,
    stdErrors,
    positions: inner,
    scores: scoreRows,
    logWeights,
    indices: done.indices,
    requested: count,
    warnings: done.warnings,
  };
}

/** Replicates that were computed elsewhere. Those with a NaN count as failed. */
export function suppliedDraws(given: Matrix, width: number, { failures }: Needs): Draws {
  if (given.columns !== width)
    throw new InputError(
      "bad-option",
      `each supplied replicate has ${given.columns} values, but the statistic has ${width}.`,
    );
  const indices = Int32Array.from({ length: given.rows }, (_, b) => b).filter(
    (b) => !rowOf(given, b).some(Number.isNaN),
  );
  const message = `${given.rows - indices.length} of ${given.rows} supplied replicates are not numbers`;
  if (indices.length < given.rows && failures === "error")
    throw new ComputationError("replicates-failed", `${message}.`);
  return {
    values: matrix(indices.length, width, (b, j) => given.data[indices[b] * width + j]),
    indices,
    requested: given.rows,
    warnings:
      indices.length < given.rows ? [{ code: "replicates-failed", message: `${message}, and were left out.` }] : [],
  };
}

export function joinDraws(first: Draws, second: Draws): Draws {
  function stack(a: Matrix, b: Matrix): Matrix {
    const both = matrix(a.rows + b.rows, a.columns);
    both.data.set(a.data);
    both.data.set(b.data, a.data.length);
    return both;
  }
  const optional = (["stdErrors", "positions", "scores", "logWeights"] as const).map((key) => {
    const [a, b] = [first[key], second[key]];
    return [key, a && b && stack(a, b)];
  });
  return {
    ...Object.fromEntries(optional),
    values: stack(first.values, second.values),
    indices: Int32Array.from([...first.indices, ...second.indices]),
    requested: first.requested + second.requested,
    warnings: [...first.warnings, ...second.warnings],
  };
}

/** What each replicate counts for, summing to 1, when they are not equally likely. */
export function weightsOf({ logWeights }: Draws): Float64Array | undefined {
  if (!logWeights) return undefined;
  const peak = logWeights.data.reduce((most, value) => Math.max(most, value), -Infinity);
  const weights = logWeights.data.map((value) => Math.exp(value - peak));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return weights.map((weight) => weight / total);
}
