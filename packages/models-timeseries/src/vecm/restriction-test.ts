import {
  type BootstrapStatistic,
  type Failure,
  type Findings,
  type HypothesisTest,
  InputError,
  type TestRow,
  trust,
  type Warning,
} from "@smalln/core";
import { columnOf, diagonalOf, matrix } from "@smalln/linalg";
import { chiSquare, fisher } from "@smalln/numerics";
import { JohansenFactor } from "./bartlett.js";
import { orThrow } from "./estimator.js";
import type { Johansen } from "./johansen.js";
import type { VecmOptions } from "./layout.js";
import { Normalisation } from "./normalisation.js";
import { nullProcess } from "./null-process.js";
import { pack, parametersOf } from "./parameters.js";
import { RestrictedFit } from "./restricted-fit.js";
import type { Restrictions } from "./restrictions.js";
import { waldStatistic } from "./wald.js";

/** The factor is the first term of an expansion in 1/n. Past this, the terms left out matter too. */
const LARGE_FACTOR = 1.5;

/** The restricted vectors, with standard errors, for the sample that `johansen` holds. */
function restrictedTable(
  johansen: Johansen,
  restrictions: Restrictions,
  fit: RestrictedFit,
  hypothesis: string,
): Findings {
  const { model } = fit;
  if (!restrictions.identified) {
    const message = `the equations in beta of "${hypothesis}" do not identify the vectors. The test holds, on ${restrictions.df} degrees of freedom, but there are no restricted estimates.`;
    return { warnings: [{ code: "not-identified", message }] };
  }
  const normalisation = new Normalisation(johansen, restrictions, model.beta);
  orThrow(normalisation.apply(model.beta) ?? fit.complete());
  const covariance = normalisation.covariance(model);
  const variances = covariance && diagonalOf(covariance);
  const { p, q, levels } = johansen.layout;
  const rows = Array.from(model.beta.data, (beta, k) => {
    const [a, j] = [Math.floor(k / q), k % q];
    const alpha = j < p ? model.alpha.data[j * restrictions.rank + a] : undefined;
    return { hypothesis, vector: a + 1, term: levels[j], beta, stdError: variances && Math.sqrt(variances[k]), alpha };
  });
  return { tables: { restricted: rows }, featured: ["restricted"] };
}

/** Tests of restrictions on beta or alpha, against the unrestricted model of the same rank. */
export function restrictionTest(
  johansen: Johansen,
  restrictions: Restrictions,
  scheme: VecmOptions["scheme"],
  /** The rank of the problem's own parameters. */
  fittedRank: number,
): HypothesisTest {
  const { layout } = johansen;
  const { n, p, q, m } = layout;
  const { rank, df, common, exogenous, vectors, text } = restrictions;
  const hypothesis = rank === fittedRank ? text : `${text} at rank ${rank}`;
  if (df === 0)
    throw new InputError(
      "nothing-to-test",
      `"${text}" at most identifies the vectors at rank ${rank}: some combination of any ${rank} relations meets it, so there is nothing to test. Add restrictions.`,
    );
  const fit = new RestrictedFit(johansen, restrictions);
  const { zeros } = vectors[0];
  // The Wald test and the corrections in closed form are for beta = H phi alone.
  const wald = common && exogenous.rows === 0 ? waldStatistic(johansen, zeros, rank) : undefined;
  const leavesTermFree = q === p || columnOf(zeros, p).every((value) => value === 0);
  const factor = wald && leavesTermFree ? new JohansenFactor(layout, rank, df) : undefined;
  const count = rank * (p + q - rank) + p * m;
  const df2 = n - count;
  const size = parametersOf(layout, rank).length;
  const law = chiSquare(df);
  const row = (test: string, correction: string, statistic: number, advice?: TestRow["advice"]): TestRow => {
    const known = !Number.isNaN(statistic);
    const pValue = known ? law.upperTail(statistic) : null;
    return { hypothesis, test, correction, statistic: known ? statistic : null, df, pValue, advice };
  };

  /** Writes LR, then where they exist Wald, F and LR over its Bartlett factor. */
  function statisticsOf(out: Float64Array): Failure {
    const lr = fit.likelihoodRatio();
    out[0] = lr;
    if (!wald) return undefined;
    out[1] = wald();
    out[2] = df2 > 0 ? (Math.expm1(lr / n) * df2) / df : Number.NaN;
    const failure = factor && fit.complete();
    out[3] = factor && !failure ? lr / factor.at(fit.model) : Number.NaN;
    return failure;
  }

  function closedForms([lr, w, f, corrected]: Float64Array, warnings: Warning[]): TestRow[] {
    // Psaradakis (1994) scales by the degrees of freedom of one equation; Podivinsky (1992) counts the whole system's.
    const shrink = 1 - count / p / n;
    const further = shrink - (p - df / p + 1) / 2 / n;
    const bartlett = factor?.at(fit.model) ?? Number.NaN;
    const warn = (code: string, message: string) => warnings.push({ code, message });
    if (df2 <= 0)
      warn("no-test", `the F test needs more dates than the system's ${count} coefficients, and there are ${n}.`);
    if (!factor)
      warn(
        "no-correction",
        `the Bartlett factor does not cover restrictions on the ${layout.levels[p]}. Use --bootstrap.`,
      );
    if (bartlett > LARGE_FACTOR)
      warn(
        "large-correction",
        `the Bartlett factor of "${hypothesis}" is ${bartlett.toFixed(2)}, so even the corrected test may reject too often. Prefer the bootstrap test (--bootstrap 9999).`,
      );
    const reason = "its Bartlett factor allows for the short sample and the estimated dynamics";
    const pValue = df2 > 0 ? fisher(df, df2).upperTail(f) : null;
    return [
      row("lr", "psaradakis-c", lr * shrink),
      row("lr", "psaradakis-a", lr * further),
      row("lr", "bartlett", corrected, { trust: bartlett > LARGE_FACTOR ? trust.doubtful : trust.corrected, reason }),
      row("wald", "none", w),
      row("wald", "psaradakis-c", w * shrink),
      { ...row("f", "none", f), pValue, df2: df2 > 0 ? df2 : undefined },
    ];
  }

  return {
    hypothesis,
    analyse(y) {
      const values = new Float64Array(wald ? 4 : 1);
      orThrow(johansen.load(y) ?? fit.maximise() ?? fit.complete() ?? statisticsOf(values));
      // Only the observed sample's estimates are ever read.
      const table = y === layout.data.series.data ? restrictedTable(johansen, restrictions, fit, hypothesis) : {};
      const { sampler, warnings } = nullProcess(layout, fit.model, y, scheme, hypothesis);
      const [lr, w, f, corrected] = values;
      const reason =
        "no correction in closed form applies; it rejects too often in short samples, so add --bootstrap 9999";
      const tests = [
        row("lr", "none", lr, { trust: trust.asymptotic, reason }),
        ...(wald ? closedForms(values, warnings) : []),
      ];
      const statistics: BootstrapStatistic[] = [
        { test: "lr", observed: lr, df, bartlett: true, trust: trust.bootstrap },
      ];
      if (wald)
        statistics.push(
          { test: "wald", observed: w, df },
          { test: "f", observed: f, df, df2 },
          { test: "lr", correction: "bartlett", observed: corrected, df },
        );
      const generating = matrix(rank, q, (a, j) => fit.model.beta.data[a * q + j]);
      const factors = Number.isFinite(corrected) &&
        factor && {
          corrections: [{ hypothesis, factor: factor.at(fit.model), v: factor.v, c: factor.c, cd: factor.cd }],
        };
      return {
        tests,
        tables: { ...table.tables, ...factors },
        featured: table.featured,
        warnings: [...warnings, ...(table.warnings ?? [])],
        nullParameters: rank === fittedRank ? pack(fit.model, new Float64Array(size)) : undefined,
        repeat: sampler && {
          statistics,
          sampler,
          compute: (sample, out) => johansen.load(sample) ?? fit.maximise(generating) ?? statisticsOf(out),
        },
      };
    },
  };
}
