import { type HypothesisTest, type TestRow, trust, type Warning } from "@smalln/core";
import { matrix } from "@smalln/linalg";
import { orThrow } from "./estimator.js";
import { Johansen } from "./johansen.js";
import { type Layout, type VecmOptions, withoutDrift } from "./layout.js";
import { nullProcess } from "./null-process.js";
import { emptyVecm, pack, parametersOf, type Vecm } from "./parameters.js";
import { type RankStatistic, rankLaw } from "./rank-laws.js";

const STATISTICS = ["trace", "max-eigenvalue"] as const;

const statisticOf = (johansen: Johansen, test: RankStatistic, rank: number) =>
  test === "trace" ? johansen.traceStatistic(rank) : johansen.rootStatistic(rank);

/** The degrees-of-freedom correction of Reimers (1992). */
const reimers = ({ n, p, lags }: Layout) => (n - p * lags) / n;

/**
 * The first rank that the test accepts, going up from 0, for the sample that `johansen` holds. Undefined when there are
 * too many series for the tables.
 */
export function selectRank(
  johansen: Johansen,
  test: RankStatistic,
  level: number,
  corrected: boolean,
): number | undefined {
  const { layout } = johansen;
  for (let rank = 0; rank < layout.p; rank++) {
    const law = rankLaw(test, layout.deterministic, layout.p - rank);
    if (!law) return undefined;
    if (law.upperTail(statisticOf(johansen, test, rank) * (corrected ? reimers(layout) : 1)) > 1 - level) return rank;
  }
  return layout.p;
}

/** The same process as parameters of a higher rank: the further vectors get no adjustment. */
function atRank({ layout, free }: Johansen, model: Vecm, rank: number): Float64Array {
  const beta = matrix(rank, layout.q);
  for (let a = 0; a < rank; a++) free.vector(a, beta);
  const { columns, data } = model.alpha;
  const alpha = matrix(layout.p, rank, (e, a) => (a < columns ? data[e * columns + a] : 0));
  return pack({ ...model, beta, alpha }, new Float64Array(parametersOf(layout, rank).length));
}

/**
 * The laws of cases 3 and 5 need the free constant or trend to drive the common trends, and without that the tests reject
 * far too often. So a rejection stands only if the case with that term restricted rejects too (Johansen 1992).
 */
function driftWarnings(layout: Layout, rank: number, hypothesis: string) {
  const restricted = withoutDrift(layout);
  let other: Johansen | undefined;
  return (y: Float64Array, pValue: number, size: number): Warning[] => {
    if (!restricted || !(pValue <= size)) return [];
    other ??= new Johansen(restricted);
    if (other.load(y)) return [];
    const law = rankLaw("trace", restricted.deterministic, layout.p - rank);
    const without = law?.upperTail(other.traceStatistic(rank) * reimers(layout)) ?? 0;
    if (without <= size) return [];
    const needed = layout.deterministic === "constant" ? "drift" : "have quadratic trends";
    const message = `the rejection of ${hypothesis} assumes that the series ${needed}; if they do not, the test rejects far too often. With --deterministic ${restricted.deterministic}, which does not assume it, p is ${without.toPrecision(2)}.`;
    return [{ code: "drift-in-doubt", message }];
  };
}

/** The trace and maximum-eigenvalue tests that there are at most `rank` relations. */
export function rankTest(
  johansen: Johansen,
  rank: number,
  scheme: VecmOptions["scheme"],
  fittedRank: number,
): HypothesisTest {
  const { layout } = johansen;
  const hypothesis = rank === 0 ? "rank = 0" : `rank <= ${rank}`;
  const model = emptyVecm(layout, rank);
  const laws = STATISTICS.map((test) => rankLaw(test, layout.deterministic, layout.p - rank));
  const advice = {
    trust: trust.doubtful,
    reason:
      "it allows for the lags fitted; --bootstrap 999 is more accurate. Choose the first rank that is not rejected",
  };
  const doubts = driftWarnings(layout, rank, hypothesis);
  return {
    hypothesis,
    analyse(y, { level }) {
      orThrow(johansen.load(y) ?? johansen.estimate(model));
      const observed = STATISTICS.map((test) => statisticOf(johansen, test, rank));
      const tests = STATISTICS.flatMap((test, k) => {
        const critical = laws[k]?.upperQuantile(1 - level);
        const row = (correction: string, factor: number): TestRow => ({
          hypothesis,
          test,
          correction,
          statistic: observed[k] * factor,
          df: null,
          pValue: laws[k]?.upperTail(observed[k] * factor) ?? null,
          criticalValue: critical === undefined ? null : critical / factor,
        });
        return [row("none", 1), { ...row("reimers", reimers(layout)), advice: test === "trace" ? advice : undefined }];
      });
      const { sampler, warnings } = nullProcess(layout, model, y, scheme, hypothesis);
      warnings.push(...doubts(y, laws[0]?.upperTail(observed[0] * reimers(layout)) ?? 1, 1 - level));
      if (!laws[0]) {
        const message = "the rank tests have asymptotic p-values for up to 12 common trends. Use --bootstrap for more.";
        warnings.push({ code: "no-rank-table", message });
      }
      return {
        tests,
        warnings,
        nullParameters: rank <= fittedRank ? atRank(johansen, model, fittedRank) : undefined,
        repeat: sampler && {
          sampler,
          statistics: STATISTICS.map((test, k) => ({
            test,
            observed: observed[k],
            df: null,
            trust: test === "trace" ? trust.bootstrap : undefined,
          })),
          compute(sample, out) {
            const failure = johansen.load(sample);
            out[0] = johansen.traceStatistic(rank);
            out[1] = johansen.rootStatistic(rank);
            return failure;
          },
        },
      };
    },
  };
}
