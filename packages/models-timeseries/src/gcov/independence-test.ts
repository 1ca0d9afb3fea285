import {
  type BootstrapStatistic,
  type Context,
  type HypothesisTest,
  InputError,
  type Sampler,
  type TestRow,
  trust,
} from "@smalln/core";
import { cholesky, choleskyLogDeterminant, dot, matrix, transpose } from "@smalln/linalg";
import { chiSquare } from "@smalln/numerics";
import { portmanteau, SerialCorrelation, stackedPortmanteau } from "@smalln/tests/series";
import { Criterion } from "./criterion.js";
import { type GcovFit, INDEPENDENCE, isChiSquare } from "./inference.js";
import type { GcovOptions } from "./options.js";
import { Search } from "./search.js";

/** For statistics that have no other reference distribution. Each replicate is a search from several starts. */
const DEFAULT_REPLICATES = 499;

/** The search with sign(u) and abs(u)^power as the transforms. */
export function powerSearch({ criterion: { model, settings }, held }: Search, power: number): Search {
  return new Search(new Criterion(model, { ...settings, transforms: ["sign(u)", `abs(u)^${power}`] }), held);
}

function nestedSearch({ criterion, held }: Search, { nestedTransforms, nestedLags }: GcovOptions): Search | undefined {
  if (nestedTransforms.length === 0 && nestedLags === undefined) return undefined;
  const { model, settings } = criterion;
  const transforms = nestedTransforms.length > 0 ? nestedTransforms : settings.transforms;
  const smaller = new Criterion(model, { ...settings, transforms, lags: nestedLags ?? settings.lags });
  const within = smaller.transforms.every(({ label }) => criterion.transforms.some((other) => other.label === label));
  if (!within || smaller.settings.lags > settings.lags || smaller.count >= criterion.count)
    throw new InputError(
      "bad-option",
      "--nested-transforms and --nested-lags must be a part of --transforms and --lags.",
    );
  return new Search(smaller, held);
}

/** Other measures of the transforms' serial dependence at the criterion's last theta, by name. */
function otherCriteria({ series, settings: { lags } }: Criterion): Record<string, () => number> {
  const { rows: k, columns: n } = series;
  const terms = new Float64Array(k * k * lags);
  const sumOfSquares = (weight: "diagonal" | "none") => {
    const work = new SerialCorrelation(n, k, lags, { weight });
    return () => (work.compute(series, terms) ? n * dot(terms, terms) : Number.NaN);
  };
  const whitened = new SerialCorrelation(n, k, lags);
  const entry = (i: number, j: number) => {
    const lag = Math.floor(i / k) - Math.floor(j / k);
    return lag > 0 ? terms[((lag - 1) * k + (i % k)) * k + (j % k)] : Number(i === j);
  };
  return {
    // Peña and Rodríguez (2006); Mahdi and McLeod (2012) for several series.
    "log-determinant": () => {
      const factor = whitened.compute(series, terms) && cholesky(matrix(k * (lags + 1), k * (lags + 1), entry));
      return factor ? -n * choleskyLogDeterminant(factor) : Number.NaN;
    },
    diagonal: sumOfSquares("diagonal"),
    unweighted: sumOfSquares("none"),
  };
}

/** The test with small-sample weights, and as a regression on the stacked lags. Both share its limit law. */
function equivalentTests({ series, settings: { lags } }: Criterion, df: number): TestRow[] {
  const values = transpose(series);
  const row = (test: string, correction: string, { statistic }: { statistic: number }): TestRow => {
    return { hypothesis: INDEPENDENCE, test, correction, statistic, df, pValue: chiSquare(df).upperTail(statistic) };
  };
  return [
    row("gcov", series.rows === 1 ? "ljung-box" : "hosking", portmanteau(values, { lags })),
    ...(series.rows * (lags + 1) < series.columns ? [row("stacked", "none", stackedPortmanteau(values, lags))] : []),
  ];
}

interface Fitting {
  readonly search: Search;
  readonly options: GcovOptions;
  /** Loads the sample and fits it. */
  fit(y: Float64Array, context: Context): Promise<GcovFit>;
  /** All the problem's parameters at this theta, in the sample last loaded. */
  complete(theta: Float64Array): Float64Array;
  sampler(y: Float64Array, parameters: Float64Array): Sampler | undefined;
}

/** The specification test. Its bootstrap refits the model to series rebuilt from independent draws of the residuals. */
export function independenceTest({ search, options, fit, complete, sampler }: Fitting): HypothesisTest {
  const { criterion } = search;
  const { model } = criterion;
  const others = Object.entries(otherCriteria(criterion));
  const nested = nestedSearch(search, options);
  const powers = options.powers.map((power) => powerSearch(search, power));
  const names = [
    "gcov",
    ...others.map(([name]) => name),
    ...(nested ? ["nested"] : []),
    ...options.powers.map((power) => `power(${power})`),
  ];

  function measure(theta: Float64Array, out: Float64Array): void {
    const statistic = model.n * criterion.value(theta);
    const refitted = (other: Search) => model.n * (other.quick(theta)?.value ?? Number.NaN);
    out.set([
      statistic,
      ...others.map(([, value]) => value()),
      ...(nested ? [statistic - refitted(nested)] : []),
      ...powers.map(refitted),
    ]);
  }

  return {
    hypothesis: INDEPENDENCE,
    async analyse(y, context) {
      const { theta, df, findings } = await fit(y, context);
      const nullParameters = complete(theta);
      if (df === 0) return { warnings: findings.warnings, nullParameters };
      const observed = new Float64Array(names.length);
      measure(theta, observed);
      criterion.value(theta);
      const known = isChiSquare(criterion);
      const statistics = names.map(
        (test, k): BootstrapStatistic => ({
          test,
          observed: observed[k],
          df: k === 0 && known ? df : null,
          trust: k === 0 ? trust.bootstrap : undefined,
        }),
      );
      return {
        tests: known ? [...(findings.tests ?? []), ...equivalentTests(criterion, df)] : [],
        warnings: findings.warnings,
        nullParameters,
        repeat: {
          statistics,
          sampler: sampler(y, nullParameters),
          defaultReplicates: known && !nested && powers.length === 0 ? undefined : DEFAULT_REPLICATES,
          compute(sample, out) {
            model.load(sample);
            const minimum = search.quick(theta);
            if (!minimum) return "no admissible minimum was found";
            measure(minimum.theta, out);
            return undefined;
          },
        },
      };
    },
  };
}
