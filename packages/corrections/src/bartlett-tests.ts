import {
  type BartlettTerms,
  type CorrectionForm,
  type Findings,
  mergeFindings,
  type NestedFits,
  type TestRow,
  trust,
  type Warning,
} from "@smalln/core";
import { chiSquare } from "@smalln/numerics";
import {
  type BartlettFactor,
  bartlettFactor,
  bartlettTypeFactor,
  correctStatistic,
  excessAt,
  safestForm,
} from "./bartlett-factor.js";

/** Past this excess the terms of order 1/n^2 that the correction leaves out begin to matter. */
const LARGE_EXCESS = 0.3;

/** A statistic with a chi-square limit. */
export interface ChiSquareTest {
  readonly hypothesis: string;
  readonly test: string;
  readonly statistic: number;
  readonly df: number;
}

/** The rows of a corrected test, one for each form, the safest first. `level` sets the corrected critical value. */
export function correctedTests(
  plain: ChiSquareTest,
  factor: BartlettFactor,
  level: number,
  shown: CorrectionForm = safestForm(factor),
): { tests: TestRow[]; warnings: Warning[] } {
  const law = chiSquare(plain.df);
  const constant = factor.a === 0 && factor.b === 0;
  const forms = new Set<CorrectionForm>([
    shown,
    "multiplied",
    "divided",
    "exponential",
    ...(constant ? [] : ["monotone" as const]),
  ]);
  const quantile = law.quantile(level);
  const critical = quantile * (1 + excessAt(factor, quantile));
  const warnings: Warning[] = [];
  const tests = [...forms].map((form): TestRow => {
    const statistic = correctStatistic(plain.statistic, factor, form);
    const row = {
      ...plain,
      correction: "bartlett",
      form,
      ...(form === shown ? critical > 0 && { criticalValue: critical } : { secondary: true }),
    };
    if (!Number.isNaN(statistic)) return { ...row, statistic, pValue: law.upperTail(statistic) };
    const excess = excessAt(factor, plain.statistic).toPrecision(3);
    warnings.push({
      code: "correction-out-of-range",
      message: `the ${form} form of the corrected ${plain.test} test of ${plain.hypothesis} is out of its range (B = ${excess}). Use another form, or --bootstrap.`,
    });
    return { ...row, statistic: null, pValue: null };
  });
  return { tests, warnings };
}

/** The form of a corrected likelihood ratio to show: the model's choice, where that is in its range. */
export function likelihoodRatioForm(factor: BartlettFactor, preferred?: CorrectionForm): CorrectionForm {
  return preferred && !Number.isNaN(correctStatistic(1, factor, preferred)) ? preferred : safestForm(factor);
}

function correctedLikelihoodRatio(
  plain: ChiSquareTest,
  delta: number,
  level: number,
  preferred?: CorrectionForm,
): Findings {
  const factor = bartlettFactor(delta, plain.df);
  const { tests, warnings } = correctedTests(plain, factor, level, likelihoodRatioForm(factor, preferred));
  const large = Math.abs(factor.c) > LARGE_EXCESS;
  if (large) {
    const message = `the Bartlett correction for ${plain.hypothesis} is large (B = ${factor.c.toPrecision(3)}), so its forms differ. An exact or bootstrap test is safer.`;
    warnings.push({ code: "large-correction", message });
  }
  const reason = `the correction cuts the error in its level from order 1/n to 1/n^2${large ? ", but it is large here, so confirm it with --bootstrap" : ""}`;
  return {
    tests: tests.with(0, { ...tests[0], advice: { trust: large ? trust.doubtful : trust.corrected, reason } }),
    warnings,
  };
}

/** The corrected likelihood ratio, score and gradient tests, for the terms that are given. */
export function bartlettTests(
  { hypothesis, df, statistics }: NestedFits,
  terms: BartlettTerms,
  level: number,
): Findings {
  const parts: Findings[] = [];
  const plain = (test: keyof typeof statistics) => ({ hypothesis, test, df, statistic: statistics[test] });
  if (terms.lr !== undefined && !Number.isNaN(statistics.lr)) {
    parts.push(correctedLikelihoodRatio(plain("lr"), terms.lr, level, terms.form));
    parts.push({
      tables: { corrections: [{ hypothesis, test: "lr", excess: terms.lr / df, A1: 12 * terms.lr, A2: 0, A3: 0 }] },
    });
  }
  if (terms.parts) {
    const shares = Object.entries(terms.parts).map(([part, delta]) => ({ hypothesis, part, excess: delta / df }));
    parts.push({ tables: { "bartlett-parts": shares } });
  }
  for (const test of ["score", "gradient"] as const) {
    const expansion = terms[test];
    if (!expansion || Number.isNaN(statistics[test])) continue;
    const factor = bartlettTypeFactor(expansion, df);
    const [A1, A2, A3] = expansion;
    const { tests, warnings } = correctedTests(plain(test), factor, level);
    if (Number.isNaN(statistics.lr))
      tests[0] = { ...tests[0], advice: { trust: trust.doubtful, reason: "it alone needs no fit of the full model" } };
    parts.push(
      { tests, warnings },
      {
        tables: { corrections: [{ hypothesis, test, excess: excessAt(factor, statistics[test]), A1, A2, A3 }] },
      },
    );
  }
  if (terms.unavailable)
    parts.push({
      warnings: [{ code: "no-correction", message: `no analytic correction: ${terms.unavailable}. Use --bootstrap.` }],
    });
  return mergeFindings(...parts);
}
