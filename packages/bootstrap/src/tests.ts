import {
  type BootstrapStatistic,
  type Context,
  type Findings,
  mergeFindings,
  type Repeatable,
  type Sampler,
  type TestRow,
  trust,
} from "@smalln/core";
import { columnOf } from "@smalln/linalg";
import { chiSquare, mean, variance } from "@smalln/numerics";
import { orderStatistic } from "./order-statistic.js";

/** Discrete data give replicates that equal the observed statistic but for rounding. They count as at least as large. */
const TIE_TOLERANCE = 1e-9;
/** With fewer replicates the Monte Carlo error outweighs what the bootstrap gains over an analytic correction. */
const ENOUGH_REPLICATES = 499;
/** When more than this share fail, those that are left no longer represent the null distribution. */
const TOLERABLE_FAILURES = 0.05;

/**
 * (1 + the number of replicates at least as large) / (1 + the number of replicates), with its Monte Carlo error.
 * @example bootstrapPValue(2.5, [0.1, 3, 0.7]).pValue // 0.5
 */
export function bootstrapPValue(observed: number, replicates: ArrayLike<number>): { pValue: number; mcError: number } {
  const threshold = observed - TIE_TOLERANCE * Math.abs(observed);
  let count = 1;
  for (let i = 0; i < replicates.length; i++) if (replicates[i] >= threshold) count++;
  const pValue = count / (replicates.length + 1);
  return { pValue, mcError: Math.sqrt((pValue * (1 - pValue)) / replicates.length) };
}

/** df LR / mean(LR*), referred to chi-square (Rocke 1989). */
function bootstrapBartlett(
  observed: number,
  df: number,
  replicates: Float64Array,
): Pick<TestRow, "statistic" | "pValue" | "mcError"> {
  const law = chiSquare(df);
  const centre = mean(replicates);
  const error = Math.sqrt(variance(replicates) / replicates.length) / centre;
  const statistic = (df * observed) / centre;
  const mcError = (law.upperTail(statistic / (1 + error)) - law.upperTail(statistic * (1 + error))) / 2;
  return { statistic, pValue: law.upperTail(statistic), mcError };
}

function adviceOf(
  { trust: claimed, reason }: BootstrapStatistic,
  usable: number,
  requested: number,
  listed: boolean,
): TestRow["advice"] {
  if (claimed === undefined) return undefined;
  if (usable < (1 - TOLERABLE_FAILURES) * requested)
    return { trust: trust.doubtful, reason: "it is the best available, but many of its replicates failed" };
  if (!listed && usable < ENOUGH_REPLICATES)
    return {
      trust: trust.doubtful,
      reason: `it is the best available, but ${usable} replicates are few; use 999 or more`,
    };
  const pivotal =
    "the statistic's null distribution depends on no unknown parameter, so this p-value is exact up to its Monte Carlo error";
  return {
    trust: claimed,
    reason:
      reason ??
      (claimed === trust.pivotal ? pivotal : "it uses the statistic's simulated distribution at this sample size"),
  };
}

function testsOf(
  hypothesis: string,
  statistic: BootstrapStatistic,
  column: Float64Array,
  requested: number,
  level: number,
  listed: boolean,
): Findings {
  const { test, correction, observed, df, df2 } = statistic;
  // The plain row has already said why.
  if (Number.isNaN(observed)) return {};
  const sign = statistic.lowerTail ? -1 : 1;
  let replicates = 0;
  for (let b = 0; b < column.length; b++) if (!Number.isNaN(column[b])) column[replicates++] = sign * column[b];
  const drawn = column.subarray(0, replicates);
  const undefinedIn = column.length - replicates;
  const warnings =
    undefinedIn > 0
      ? [
          {
            code: "replicates-failed",
            message: `the ${test} statistic${correction ? ` with the ${correction} correction` : ""} was undefined in ${undefinedIn} bootstrap replicates, which its p-value leaves out.`,
          },
        ]
      : [];
  if (replicates === 0) return { warnings };
  const rank = Math.ceil(level * (replicates + 1) - TIE_TOLERANCE) - 1;
  const row = { hypothesis, test, df, df2, replicates };
  const tests: TestRow[] = [
    {
      ...row,
      correction: correction ? `${correction}-bootstrap` : "bootstrap",
      statistic: observed,
      ...bootstrapPValue(sign * observed, drawn),
      ...(listed && { mcError: 0 }),
      // Passing this order statistic is the same as p <= 1 - level. With too few replicates nothing rejects.
      criticalValue: sign * (rank >= 0 && rank < replicates ? orderStatistic(drawn, rank) : Infinity),
      advice: adviceOf(statistic, replicates, requested, listed),
    },
  ];
  if (statistic.bartlett && df !== null && replicates > 1)
    tests.push({ ...row, correction: "bootstrap-bartlett", ...bootstrapBartlett(observed, df, drawn) });
  return { tests, warnings };
}

export interface BootstrapTestRequest extends Pick<Repeatable, "statistics" | "compute" | "outcomes"> {
  readonly hypothesis: string;
  /** Draws a sample of `sampleLength` values under the hypothesis. */
  readonly sampler: Sampler;
  readonly sampleLength: number;
  readonly replicates: number;
}

/**
 * Bootstrap p-values and critical values of several statistics, from one set of samples drawn under the hypothesis.
 * @example await bootstrapTests({ ...analysis.repeat, hypothesis, sampler, sampleLength, replicates: 9999 }, createContext())
 */
export async function bootstrapTests(request: BootstrapTestRequest, context: Context): Promise<Findings> {
  const { hypothesis, statistics, sampler, compute } = request;
  const listed = request.outcomes && request.outcomes.count <= request.replicates ? request.outcomes : undefined;
  const replicates = listed?.count ?? request.replicates;
  const y = new Float64Array(request.sampleLength);
  const { values, warnings } = await context.replicate({
    label: "bootstrap",
    final: true,
    count: replicates,
    width: statistics.length,
    run: (stream, out, index) => (listed ? void listed.write(index, y) : sampler(stream, y)) ?? compute(y, out, stream),
  });
  return mergeFindings(
    { warnings },
    ...statistics.map((statistic, k) =>
      testsOf(hypothesis, statistic, columnOf(values, k), replicates, context.level, listed !== undefined),
    ),
  );
}
