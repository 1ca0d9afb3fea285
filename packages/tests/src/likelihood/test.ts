import {
  type BootstrapStatistic,
  ComputationError,
  type Correction,
  type Findings,
  type HypothesisTest,
  mergeFindings,
  type NestedFits,
  type Repeatable,
  type TestRow,
  trust,
  type Warning,
} from "@smalln/core";
import { chiSquare } from "@smalln/numerics";
import type { Hypothesis } from "../hypothesis.js";
import { rivalWarnings } from "./estimator.js";
import { CLASSICAL, ClassicalStatistics } from "./statistics.js";
import type { LikelihoodModel } from "./surface.js";

/** A gradient statistic further below zero than this is not rounding. */
const NEGATIVE = -1e-8;

/**
 * `failure` is why the full fit failed, if it did. Only the score statistic does without it. Unless the restricted
 * estimate is `interior`, the limit is not chi-square (Self and Liang 1987) and no row is advised.
 */
function plainTests(
  { hypothesis, df, statistics }: NestedFits,
  interior: boolean,
  failure?: string,
  infinite?: string,
): Findings {
  const law = chiSquare(df);
  const warnings: Warning[] = [];
  if (failure)
    warnings.push({ code: "score-only", message: `only the score test of ${hypothesis} can be computed: ${failure}.` });
  if (infinite) {
    const message = `${infinite}. The likelihood ratio for ${hypothesis} is its limit, whose chi-square p-value is rough; use --bootstrap. There is no Wald or gradient test, and no analytic correction.`;
    warnings.push({ code: "no-finite-estimate", message });
  }
  const tests = CLASSICAL.map((test): TestRow => {
    const row = { hypothesis, test, correction: "none", df };
    const statistic = statistics[test];
    if ((failure && test !== "score") || (infinite && Number.isNaN(statistic)))
      return { ...row, statistic: null, pValue: null };
    if (Number.isNaN(statistic)) {
      warnings.push({
        code: "singular-information",
        message: `the ${test} test of ${hypothesis} cannot be computed: the information matrix is not positive definite.`,
      });
      return { ...row, statistic: null, pValue: null };
    }
    const advice =
      interior && test === (failure ? "score" : "lr")
        ? {
            trust: trust.asymptotic,
            reason: "no refinement is available, so its level is only asymptotic; --bootstrap checks it",
          }
        : undefined;
    return { ...row, statistic, pValue: law.upperTail(statistic), advice };
  });
  if (statistics.gradient < NEGATIVE) {
    warnings.push({
      code: "negative-statistic",
      message: `the gradient statistic for ${hypothesis} is negative, as it can be when the likelihood is not concave. Use another test.`,
    });
  }
  return { tests, warnings };
}

/** The bootstrap of the score statistic, for a sample that has no full fit. */
function scoreAlone(engine: ClassicalStatistics, start: Float64Array, statistic: BootstrapStatistic): Repeatable {
  const all = new Float64Array(CLASSICAL.length);
  return {
    statistics: [statistic],
    compute(sample, out) {
      const failure = engine.restricted.refit(sample, start);
      engine.scoreOnly = true;
      if (!failure) engine.write(all);
      out[0] = all[CLASSICAL.indexOf("score")];
      return failure;
    },
  };
}

/**
 * The Wald, likelihood ratio, score and gradient (Terrell 2002) tests of a linear hypothesis, plain and with the given corrections.
 * @example await likelihoodTest(problem, parseHypothesis("b = 0", problem.parameters)).analyse(problem.observed, createContext())
 */
export function likelihoodTest(
  model: LikelihoodModel,
  hypothesis: Hypothesis,
  corrections: readonly Correction[] = [],
): HypothesisTest {
  const engine = new ClassicalStatistics(model, hypothesis);
  const { full, restricted } = engine;
  const df = hypothesis.matrix.rows;
  const bootstrapTrust = model.likelihood.isPivotal?.(hypothesis) ? trust.pivotal : trust.bootstrap;
  return {
    hypothesis: hypothesis.text,
    async analyse(y, context) {
      const failure = engine.fit(y);
      if (failure && !engine.scoreOnly) throw new ComputationError("fit-failed", `${failure}.`);
      const observed = new Float64Array(CLASSICAL.length);
      engine.write(observed);
      const infinite = failure ? undefined : model.likelihood.atInfinity?.(full.point, y);
      if (infinite) for (const test of ["wald", "gradient"] as const) observed[CLASSICAL.indexOf(test)] = Number.NaN;
      const [wald, lr, score, gradient] = observed;
      const start = restricted.point.slice();
      const fits: NestedFits = {
        hypothesis: hypothesis.text,
        y,
        df,
        full: full.estimate(),
        restricted: restricted.estimate(),
        statistics: { wald, lr, score, gradient },
      };
      const onBound = model.parameters.filter((_, j) => restricted.surface.isOnBound(start, j)).map(({ name }) => name);
      const parts: Findings[] = [
        plainTests(fits, onBound.length === 0, failure, infinite),
        {
          warnings: [
            ...rivalWarnings(full, "likelihood"),
            ...rivalWarnings(restricted, `likelihood under ${hypothesis.text}`),
          ],
        },
        {
          tables: {
            restricted: model.parameters.map(({ name }, j) => ({
              hypothesis: hypothesis.text,
              term: name,
              estimate: fits.restricted[j],
            })),
          },
        },
      ];
      if (onBound.length > 0) {
        const message = `under ${hypothesis.text}, ${onBound.join(" and ")} ${onBound.length > 1 ? "lie on their bounds" : "lies on its bound"}. The chi-square limit may not hold, so no plain test is recommended, and the analytic corrections do not apply; use --bootstrap.`;
        parts.push({ warnings: [{ code: "boundary", message }] });
      } else if (!infinite) for (const correct of corrections) parts.push(await correct(fits, context));
      return {
        ...mergeFindings(...parts),
        nullParameters: fits.restricted,
        repeat: failure
          ? scoreAlone(engine, start, { test: "score", df, observed: score, trust: bootstrapTrust })
          : {
              statistics: CLASSICAL.map((test, k) => ({
                test,
                df,
                observed: observed[k],
                ...(test === "lr" && { bartlett: onBound.length === 0, trust: bootstrapTrust }),
              })),
              compute(sample, out) {
                const failed = engine.refit(sample, start);
                if (!failed) engine.write(out);
                return failed;
              },
            },
      };
    },
  };
}
