import { type Context, type Findings, type Fit, InputError, mergeFindings, trust } from "@smalln/core";
import { identificationOf } from "@smalln/indirect-inference";
import { type Matrix, matrix, multiply, qr, sandwich, scale, submatrix, transpose } from "@smalln/linalg";
import { chiSquare, jacobianOf } from "@smalln/numerics";
import { truncationFindings } from "./comparison.js";
import { statisticsOf, type VarStatistics } from "./criterion.js";
import { edgeOf } from "./edge.js";
import type { Matcher } from "./matcher.js";

export const HYPOTHESIS = "the VAR's restrictions";

/** The engine's view of identification takes in the slope of the weight, so these come from `precisionOf` instead. */
const REPLACED_WARNINGS = ["not-identified", "weakly-identified", "no-derivatives"];

export interface Assessed extends Fit {
  readonly findings: Findings;
  /** T times the criterion, and the degrees of freedom of its chi-square limit if it has one. */
  readonly statistic: number;
  readonly degrees: number | null;
}

/**
 * The covariance of the parameters that are off their bounds, and whether all are identified: Theodoridis (2011),
 * equation (41) and Theorem 5.1. G is the slope of the model's statistics under the weight at the estimate. The weight's
 * own slope vanishes in the limit, and would make the errors depend on which square root of the weight is taken.
 */
function precisionOf(
  matcher: Matcher,
  sample: VarStatistics,
  estimate: Float64Array,
  free: readonly number[],
): { rank: number; findings: Findings; covariance?: Matrix } {
  const { criterion, dates, model, options } = matcher;
  const { parameters } = model;
  const centre = matcher.implied(estimate);
  const slopesOf = (weighted: boolean) => {
    const found =
      typeof centre !== "string" &&
      jacobianOf(
        (at, out) => {
          const moved = matcher.implied(at);
          if (typeof moved === "string") return moved;
          return criterion[weighted ? "whitened" : "raw"](
            { ...statisticsOf(moved), design: sample.design },
            centre,
            out,
          );
        },
        estimate,
        criterion.count,
        {
          lower: parameters.map(({ lower = -Infinity }) => lower),
          upper: parameters.map(({ upper = Infinity }) => upper),
        },
      );
    return found || undefined;
  };
  const whitened = slopesOf(true);
  const slopes = options.weighted === false ? slopesOf(false) : whitened;
  if (!whitened || !slopes || typeof centre === "string") {
    const message = "the model has no solution around the estimate, so there are no standard errors.";
    return { rank: estimate.length, findings: { warnings: [{ code: "no-derivatives", message }] } };
  }
  const { rank, findings } = identificationOf(
    whitened,
    parameters.map(({ name }) => name),
    estimate.map((value, j) => Math.max(Math.abs(value), Math.abs(model.start[j])) || 1),
  );
  const { q, rInverse, dependent } = qr(submatrix(slopes, undefined, free));
  if (rank < estimate.length || dependent.length > 0) return { rank, findings };
  const inner: Matrix =
    slopes === whitened
      ? multiply(rInverse, transpose(rInverse))
      : sandwich(multiply(rInverse, transpose(q)), criterion.covariance(sample, centre));
  const full = matrix(estimate.length, estimate.length, (i, j) =>
    free.includes(i) && free.includes(j) ? inner.data[free.indexOf(i) * free.length + free.indexOf(j)] : Number.NaN,
  );
  return { rank, findings, covariance: scale(full, 1 / dates) };
}

function fitTest(statistic: number, df: number, { finiteWeight }: Matcher["options"], onBound: boolean): Findings {
  const advice = { trust: trust.asymptotic, reason: "it is the first-order test that the model fits the VAR" };
  const pValue = chiSquare(df).upperTail(statistic);
  const conservative =
    "the weight is that of a VAR of infinite order. With few lags it overstates the responses' variance, so the fit test rejects too rarely and standard errors are too wide. Compare --finite-weight, or the bootstrap.";
  const boundary =
    "with an estimate on a bound, the fit test is not chi-square. Fix that parameter, or use the bootstrap.";
  return {
    tests: [{ hypothesis: HYPOTHESIS, test: "distance", correction: "none", statistic, df, pValue, advice }],
    warnings: [
      ...(finiteWeight ? [] : [{ code: "conservative-weight", message: conservative }]),
      ...(onBound ? [{ code: "boundary-test", message: boundary }] : []),
    ],
  };
}

/** The search from several starts, with standard errors, the test of fit and diagnostics. */
export async function fullFit(matcher: Matcher, sample: VarStatistics, context: Context): Promise<Assessed> {
  const { model, options, zeros } = matcher;
  const first = matcher.distance(sample, model.start);
  if (typeof first === "string") throw new InputError("bad-system", `at the starting values, ${first}.`);
  matcher.target = sample;
  const found = model.start.length > 0 ? await matcher.engine.fit(zeros, [model.start], context) : undefined;
  const { estimate = model.start, distance: statistic = first } = found ?? {};
  const { summary, tables = {}, warnings = [] } = found?.findings ?? {};
  const edge = edgeOf(model.parameters, estimate, (point) => {
    const implied = matcher.implied(point);
    return typeof implied === "string" ? implied : undefined;
  });
  const free = model.parameters.flatMap(({ lower, upper }, j) =>
    estimate[j] === lower || estimate[j] === upper || edge.positions.includes(j) ? [] : j,
  );
  const { rank, findings, covariance } = found
    ? precisionOf(matcher, sample, estimate, free)
    : { rank: 0, findings: {}, covariance: undefined };
  // Parameters that the VAR cannot tell apart take no degree of freedom. One on a bound does.
  const df = zeros.length - rank;
  const degrees = options.weighted === false && df > 0 ? null : df;
  return {
    ...{ estimate, covariance, statistic, degrees },
    findings: mergeFindings(
      {
        summary: { lags: matcher.lags, matched: zeros.length, distance: statistic, ...summary },
        tables: tables.starts && { starts: tables.starts },
        warnings: warnings.filter(({ code }) => !REPLACED_WARNINGS.includes(code)),
      },
      findings,
      { warnings: edge.warnings },
      degrees ? fitTest(statistic, degrees, options, free.length < estimate.length) : {},
      truncationFindings(matcher, sample, estimate),
    ),
  };
}
