import { type Analysis, ComputationError, type HypothesisTest, InputError, mergeFindings, trust } from "@smalln/core";
import { expansionTests, type Tail } from "@smalln/corrections";
import { dot } from "@smalln/linalg";
import type { Hypothesis } from "@smalln/tests";
import { fitSystem, type Method, type SurFit } from "./fit.js";
import { nuisanceOf } from "./nuisance.js";
import type { SurParameters } from "./parameters.js";
import { discrepancyOf, expansionsOf, inWorkingBasis, restrictedCoefficients } from "./statistic.js";
import type { System } from "./system.js";

export interface Sur {
  readonly system: System;
  readonly method: Method;
  readonly parameters: SurParameters;
}

const SINGULAR = "the covariance of the tested combinations is singular";

export function fitOrThrow({ system, method }: Sur, y: Float64Array): SurFit {
  const fit = fitSystem(system, method, y);
  if (typeof fit === "string") throw new ComputationError("fit-failed", `${fit}.`);
  return fit;
}

/** With nothing estimated but the coefficients and one scale, t and F have their nominal laws. */
function isExact({ system, method: { rho, sigma } }: Sur): boolean {
  return typeof rho !== "string" && (typeof sigma !== "string" || system.equations.length === 1);
}

/** The z, t, Wald and F tests of a hypothesis on the coefficients, plain and size-corrected. */
export function surTest(sur: Sur, hypothesis: Hypothesis, tail: Tail): HypothesisTest {
  const { system, method, parameters } = sur;
  const { text, matrix: rows } = hypothesis;
  const m = rows.rows;
  const refuse = (reason: string) => new InputError("bad-hypothesis", `hypothesis "${text}": ${reason}.`);
  if (rows.data.some((weight, at) => weight !== 0 && at % rows.columns >= system.owner.length))
    throw refuse("only the regression coefficients can be tested");
  if (tail !== "both" && m > 1) throw refuse("a one-sided test needs a single equation");
  const restriction = inWorkingBasis(system, hypothesis);
  if (restriction.values.length < m) throw refuse("its equations are too nearly dependent to tell apart");
  const lead = m === 1 ? "t" : "f";
  const evidence = (gaps: Float64Array) =>
    m > 1 ? dot(gaps, gaps) / m : tail === "both" ? Math.abs(gaps[0]) : gaps[0];
  const lowerTail = tail === "lower";
  return {
    hypothesis: text,
    analyse(y, { level }): Analysis {
      const fit = fitOrThrow(sur, y);
      const discrepancy = discrepancyOf(system, fit, restriction);
      if (!discrepancy) throw new ComputationError("singular-covariance", `${text} cannot be tested: ${SINGULAR}.`);
      const { scalars, ...expansions } = expansionsOf(
        system,
        method,
        fit,
        nuisanceOf(system, method, fit),
        discrepancy,
      );
      const { gaps } = discrepancy;
      const wald = dot(gaps, gaps);
      const signed = [
        { test: "z", statistic: gaps[0], df: null, expansion: expansions.z },
        { test: "t", statistic: gaps[0], df: fit.df, expansion: expansions.t, transformed: true },
      ];
      const squared = [
        { test: "wald", statistic: wald, df: m, expansion: expansions.wald },
        { test: "f", statistic: wald / m, df: m, df2: fit.df, expansion: expansions.f, transformed: true },
      ];
      const findings = mergeFindings(
        ...[...(m === 1 ? signed : []), ...(tail === "both" ? squared : [])].map((test) =>
          expansionTests({ ...test, hypothesis: text, tail, advised: test.test === lead }, level),
        ),
      );
      const exact = {
        trust: trust.exact,
        reason: "with normal errors whose covariance is known up to a factor it is exact",
      };
      const freedom = m === 1 ? { df: fit.df } : { df: m, df2: fit.df };
      return {
        tests: findings.tests.map((row) =>
          isExact(sur) && row.test === lead && row.correction === "none" ? { ...row, advice: exact } : row,
        ),
        warnings: findings.warnings,
        tables: { corrections: [{ hypothesis: text, ...scalars }] },
        nullParameters: parameters.of(fit, restrictedCoefficients(system, fit, discrepancy)),
        repeat: {
          statistics: [{ test: lead, observed: evidence(gaps), ...freedom, lowerTail, trust: trust.bootstrap }],
          compute(sample, out) {
            const refit = fitSystem(system, method, sample);
            if (typeof refit === "string") return refit;
            const again = discrepancyOf(system, refit, restriction);
            if (!again) return SINGULAR;
            out[0] = evidence(again.gaps);
            return undefined;
          },
        },
      };
    },
  };
}
