import { type Findings, mergeFindings, type TestRow, trust } from "@smalln/core";
import type { Empirical } from "@smalln/jackknife/internal";
import { isDegenerate } from "./intervals/intervals.js";
import { type Pivot, studentisedLaw } from "./intervals/pivotal.js";
import type { Run } from "./run.js";

type Tail = Pick<TestRow, "statistic" | "criticalValue" | "mcError" | "replicates"> & { readonly pValue: number };

/** (1 + the replicates at least as extreme) / (1 + B), or the plain probability when all resamples were listed. */
function tailOf(law: Empirical, statistic: number, upper: boolean, level: number): Tail {
  const { below, tied } = law.around(statistic);
  const share = Math.max(0, upper ? 1 - below : below + tied);
  // A statistic beyond the whole list is only known to be rarer than the list can show.
  const least = 1 / (1 + law.sorted.length);
  const pValue = Math.min(1, law.size === Infinity ? Math.max(share, least) : (1 + share * law.size) / (1 + law.size));
  return {
    statistic,
    pValue,
    criticalValue: law.quantile(upper ? level : 1 - level),
    mcError: Math.sqrt((pValue * (1 - pValue)) / law.size),
    replicates: law.sorted.length,
  };
}

function tails(law: Empirical, statistic: number, level: number): [string, Tail][] {
  const [less, greater] = [false, true].map((upper) => tailOf(law, statistic, upper, level));
  const smaller = less.pValue < greater.pValue ? less : greater;
  const doubled = {
    ...smaller,
    pValue: Math.min(1, 2 * smaller.pValue),
    mcError: 2 * (smaller.mcError ?? 0),
    criticalValue: undefined,
  };
  return [
    ["less", less],
    ["greater", greater],
    ["equal-tailed", doubled],
  ];
}

function rowsOf(
  hypothesis: string,
  correction: string,
  found: readonly [string, Tail][],
  advice: TestRow["advice"],
): Findings {
  return {
    tests: found.map(([test, tail], k) => ({
      hypothesis,
      test,
      correction,
      df: null,
      ...tail,
      advice: k === found.length - 1 ? advice : undefined,
    })),
  };
}

function unavailable(hypothesis: string, reason: string): Findings {
  return {
    tests: [{ hypothesis, test: "equal-tailed", correction: "bootstrap", statistic: null, df: null, pValue: null }],
    warnings: [{ code: "no-test", message: `the test of ${hypothesis} cannot be computed: ${reason}.` }],
  };
}

/** One-sided, equal-tailed and symmetric tests of a term's value. The replicates are centred on the estimate. */
export function valueTest(term: string, pivot: Pivot, value: number, level: number): Findings {
  const hypothesis = `${term} = ${value}`;
  if (isDegenerate(pivot)) return unavailable(hypothesis, "every replicate equals the estimate");
  const studentised = pivot.stdErrors !== undefined;
  const [law, absolute] = [false, true].map((size) => {
    if (studentised) return studentisedLaw(pivot, size);
    return pivot.distribution(
      pivot.values.map((replicate) => (size ? Math.abs(replicate - pivot.estimate) : replicate - pivot.estimate)),
    );
  });
  if (typeof law === "string" || typeof absolute === "string") return unavailable(hypothesis, String(law));
  const statistic = (pivot.estimate - value) / (studentised ? pivot.stdError : 1);
  return rowsOf(
    hypothesis,
    studentised ? "bootstrap-t" : "bootstrap",
    [...tails(law, statistic, level), ["symmetric", tailOf(absolute, Math.abs(statistic), true, level)]],
    { trust: trust.bootstrap, reason: "of the two-sided tests, its level is the more accurate" },
  );
}

/** Where each estimate falls among the statistics of shuffled data. */
export function permutationTests({ experiment, laws, context }: Run): Findings {
  return mergeFindings(
    ...experiment.terms.map((term, k) => {
      const hypothesis = `no association in ${term}`;
      const estimate = experiment.estimate[k];
      if (isDegenerate({ estimate, law: laws[k] }))
        return unavailable(
          hypothesis,
          "shuffling does not change the statistic. It needs two columns or groups, and the groups must not be the strata",
        );
      return rowsOf(hypothesis, "permutation", tails(laws[k], estimate, context.level), {
        trust: trust.pivotal,
        reason: "if the shuffled values are exchangeable, it is exact up to its Monte Carlo error",
      });
    }),
  );
}
