import {
  type Context,
  type Findings,
  type HypothesisTest,
  mergeFindings,
  type Simulator,
  samplerAt,
  type TestRow,
  trust,
} from "@smalln/core";
import { columnOf } from "@smalln/linalg";
import { chiSquare, sortedQuantile } from "@smalln/numerics";
import { ucarimaAutocovariances } from "./alternative.js";
import { LocalLevelStatistics, type StatisticSettings } from "./statistics.js";
import { reducedForm, refuse } from "./whittle-fit.js";

const HYPOTHESIS = "local level";
const SIZES = { size10: 0.1, size5: 0.05, size1: 0.01 };
const GRID_REPLICATES = 1999;

export interface TestSettings extends StatisticSettings {
  /** Values of 1 / (1 + q), the noise's share of the two variances. */
  readonly tabulate: readonly number[];
  readonly replicates?: number;
}

/** The null laws depend on the length and on 1 / (1 + q) alone, so one table serves every series of this length. */
async function criticalValues(
  statistics: LocalLevelStatistics,
  simulator: Simulator,
  { tabulate, replicates = GRID_REPLICATES }: TestSettings,
  context: Context,
): Promise<Findings> {
  const y = new Float64Array(statistics.restricted.differences.length + 1);
  const { scale } = statistics.restricted;
  const parts: Findings[] = [];
  for (const noiseShare of tabulate) {
    // In the data's units, since the simulator starts at their level. One label gives every point the same draws.
    const sampler = samplerAt(
      simulator,
      Float64Array.of(noiseShare, 1 - noiseShare).map((share) => share * scale),
    );
    const { values, warnings } = await context.replicate({
      label: "critical values",
      count: replicates,
      width: statistics.list.length,
      run: (stream, out) => sampler(stream, y) ?? statistics.compute(y, out),
    });
    const rows = statistics.list.map(({ test }, k) => {
      const sorted = columnOf(values, k).sort();
      const quantiles = Object.entries(SIZES).map(([name, size]) => [name, sortedQuantile(sorted, 1 - size)]);
      return { noiseShare, test, ...Object.fromEntries(quantiles) };
    });
    parts.push({ tables: { "critical-values": rows }, featured: ["critical-values"], warnings });
  }
  return mergeFindings(...parts);
}

function fitTables({ restricted, alternative, autocorrelations }: LocalLevelStatistics): Findings {
  const correlations = (point: Float64Array) =>
    ucarimaAutocovariances(point, new Float64Array(5)).map((value, _, all) => value / all[0]);
  const underNull = correlations(Float64Array.of(restricted.share, 0, 0, 0));
  const fitted = alternative && correlations(alternative.point);
  const others = [alternative ?? []].flat().map(({ point: [share, alpha, p, psi2], scale }) => ({
    "var.irregular": scale * (1 - share),
    "var.level": scale * share,
    alpha,
    psi1: p * (1 - psi2),
    psi2,
  }));
  return {
    tables: {
      ...(alternative && { alternative: others }),
      "difference-autocorrelations": [1, 2, 3, 4].map((lag) => ({
        lag,
        sample: autocorrelations[lag],
        localLevel: underNull[lag],
        ucarima: fitted?.[lag],
      })),
    },
    featured: alternative ? ["alternative"] : [],
  };
}

/** The test of a local level against an ARIMA(2,1,0) signal with AR(1) noise (Amengual, Bei and Sentana 2023). */
export function localLevelTest(dates: number, simulator: Simulator, settings: TestSettings): HypothesisTest {
  const statistics = new LocalLevelStatistics(dates, settings);
  const { list, restricted, compute } = statistics;
  return {
    hypothesis: HYPOTHESIS,
    async analyse(y, context) {
      const observed = new Float64Array(list.length);
      refuse(compute(y, observed));
      const reason = "it is the likelihood ratio test in large samples; --bootstrap 999 refines its level";
      const tests = list.map(
        ({ test, df }, k): TestRow => ({
          hypothesis: HYPOTHESIS,
          test,
          correction: "none",
          statistic: observed[k],
          df,
          pValue: chiSquare(df).upperTail(observed[k]),
          ...(k === 0 && { advice: { trust: trust.asymptotic, reason } }),
        }),
      );
      const findings = [{ tests }, reducedForm(restricted), fitTables(statistics)];
      const nullParameters = Float64Array.of(restricted.noiseVariance, restricted.levelVariance);
      return {
        ...mergeFindings(...findings, await criticalValues(statistics, simulator, settings, context)),
        nullParameters,
        repeat: {
          statistics: list.map((entry, k) => ({
            ...entry,
            observed: observed[k],
            ...(k === 0 && { trust: trust.bootstrap }),
          })),
          compute,
        },
      };
    },
  };
}
