import { type Findings, mergeFindings, orNull } from "@smalln/core";
import { columnsOf, type Measure, shareOf, sortedDefined } from "./measures.js";
import { nameOf, type Series } from "./series.js";
import { briefLabels, type Nominal, rejections } from "./size.js";

/**
 * The power of the test that rejects exactly the share `size` of the null samples. Where p-values tie at the critical
 * one, as simulated or discrete ones do, it rejects the part of them that makes up that share.
 */
function powerAtSize(underNull: Float64Array, underAlternative: Float64Array, size: number): number {
  const wanted = Math.min(Math.max(size, 0), 1) * underNull.length;
  const critical = underNull[Math.min(Math.floor(wanted), underNull.length - 1)];
  const below = (values: Float64Array) => values.reduce((count, p) => count + Number(p < critical), 0);
  const tied = (values: Float64Array) => values.reduce((count, p) => count + Number(p === critical), 0);
  const part = (wanted - below(underNull)) / tied(underNull);
  return (below(underAlternative) + part * tied(underAlternative)) / underAlternative.length;
}

/** Its error includes that of the simulated critical value, which is usually the larger part. */
function adjustedPower(underNull: Float64Array, underAlternative: Float64Array, size: number): Measure {
  const at = (level: number) => powerAtSize(underNull, underAlternative, level);
  const reach = 2 * Math.sqrt((size * (1 - size)) / underNull.length);
  const { value, mcError } = shareOf(at(size) * underAlternative.length, underAlternative.length);
  return { value, mcError: Math.hypot(mcError, (at(size + reach) - at(size - reach)) / 4) };
}

/** Raw and size-adjusted power of each test at one alternative. */
export function powerFindings(
  tests: readonly Series[],
  alternative: { readonly name: string; readonly at: number; readonly series: readonly Series[] },
  nominal: Nominal,
): Findings {
  const parts = tests.map((series): Findings => {
    const found = alternative.series.find(({ key }) => key === series.key)?.fields[0];
    if (!found) return {};
    const [underNull, pValues] = [sortedDefined(series.fields[0]), sortedDefined(found)];
    const measuresAt = (level: number) => ({
      power: shareOf(rejections(pValues, level), pValues.length),
      adjustedPower: adjustedPower(underNull, pValues, level),
    });
    const alternatives = nominal.all.map((level) => ({
      ...series.labels,
      alternative: alternative.name,
      nominal: level,
      ...columnsOf(measuresAt(level)),
      samples: pValues.length,
      failed: found.length - pValues.length,
    }));
    if (series.test?.secondary) return { tables: { alternatives } };
    const main = measuresAt(nominal.main);
    const adjusted = orNull(main.adjustedPower.value);
    const mcError = orNull(main.adjustedPower.mcError);
    const brief = { alternative: alternative.name, ...briefLabels(series, tests), power: orNull(main.power.value) };
    return {
      tables: {
        power: [{ ...brief, adjusted, mcError }],
        alternatives,
        "power-curve": [
          { hypothesis: series.labels.hypothesis ?? "", test: nameOf(series), at: alternative.at, adjusted },
        ],
      },
    };
  });
  return mergeFindings(...parts, {
    featured: ["power"],
    plots: [
      {
        name: "power",
        title: "Size-adjusted power",
        xLabel: "alternative",
        yLabel: "power",
        marks: (["line", "point"] as const).map((kind) => ({
          kind,
          table: "power-curve",
          x: "at",
          y: "adjusted",
          series: "test",
        })),
        panels: "hypothesis",
      },
    ],
  });
}
