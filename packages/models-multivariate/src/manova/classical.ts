import type { Findings, TestRow } from "@smalln/core";
import {
  add,
  cholesky,
  choleskyLogDeterminant,
  crossProduct,
  dot,
  invertPositive,
  type Matrix,
  matrix,
  multiply,
  rowOf,
  sandwich,
  scale,
  solveLower,
  transpose,
} from "@smalln/linalg";
import { symmetricEigen } from "@smalln/linalg/spectral";
import { chiSquare, fisher } from "@smalln/numerics";
import type { CellSummaries } from "./cells.js";
import type { CellHypothesis } from "./hypotheses.js";

/** An F approximation to a criterion. */
interface Approximation {
  readonly statistic: number;
  readonly df: number;
  readonly df2: number;
}

/** For the Lawley-Hotelling trace u on h and e degrees of freedom, which may be fractional (McKeon 1974). */
function mcKeon(u: number, p: number, h: number, e: number): Approximation | undefined {
  if (!(e > p + 3)) return undefined;
  const b = ((e + h - p - 1) * (e - 1)) / ((e - p - 3) * (e - p));
  const df2 = 4 + (p * h + 2) / (b - 1);
  return { statistic: (u * df2 * (e - p - 1)) / (p * h * (df2 - 2)), df: p * h, df2 };
}

function rowFor(name: Omit<TestRow, "statistic" | "df" | "pValue">, f: Approximation | undefined): TestRow[] {
  return f && f.df2 > 0 ? [{ ...name, ...f, pValue: fisher(f.df, f.df2).upperTail(f.statistic) }] : [];
}

/** The eigenvalues of E^-1 H, largest first. Undefined when E is singular. */
function relativeRoots(between: Matrix, within: Matrix): Float64Array | undefined {
  const factor = cholesky(within);
  if (!factor) return undefined;
  const whiten = (a: Matrix) => {
    const out = transpose(a);
    for (let i = 0; i < out.rows; i++) solveLower(factor, rowOf(out, i));
    return out;
  };
  return symmetricEigen(whiten(whiten(between))).values.map((value) => Math.max(value, 0));
}

/** The four tests that assume equal covariances, for a hypothesis whose contrasts of the means, less its values, are `gap`. */
export function classicalTests({ text: hypothesis, contrasts }: CellHypothesis, summaries: CellSummaries) {
  const { p, errorDf: e, sizes } = summaries;
  const h = contrasts.rows;
  const middle = invertPositive(
    crossProduct(
      transpose(contrasts),
      Float64Array.from(sizes, (n) => 1 / n),
    ),
  );
  const s = Math.min(p, h);
  const widest = Math.max(p, h);
  return (gap: Matrix): Findings => {
    const roots = middle && relativeRoots(sandwich(transpose(gap), middle), summaries.within);
    if (!roots) return {};
    const total = (term: (root: number) => number) => roots.subarray(0, s).reduce((sum, root) => sum + term(root), 0);
    const [u, pillai, logWilks] = [total((root) => root), total((root) => root / (1 + root)), -total(Math.log1p)];
    const ratio = (odds: number, df: number, df2: number) => ({ statistic: (odds * df2) / df, df, df2 });
    // Rao's (1951) approximation for Wilks' criterion.
    const power = p * h > 2 ? Math.sqrt((p ** 2 * h ** 2 - 4) / (p ** 2 + h ** 2 - 5)) : 1;
    const named = (test: string, form?: string) => ({ hypothesis, test, correction: "none", form });
    const preferred = rowFor(named("lawley-hotelling", "mckeon"), mcKeon(u, p, h, e));
    const other = { ...named("lawley-hotelling", "pillai-samson"), secondary: preferred.length > 0 || undefined };
    return {
      tests: [
        ...preferred,
        ...rowFor(other, ratio(u / s, p * h, s * (e - p - 1) + 2)),
        ...rowFor(
          named("wilks"),
          ratio(Math.expm1(-logWilks / power), p * h, (e - (p - h + 1) / 2) * power - (p * h - 2) / 2),
        ),
        ...rowFor(named("pillai"), ratio(pillai / total((root) => 1 / (1 + root)), p * h, s * (e - p + s))),
        ...rowFor(named("roy", s > 1 ? "upper-bound" : undefined), ratio(roots[0], widest, e - widest + h)),
      ],
      tables: { classical: [{ hypothesis, lawleyHotelling: u, wilks: Math.exp(logWilks), pillai, roy: roots[0] }] },
    };
  };
}

/**
 * A Lawley-Hotelling test whose degrees of freedom are matched to the cells' own covariances, after Harrar and Bathke.
 * It is for effects under equal weights, whose projection gives every cell the same share.
 */
export function modifiedLawleyHotelling({ text: hypothesis, contrasts }: CellHypothesis, summaries: CellSummaries) {
  const { p, count: k, sizes } = summaries;
  const gram = invertPositive(multiply(contrasts, transpose(contrasts)));
  if (!gram) return (): Findings => ({});
  const middle = scale(gram, 1 / contrasts.rows);
  const projection = sandwich(transpose(contrasts), middle).data;
  return (gap: Matrix): Findings => {
    const spreads = summaries.covariances.map((covariance, cell) => scale(covariance, 1 / sizes[cell]));
    const average = spreads.reduce((sum, spread) => add(sum, spread, 1 / k), matrix(p, p));
    const inverse = invertPositive(average);
    if (!inverse) return {};
    let [betweenVariance, withinVariance] = [0, 0];
    for (let l = 0; l < k; l++) {
      withinVariance += dot(spreads[l].data, spreads[l].data) / (sizes[l] - 1) / k ** 2;
      for (let m = 0; m < k; m++) betweenVariance += projection[l * k + m] ** 2 * dot(spreads[l].data, spreads[m].data);
    }
    const square = dot(average.data, average.data);
    const [fH, fG] = [square / betweenVariance, square / withinVariance];
    const u = (fH / fG) * dot(inverse.data, sandwich(transpose(gap), middle).data);
    return {
      tests: rowFor(
        { hypothesis, test: "lawley-hotelling", correction: "modified", form: "mckeon" },
        mcKeon(u, p, fH, fG),
      ),
      tables: { "modified-lawley-hotelling": [{ hypothesis, u, fH, fG }] },
    };
  };
}

/** Box's (1949) test that the cells share one covariance. When a cell's covariance is singular, that cell's number. */
export function boxTest({ covariances, within, sizes, errorDf, p, count }: CellSummaries) {
  const logDeterminant = (a: Matrix) => {
    const factor = cholesky(a);
    return factor ? choleskyLogDeterminant(factor) : Number.NaN;
  };
  const logs = covariances.map((covariance, cell) => (sizes[cell] > p ? logDeterminant(covariance) : Number.NaN));
  const singular = logs.findIndex(Number.isNaN);
  if (singular >= 0) return singular;
  const pooled = logDeterminant(scale(within, 1 / errorDf));
  const m = Math.max(
    0,
    logs.reduce((sum, log, cell) => sum + (sizes[cell] - 1) * (pooled - log), 0),
  );
  const excess = Array.from(sizes).reduce((sum, n) => sum + 1 / (n - 1), -1 / errorDf);
  const statistic = m * (1 - (excess * (2 * p * p + 3 * p - 1)) / (6 * (p + 1) * (count - 1)));
  const df = ((count - 1) * p * (p + 1)) / 2;
  return { m, statistic, df, pValue: chiSquare(df).upperTail(statistic) };
}
