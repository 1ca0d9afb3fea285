import { type Findings, mergeFindings, type TableRow } from "@smalln/core";
import { mean, normal } from "@smalln/numerics";
import { IMPLIED_TERMS, impliedMoments } from "./implied.js";
import type { Economy } from "./parameters.js";
import { SERIES } from "./path.js";
import { covarianceOf } from "./prices.js";
import { seriesOf } from "./simulate.js";
import { type Solution, solveLongRunRisk } from "./solution.js";
import type { Specification } from "./specification.js";

const SQUARED_LAGS = 20;

function autocorrelation(series: Float64Array, lag: number): number | undefined {
  const centre = mean(series);
  let sum = 0;
  for (let t = lag; t < series.length; t++) sum += (series[t] - centre) * (series[t - lag] - centre);
  const total = series.length * covarianceOf(series, series);
  return total > 0 ? sum / total : undefined;
}

/** The autocorrelations of squared growth, which are all that shows of a stochastic variance. */
function squaredGrowth(series: readonly Float64Array[], level: number): Findings {
  const { length } = series[0];
  const high = normal.quantile((1 + level) / 2) / Math.sqrt(length);
  const rows = series.slice(0, 2).flatMap((values, k) => {
    const squares = values.map((value) => value * value);
    return Array.from({ length: Math.min(SQUARED_LAGS, length - 1) }, (_, i) => ({
      series: SERIES[k],
      lag: i + 1,
      autocorrelation: autocorrelation(squares, i + 1),
      low: -high,
      high,
    }));
  });
  const table = "squared-growth";
  return {
    tables: { [table]: rows },
    plots: [
      {
        name: "squared-growth",
        title: "Autocorrelations of squared growth",
        xLabel: "lag",
        yLabel: "autocorrelation",
        panels: "series",
        reference: "zero",
        marks: [
          { kind: "band", table, x: "lag", low: "low", high: "high", label: "independent growth" },
          { kind: "point", table, x: "lag", y: "autocorrelation" },
        ],
      },
    ],
  };
}

function annualised(economy: Economy, perYear: number, solution?: Solution): TableRow[] {
  const { mu_c, mu_d, sigma, phi_e, phi_d, rho } = economy;
  const root = Math.sqrt(perYear);
  const percent = {
    "mean consumption growth": mu_c * perYear,
    "mean dividend growth": mu_d * perYear,
    "volatility of consumption shocks": sigma * root,
    "volatility of dividend shocks": phi_d * sigma * root,
    "volatility of shocks to expected growth": phi_e * sigma * root,
    "share of expected growth left after a year": rho ** perYear,
    ...(solution && {
      "mean risk-free rate": (solution.riskFree.A0 + solution.riskFree.A2 * sigma ** 2) * perYear,
      "equity premium": solution.premium * perYear,
    }),
  };
  return Object.entries(percent).map(([quantity, value]) => ({ quantity, percent: 100 * value }));
}

export function solutionTables(economy: Economy, perYear: number, solution?: Solution): Record<string, TableRow[]> {
  const claims = solution && [
    { claim: "wealth", ...solution.wealth },
    { claim: "market", ...solution.market },
    { claim: "risk-free", ...solution.riskFree },
  ];
  return { annualised: annualised(economy, perYear, solution), ...(claims && { solution: claims }) };
}

/** The slope of growth on the rate that was known a period before, which estimates psi (Beeler and Campbell 2012). */
function leastSquaresPsi(g: Float64Array, rf: Float64Array): Findings {
  const rate = rf.subarray(0, -1);
  const olsPsi = covarianceOf(g.subarray(1), rate) / covarianceOf(rate, rate);
  return Number.isFinite(olsPsi) ? { summary: { olsPsi } } : {};
}

export function describeEconomy(specification: Specification, economy: Economy, level: number): Findings {
  const { data, sampling, fixed, fixedMeans, decisionsPerYear } = specification;
  const series = seriesOf(data.y, data.rows);
  const found = data.priced ? solveLongRunRisk(economy, fixedMeans) : undefined;
  const solution = found?.solved ? found : undefined;
  const implied = new Float64Array(IMPLIED_TERMS.length);
  if (solution) impliedMoments(sampling, fixedMeans)(economy, implied);
  const moments = series.map((values, k) => ({
    series: SERIES[k],
    mean: mean(values),
    ...(solution && { modelMean: implied[k] }),
    sd: Math.sqrt(covarianceOf(values, values)),
    ...(solution && { modelSd: implied[SERIES.length + k] }),
    autocorrelation: autocorrelation(values, 1),
  }));
  const held = Object.entries(fixed).map(([term, value]) => ({ term, value }));
  return mergeFindings(
    {
      summary: { frequency: data.frequency, decisionsPerYear },
      tables: {
        moments,
        ...solutionTables(economy, decisionsPerYear, solution),
        ...(held.length > 0 && { fixed: held }),
      },
      featured: ["moments"],
    },
    data.priced ? leastSquaresPsi(series[0], series[3]) : undefined,
    squaredGrowth(series, level),
  );
}
