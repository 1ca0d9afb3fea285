import { type Context, type Estimator, type Findings, type Fit, mergeFindings, type Plot } from "@smalln/core";
import { autoregress, matrix, multiply, multiplyVector, rowOf, transpose, triangularise } from "@smalln/linalg";
import { errorsOf, varSampler } from "../autoregression/bootstrap.js";
import { lagChoiceTable, residualDiagnostics, residualTable } from "../autoregression/diagnostics.js";
import { dynamicsTables, forecastTable } from "../autoregression/dynamics.js";
import { companionRoots } from "../autoregression/process.js";
import { longRunImpact, shockOrder, structureOf } from "./common-trends.js";
import { orThrow, regressorWeights } from "./estimator.js";
import { type Johansen, unrestrictedRegression } from "./johansen.js";
import { type Layout, loadVariables, type VecmOptions } from "./layout.js";
import { largestStableRoot, levelsVar, unpack, type Vecm } from "./parameters.js";
import { selectRank } from "./rank-test.js";

/** Recursive eigenvalues are computed at no more than this many dates, so that their cost stays linear in n. */
const RECURSIVE_DATES = 100;

function overTime(name: string, title: string, panels: string, ...lines: string[]): Plot {
  const marks = lines.map((y) => ({ kind: "line", table: name, x: "row", y, label: y }) as const);
  return { name, title, xLabel: "row", yLabel: "value", panels, marks };
}

/** The raw relation keeps its mean and the adjusted one does not, so on one axis both could look flat. */
const RELATION_PLOTS = [
  overTime("relations", "Long-run relations", "vector", "raw"),
  {
    ...overTime("relations", "Long-run relations without the short run", "vector", "adjusted"),
    name: "adjusted-relations",
  },
];

/** The relations and the eigenvalues over time, with the short-run dynamics of the whole sample regressed out. */
function longRunTables(layout: Layout, { beta }: Vecm): Findings {
  const { n, p, q, m, lags, data } = layout;
  const size = m + q + p;
  const raw = loadVariables(layout, data.series.data, matrix(size, n));
  const adjusted = { ...raw, data: raw.data.slice() };
  triangularise(adjusted, matrix(size, size), m);
  const [plain, cleaned] = [raw, adjusted].map(({ data: x }) =>
    multiply(
      beta,
      matrix(q, n, (j, t) => x[(m + j) * n + t]),
    ),
  );
  // Z1 at date t holds the levels of the date before.
  const relations = Array.from(plain.data, (value, k) => ({
    vector: Math.floor(k / n) + 1,
    row: data.rows[lags - 1 + (k % n)] + 1,
    raw: value,
    adjusted: cleaned.data[k],
  }));
  const regression = unrestrictedRegression(layout);
  const factor = matrix(q + p, q + p);
  const recursive = [];
  for (let end = n; end >= Math.min(Math.max(2 * (q + p), n / 3), n); end -= Math.ceil(n / RECURSIVE_DATES)) {
    const early = matrix(q + p, end, (j, t) => adjusted.data[(m + j) * n + t]);
    if (triangularise(early, factor) >= 0 || !regression.solve(factor)) break;
    const row = data.rows[lags + end - 1] + 1;
    recursive.unshift(
      ...Array.from(regression.odds, (odds, k) => ({ row, root: k + 1, eigenvalue: odds / (1 + odds) })),
    );
  }
  return {
    tables: { ...(beta.rows > 0 && { relations }), "recursive-eigenvalues": recursive },
    plots: [
      ...(beta.rows > 0 ? RELATION_PLOTS : []),
      overTime("recursive-eigenvalues", "Eigenvalues as the sample grows", "root", "eigenvalue"),
    ],
  };
}

/** Each series as its permanent part, the path without shocks plus C times the summed errors, and the transitory rest. */
function grangerTables(layout: Layout, model: Vecm): Findings {
  const { p, lags, data } = layout;
  const y = data.series.data;
  const process = levelsVar(layout, model);
  const errors = errorsOf(process, y);
  const impact = longRunImpact(layout, model);
  const baseline = autoregress(process, new Float64Array(errors.data.length), y.slice());
  const summed = new Float64Array(p);
  const components = Array.from({ length: errors.rows }, (_, t) => {
    for (const [j, error] of rowOf(errors, t).entries()) summed[j] += error;
    return Array.from(multiplyVector(impact, summed), (trend, j) => {
      const [value, permanent] = [y[(lags + t) * p + j], baseline[(lags + t) * p + j] + trend];
      return { series: data.names[j], row: data.rows[lags + t] + 1, value, permanent, transitory: value - permanent };
    });
  }).flat();
  const effects = Array.from(impact.data, (effect, k) => ({
    series: data.names[Math.floor(k / p)],
    error: data.names[k % p],
    effect,
  }));
  return {
    tables: { "long-run-impact": effects, components },
    plots: [overTime("components", "Series and their permanent parts", "series", "value", "permanent")],
  };
}

function levelsTable(layout: Layout, model: Vecm): Findings {
  const { p, lags, levels, free, data } = layout;
  const { columns, data: values } = levelsVar(layout, model).coefficients;
  const terms = [...levels.slice(p), ...free];
  const rows = Array.from(values, (coefficient, k) => {
    const j = k % columns;
    const regressor =
      j < p * lags ? { term: data.names[j % p], lag: Math.floor(j / p) + 1 } : { term: terms[j - p * lags] };
    return { equation: data.names[Math.floor(k / columns)], ...regressor, coefficient };
  });
  return { tables: { "levels-var": rows } };
}

/** What a fit of this rank to the observed sample implies, and how well it describes the data. */
export async function describeVecm(
  johansen: Johansen,
  { rank, estimate, options }: { rank: number; estimate: NonNullable<Estimator["estimate"]>; options: VecmOptions },
  fit: Fit,
  context: Context,
): Promise<Findings> {
  const { layout } = johansen;
  const { n, p, q, m, lags, deterministic, data } = layout;
  const y = data.series.data;
  const model = unpack(layout, rank, fit.estimate);
  const process = levelsVar(layout, model);
  const residuals = errorsOf(process, y);
  const design = multiply(
    transpose(loadVariables(layout, y, matrix(m + q + p, n))),
    regressorWeights(johansen, model.beta),
  );
  orThrow(johansen.load(y));
  const root = largestStableRoot(layout, model);
  const explosive = `the fitted process has a root of modulus ${root.toFixed(4)} besides its unit roots, so it is not I(1) and its standard errors and common trends do not hold, and there are no bootstrap bands.`;
  const findings = mergeFindings(
    {
      summary: {
        deterministic,
        lags: lags,
        rank,
        rankByTrace: selectRank(johansen, "trace", context.level, false) ?? null,
        rankByTraceReimers: selectRank(johansen, "trace", context.level, true) ?? null,
        rankByMaxEigenvalue: selectRank(johansen, "max-eigenvalue", context.level, false) ?? null,
        largestOtherRoot: root,
      },
      tables: {
        eigenvalues: Array.from(johansen.free.odds, (odds, k) => ({ root: k + 1, eigenvalue: odds / (1 + odds) })),
      },
      featured: ["diagnostics"],
      warnings: root < 1 ? [] : [{ code: "explosive", message: explosive }],
    },
    residualDiagnostics(data.names, { lags, residuals, design, fitted: p * p * (lags - 1) + p * rank }),
    lagChoiceTable(data.series, process, options.maxLags),
    residualTable(data.names, data.rows.subarray(lags), residuals),
    { tables: { roots: companionRoots(process) } },
    longRunTables(layout, model),
    levelsTable(layout, model),
    forecastTable(data, process, context.level),
  );
  if (data.impulses === 0) return findings;
  const order = shockOrder(layout, model, options.transitory, options.loadings);
  const { covariance: full } = fit;
  // beta converges faster than the rest, so the delta method holds it fixed. The bootstrap refits it.
  const covariance =
    full && matrix(full.rows, full.rows, (i, j) => (Math.min(i, j) < rank * q ? 0 : full.data[i * full.rows + j]));
  const replicates = root < 1 ? options.bands : undefined;
  const dynamics = await dynamicsTables(
    {
      data,
      shocks: data.names.map((_, j) => (j < p - rank ? `permanent${j + 1}` : `transitory${j + 1 - p + rank}`)),
      fit: { ...fit, covariance },
      structureAt: (parameters) => structureOf(layout, unpack(layout, rank, parameters), order),
      bootstrap: replicates ? { replicates, estimate, sampler: varSampler(process, y, options.scheme) } : undefined,
    },
    context,
  );
  return mergeFindings(findings, dynamics, grangerTables(layout, model));
}
