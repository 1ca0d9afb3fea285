import {
  type Analysis,
  type Findings,
  type HypothesisTest,
  InputError,
  mergeFindings,
  type Simulator,
  samplerAt,
  type TestRow,
  trust,
} from "@smalln/core";
import { matrix, scale } from "@smalln/linalg";
import { chiSquare } from "@smalln/numerics";
import { adjustPValues } from "@smalln/tests";
import { type CellSummaries, cellSimulator, covarianceRoot } from "./cells.js";
import { boxTest, classicalTests, modifiedLawleyHotelling } from "./classical.js";
import type { CellHypothesis } from "./hypotheses.js";
import { describeCell, type Layout } from "./layout.js";
import { CellWald, type WaldResult } from "./wald.js";

export const EQUAL_COVARIANCES = "equal covariances";
const MODIFIED = "modified-bartlett";
const SINGULAR = "the covariance of the contrasts is singular";

function waldRows(hypothesis: string, df: number, result: WaldResult, level: number): Findings {
  const { statistic, delta1, delta2, alpha1, alpha2, modified } = result;
  const law = chiSquare(df);
  const quantile = law.upperQuantile(1 - level);
  const row = (correction: string, value: number, criticalValue: number): TestRow => {
    return { hypothesis, test: "wald", correction, statistic: value, df, pValue: law.upperTail(value), criticalValue };
  };
  const factor = 1 + (delta1 + delta2) / df;
  const advice = {
    trust: trust.corrected,
    reason: "it lets the cells' covariances differ, and corrects the statistic's mean and variance",
  };
  return {
    tests: [
      row("none", statistic, quantile),
      row("bartlett", statistic / factor, quantile * factor),
      { ...row(MODIFIED, modified.correct(statistic), modified.invert(quantile)), advice },
    ],
    tables: {
      corrections: [{ hypothesis, df, delta1, delta2, alpha1, alpha2, beta1: modified.beta1, beta2: modified.beta2 }],
    },
  };
}

/** The Wald test of a hypothesis on the cell means with its corrections, and the classical tests beside it. */
export function meansTest(hypothesis: CellHypothesis, layout: Layout, summaries: CellSummaries): HypothesisTest {
  const { text, isEffect } = hypothesis;
  const wald = new CellWald(hypothesis, summaries);
  const { df } = wald;
  const equalWeights = layout.weights.every((row) => row.every((weight) => weight === row[0]));
  const others = [
    classicalTests(hypothesis, summaries),
    ...(isEffect && equalWeights && summaries.count > 1 ? [modifiedLawleyHotelling(hypothesis, summaries)] : []),
  ];
  const tooSmall = () => {
    const sizes = Array.from(summaries.sizes);
    const cell = sizes.indexOf(Math.min(...sizes));
    const message = `${text} cannot be tested: ${SINGULAR}, because cells are too small or responses are constant in them. The smallest is ${describeCell(layout.factors, cell)}, with ${sizes[cell]} rows. Merge levels, or use fewer responses.`;
    return { warnings: [{ code: "small-cell", message }] };
  };
  return {
    hypothesis: text,
    analyse(y, { level }): Analysis {
      summaries.of(y);
      const result = wald.compute();
      const classical = mergeFindings(...others.map((test) => test(wald.gap)));
      // A comparison is one of many, so its printed table is kept short.
      const beside = isEffect
        ? classical
        : { ...classical, tests: classical.tests.map((row) => ({ ...row, secondary: true })) };
      if (!result) {
        const tests = ["none", "bartlett", MODIFIED].map((correction) => ({
          hypothesis: text,
          test: "wald",
          correction,
          statistic: null,
          df,
          pValue: null,
        }));
        return mergeFindings({ tests }, beside, tooSmall());
      }
      const { statistic, modified } = result;
      const p = layout.responses.length;
      const gaps = Array.from(wald.gap.data, (gap, at) => ({
        hypothesis: text,
        row: Math.floor(at / p) + 1,
        response: layout.responses[at % p],
        gap,
      }));
      return {
        ...mergeFindings(waldRows(text, df, result, level), beside, isEffect ? {} : { tables: { contrasts: gaps } }),
        nullParameters: wald.restrictedMeans(),
        repeat: {
          statistics: [
            { test: "wald", observed: statistic, df },
            {
              test: "wald",
              correction: MODIFIED,
              observed: modified.correct(statistic),
              df,
              trust: trust.bootstrap,
            },
          ],
          compute(sample, out) {
            summaries.of(sample);
            const again = wald.compute();
            if (!again) return SINGULAR;
            out[0] = again.statistic;
            out[1] = again.modified.correct(again.statistic);
            return undefined;
          },
        },
      };
    },
  };
}

/** Tests of several comparisons, each with a further row whose p-value is adjusted for them all. */
export function comparisonTests(
  hypotheses: readonly CellHypothesis[],
  layout: Layout,
  summaries: CellSummaries,
  method: "holm" | "bonferroni" | "none",
): HypothesisTest[] {
  const tests = hypotheses.map((hypothesis) => meansTest(hypothesis, layout, summaries));
  if (method === "none" || tests.length < 2) return tests;
  const walds = hypotheses.map((hypothesis) => new CellWald(hypothesis, summaries));
  // Every comparison needs the whole family's p-values, so they are kept for as long as the sample is the same.
  let last: { y: Float64Array; adjusted: number[] } | undefined;
  function adjustedFor(y: Float64Array): number[] {
    if (last?.y.every((value, i) => value === y[i])) return last.adjusted;
    summaries.of(y);
    const pValues = walds.map((wald) => {
      const result = wald.compute();
      return result ? chiSquare(wald.df).upperTail(result.modified.correct(result.statistic)) : Number.NaN;
    });
    last = { y: y.slice(), adjusted: adjustPValues(pValues, method === "holm" ? method : "bonferroni") };
    return last.adjusted;
  }
  const advice = {
    trust: trust.bootstrap + 1,
    reason: `it lets the cells' covariances differ, and allows for all ${tests.length} comparisons`,
  };
  return tests.map(({ hypothesis, analyse }, k) => ({
    hypothesis,
    async analyse(y, context) {
      const analysis = await analyse(y, context);
      const single = analysis.tests?.find(({ correction, pValue }) => correction === MODIFIED && pValue !== null);
      if (!single) return analysis;
      const pValue = adjustedFor(y)[k];
      const added = {
        tests: [{ ...single, correction: `${MODIFIED}-${method}`, pValue, criticalValue: undefined, advice }],
        tables: { comparisons: [{ hypothesis, pValue: single.pValue, adjusted: pValue }] },
        featured: ["comparisons"],
      };
      return { ...analysis, ...mergeFindings(analysis, added) };
    },
  }));
}

export function singularCellWarning({ factors }: Layout, cell: number) {
  return {
    code: "singular-cell",
    message: `Box's M cannot be computed: ${describeCell(factors, cell)} has a singular covariance.`,
  };
}

export function covariancesTest(
  layout: Layout,
  summaries: CellSummaries,
  drawNoise?: Simulator["drawNoise"],
): HypothesisTest {
  if (summaries.count < 2)
    throw new InputError("bad-hypothesis", "there is only one cell, so there are no covariances to compare.");
  const row = { hypothesis: EQUAL_COVARIANCES, test: "box", correction: "none" };
  return {
    hypothesis: EQUAL_COVARIANCES,
    analyse(y): Analysis {
      const box = boxTest(summaries.of(y));
      if (typeof box === "number")
        return {
          tests: [{ ...row, statistic: null, df: null, pValue: null }],
          warnings: [singularCellWarning(layout, box)],
        };
      const { statistic, df, pValue } = box;
      const pooled = scale(summaries.within, 1 / summaries.errorDf);
      const simulator = cellSimulator(
        summaries,
        () => new Array(summaries.count).fill(covarianceRoot(pooled) ?? matrix(summaries.p, 0)),
        drawNoise,
      );
      return {
        tests: [
          {
            ...row,
            statistic,
            df,
            pValue,
            advice: {
              trust: trust.corrected,
              reason: "it holds its level for normal data, though heavy tails make it reject too often",
            },
          },
        ],
        repeat: {
          statistics: [{ test: "box", observed: statistic, df, trust: trust.pivotal }],
          sampler: samplerAt(simulator, summaries.means.data.slice()),
          compute(sample, out) {
            const again = boxTest(summaries.of(sample));
            if (typeof again === "number") return "a cell's covariance is singular";
            out[0] = again.statistic;
            return undefined;
          },
        },
      };
    },
  };
}
