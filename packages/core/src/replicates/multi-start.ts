import { rowOf } from "@smalln/linalg";
import { ComputationError, type SearchStatus, type Warning } from "@smalln/numerics";
import type { Stream } from "@smalln/rng";
import type { Findings } from "../findings.js";
import type { Awaitable } from "../outcome.js";
import type { Context } from "./context.js";

/** A minimisation to run from several starting points. To maximise, return minus the value. */
export interface MultiStart {
  readonly label: string;
  /** The variables' names. */
  readonly terms: readonly string[];
  readonly count: number;
  /** Writes starting point `index` into `x`, and moves it to a minimum. It follows the rules of a replicate. */
  search(x: Float64Array, index: number, stream: Stream): Awaitable<{ status: SearchStatus; value: number }>;
  /** Minima whose values are this close are equally good. The default suits a log-likelihood or a chi-square. */
  readonly tolerance?: number;
  /** The gap that matters in each variable, such as a standard error. Equally good minima so far apart earn a warning. */
  readonly scales?: ArrayLike<number>;
}

/** Where one search ended. `start` counts from 0. */
export interface SearchEnd {
  readonly start: number;
  readonly x: Float64Array;
  readonly value: number;
  readonly converged: boolean;
}

export interface MultiStartResult {
  /** The lowest end. Among those that are equally good, one that converged is preferred. */
  readonly best: SearchEnd;
  /** Every search that had a finite value, lowest first. */
  readonly ends: readonly SearchEnd[];
  /** How many ends are as good as the best, and each variable's range over them. */
  readonly agreeing: number;
  readonly spread: Float64Array;
  /** The table `starts`, the counts, and warnings. */
  readonly findings: Findings;
}

/** A thousandth of a unit of log-likelihood changes no inference. */
const TOLERANCE = 1e-3;

/**
 * Runs searches as replicates, so that they share threads and seeds, and reports how far they disagree.
 * @example
 * const { best, findings } = await multiStart(context, { label: "starts", terms, count: 10, search(x, index, stream) {
 *   for (let i = 0; i < x.length; i++) x[i] = guess[i] + (index > 0 ? drawNormal(stream) : 0);
 *   return { status: bfgs.minimise(x), value: bfgs.value };
 * } });
 */
export async function multiStart(context: Context, task: MultiStart): Promise<MultiStartResult> {
  const { label, terms, count, tolerance = TOLERANCE } = task;
  const size = terms.length;
  const { values, indices, warnings } = await context.replicate({
    label,
    count,
    width: size + 2,
    allMayFail: true,
    async run(stream, out, index) {
      const { status, value } = await task.search(out.subarray(0, size), index, stream);
      out[size] = value;
      out[size + 1] = Number(status === "converged");
      return status === "bad-start" || !Number.isFinite(value) ? "the criterion has no value at the start" : undefined;
    },
  });
  if (values.rows === 0)
    throw new ComputationError(
      "no-start",
      `${warnings[0]?.message ?? "There is no start."} Give other starting values.`,
    );
  const ends = Array.from(indices, (start, k): SearchEnd => {
    const row = rowOf(values, k);
    return { start, x: row.slice(0, size), value: row[size], converged: row[size + 1] === 1 };
  }).sort((a, b) => a.value - b.value);
  const good = ends.filter(({ value }) => value <= ends[0].value + tolerance);
  const best = good.find(({ converged }) => converged) ?? ends[0];
  const spread = Float64Array.from(terms, (_, i) => {
    const found = good.map(({ x }) => x[i]).sort((a, b) => a - b);
    return found[found.length - 1] - found[0];
  });
  const starts = ends.map(({ start, x, value, converged }) => ({
    start: start + 1,
    criterion: value,
    converged,
    ...Object.fromEntries(
      terms.map((term, i) => [["start", "criterion", "converged"].includes(term) ? `${term}'` : term, x[i]]),
    ),
  }));
  const result = { best, ends, agreeing: good.length, spread };
  return {
    ...result,
    findings: {
      ...(count > 1 && { summary: { starts: count, startsAtBest: good.length }, tables: { starts } }),
      warnings: [...warnings, ...disagreement(task, result)],
    },
  };
}

function disagreement(
  { terms, scales }: MultiStart,
  { best, ends, agreeing, spread }: Omit<MultiStartResult, "findings">,
): Warning[] {
  const warnings: Warning[] = [];
  if (!best.converged)
    warnings.push({
      code: "not-converged",
      message:
        "The search that reached the best value did not converge, so the estimates may not be the optimum. Try more starts or other starting values.",
    });
  if (agreeing === 1 && ends.length > 1)
    warnings.push({
      code: "starts-disagree",
      message: `Only 1 of ${ends.length} starts reached the best value, so a better one may exist. Try more starts; the table "starts" shows where each ended.`,
    });
  const loose = terms.filter((_, i) => scales && spread[i] > scales[i]);
  if (loose.length > 0)
    warnings.push({
      code: "several-optima",
      message: `Equally good optima differ in ${loose.join(", ")}, so the data do not determine ${loose.length > 1 ? "them" : "it"} well. See the table "starts".`,
    });
  return warnings;
}
