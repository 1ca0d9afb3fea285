import { type Findings, mergeFindings, type Warning } from "@smalln/core";
import { rowOf, transpose } from "@smalln/linalg";
import { mean, normal, sortedQuantile, variance } from "@smalln/numerics";
import { canonicalCorrelations, doornikHansen, SerialCorrelation } from "@smalln/tests/series";
import { optional } from "../autoregression/diagnostics.js";
import type { Criterion } from "./criterion.js";
import { powerSearch } from "./independence-test.js";
import type { Search } from "./search.js";

const ACF_LAGS = 20;
/** Past this kurtosis, that of Student's t on 5 degrees of freedom, the eighth moments that u^2 needs are not credible. */
const HEAVY_KURTOSIS = 9;
const NORMALITY_LEVEL = 0.05;

function histogram(series: string, values: Float64Array) {
  const sorted = values.toSorted();
  const bins = Math.ceil(Math.sqrt(values.length));
  const width = (sorted[values.length - 1] - sorted[0]) / bins;
  const counts = new Float64Array(bins);
  for (const value of values) counts[Math.min(Math.floor((value - sorted[0]) / width), bins - 1)]++;
  return Array.from(counts, (count, k) => ({
    series,
    low: sorted[0] + k * width,
    high: sorted[0] + (k + 1) * width,
    density: count / values.length / width,
  }));
}

function shapeOf(series: string, values: Float64Array) {
  const centre = mean(values);
  const moment = (power: number) =>
    mean(values.map((value) => (value - centre) ** power)) /
    mean(values.map((value) => (value - centre) ** 2)) ** (power / 2);
  const median = sortedQuantile(values.toSorted(), 0.5);
  return { series, mean: centre, median, sd: Math.sqrt(variance(values)), skewness: moment(3), kurtosis: moment(4) };
}

function autocorrelations({ series, transforms }: Criterion, level: number) {
  const n = series.columns;
  const lags = Math.min(ACF_LAGS, n - 1);
  const work = new SerialCorrelation(n, 1, lags);
  const reach = normal.upperQuantile((1 - level) / 2) / Math.sqrt(n);
  return transforms.flatMap(({ label }, k) => {
    const values = new Float64Array(lags);
    work.compute({ rows: 1, columns: n, data: rowOf(series, k) }, values);
    return Array.from(values, (autocorrelation, h) => ({
      transform: label,
      lag: h + 1,
      autocorrelation,
      low: -reach,
      high: reach,
    }));
  });
}

function powerProfile(search: Search, theta: Float64Array, powers: readonly number[]): Findings {
  const { parameters } = search.criterion.model;
  const profile = powers.map((power) => {
    const minimum = powerSearch(search, power).quick(theta);
    const estimates = Object.fromEntries(parameters.map(({ name }, j) => [name, minimum?.theta[j] ?? null]));
    return { power, ...estimates, criterion: minimum?.value ?? null };
  });
  return powers.length > 0 ? { tables: { powers: profile }, featured: ["powers"] } : {};
}

/** The residuals at theta in the sample last loaded: their dependence and their shape. */
export function describeResiduals(
  search: Search,
  theta: Float64Array,
  powers: readonly number[],
  level: number,
): Findings {
  const { criterion } = search;
  const { model, residuals, series, settings } = criterion;
  criterion.value(theta);
  const acf = autocorrelations(criterion, level);
  const dependence = optional("the table canonical-correlations", () => ({
    tables: {
      "canonical-correlations": canonicalCorrelations(transpose(series), settings.lags).flatMap((values, h) =>
        Array.from(values, (correlation, k) => ({ lag: h + 1, index: k + 1, correlation })),
      ),
    },
  }));
  model.residuals(theta, residuals.data);
  const shapes = model.components.map((name, k) => shapeOf(name, rowOf(residuals, k)));
  const density = model.components.flatMap((name, k) => histogram(name, rowOf(residuals, k)));
  const normality = optional("the test of normality", () => {
    const { pValue } = doornikHansen(transpose(residuals));
    const message = "the residuals look normal, and with normal errors leads cannot be told from lags.";
    const looksNormal = model.noncausal && (pValue ?? 0) > NORMALITY_LEVEL;
    return {
      summary: { normalityPValue: pValue },
      warnings: looksNormal ? [{ code: "normal-residuals", message }] : [],
    };
  });
  const warnings: Warning[] = [];
  if (criterion.has("polynomial") && shapes.some(({ kurtosis }) => kurtosis > HEAVY_KURTOSIS))
    warnings.push({
      code: "heavy-tails",
      message:
        'the residuals have heavy tails, and the theory needs four moments of each transform. Compare with a slower one, such as "abs(u)^0.5".',
    });
  return mergeFindings(
    {
      warnings,
      tables: { "residual-shape": shapes, "residual-density": density, autocorrelations: acf },
      plots: [
        {
          name: "autocorrelations",
          title: "Autocorrelations of the transformed residuals",
          xLabel: "lag",
          yLabel: "correlation",
          panels: "transform",
          reference: "zero",
          marks: [
            { kind: "band", table: "autocorrelations", x: "lag", low: "low", high: "high" },
            { kind: "point", table: "autocorrelations", x: "lag", y: "autocorrelation" },
          ],
        },
        {
          name: "residual-density",
          title: "Distribution of the residuals",
          xLabel: "residual",
          yLabel: "density",
          panels: "series",
          marks: [{ kind: "bar", table: "residual-density", low: "low", high: "high", y: "density" }],
        },
      ],
    },
    dependence,
    normality,
    powerProfile(search, theta, powers),
  );
}
