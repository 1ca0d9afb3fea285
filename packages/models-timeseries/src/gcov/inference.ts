import type { Findings, TestRow, Warning } from "@smalln/core";
import { trust } from "@smalln/core";
import {
  add,
  columnOf,
  crossProduct,
  diagonalOf,
  invertPositive,
  kronecker,
  type Matrix,
  matrix,
  multiply,
  rowOf,
  sandwich,
  scale,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { svd } from "@smalln/linalg/spectral";
import { chiSquare, gradientOf, jacobianOf, mean, variance } from "@smalln/numerics";
import type { Criterion } from "./criterion.js";
import type { Minimum, Search } from "./search.js";

/** With the Jacobian's columns at length 1, a singular value below this is within the error of its differences. */
const RANK_TOLERANCE = 1e-7;
const JACOBIAN_STEP = 1e-6;
/** The Hessian's difference step, in standard errors. */
const HESSIAN_STEP = 0.02;
/** A rival minimum this near in n L, the 95% point of chi-square on 1, fits about as well as the estimate. */
const RIVAL_GAP = 3.84;

/** With this share of the sum of squares in one residual, every sample autocorrelation is near zero. */
const DOMINANT_SHARE = 0.9;

export const INDEPENDENCE = "independent errors";

export interface GcovFit {
  readonly theta: Float64Array;
  readonly covariance?: Matrix;
  /** The degrees of freedom of n L: the correlations less the rank of their Jacobian. */
  readonly df: number;
  readonly findings: Findings;
}

/** Whether n L has a chi-square limit. */
export const isChiSquare = (criterion: Criterion) => criterion.settings.weights === "full" && !criterion.has("stepped");

/** The correlation matrix of the transforms at the last theta. */
function transformCorrelations({ series }: Criterion): Matrix {
  const moments = Array.from({ length: series.rows }, (_, k) => [mean(rowOf(series, k)), variance(rowOf(series, k))]);
  const n = series.columns;
  return crossProduct(
    matrix(n, series.rows, (t, k) => (series.data[k * n + t] - moments[k][0]) / Math.sqrt((n - 1) * moments[k][1])),
  );
}

/** (J'J)^-1 / n (Gourieroux and Jasiak 2021, corollary 1). Diagonal weights leave the terms correlated, hence a sandwich. */
function jacobianCovariance(criterion: Criterion, jacobian: Matrix): Matrix | undefined {
  const { model, settings, count } = criterion;
  const inverse = invertPositive(crossProduct(jacobian));
  if (!inverse || settings.weights === "full") return inverse && scale(inverse, 1 / model.n);
  const correlations = transformCorrelations(criterion);
  const size = count / settings.lags;
  let middle = matrix(inverse.rows, inverse.rows);
  for (let h = 0; h < settings.lags; h++) {
    const block = submatrix(
      jacobian,
      Array.from({ length: size }, (_, k) => h * size + k),
    );
    middle = add(middle, sandwich(transpose(block), kronecker(correlations, correlations)));
  }
  return scale(sandwich(inverse, middle), 1 / model.n);
}

/** 2 (the Hessian of L)^-1 / n, over the parameters in `free`. */
function hessianCovariance(criterion: Criterion, theta: Float64Array, free: readonly number[], rough: Matrix) {
  const steps = new Float64Array(theta.length);
  for (const [k, variance] of diagonalOf(rough).entries()) steps[free[k]] = HESSIAN_STEP * Math.sqrt(variance);
  const gradient = (x: Float64Array, out: Float64Array) =>
    out.set(gradientOf((point) => criterion.value(point), x, { steps }) ?? out.fill(Number.NaN));
  const hessian = jacobianOf(gradient, theta, theta.length, { steps });
  const inverse = hessian && invertPositive(submatrix(add(hessian, transpose(hessian)), free, free));
  return inverse && scale(inverse, 4 / criterion.model.n);
}

/**
 * Corollary 1 holds the weights while it differentiates. A parameter that also moves the residuals' level or scale then
 * inflates the Jacobian by that rate times the sample correlations, which vanishes in the limit but can dominate in a
 * sample. So the weights are held only for built-in residuals whose level does not follow the series' own.
 */
const holdsWeights = ({ model, settings }: Criterion) =>
  !model.mayBeUnidentified && !(model.level && settings.centre === "none");

function precisionOf(search: Search, theta: Float64Array, method: "jacobian" | "hessian") {
  const { criterion, held, lower, upper } = search;
  const { model, count } = criterion;
  const free = model.parameters.flatMap((_, j) => (held.includes(j) ? [] : j));
  if (free.length === 0) return { rank: 0 };
  if (criterion.has("stepped")) return { rank: free.length, why: "the transforms are step functions" };
  criterion.value(theta);
  const steps = model.scales?.map((size) => JACOBIAN_STEP * size);
  const hold = holdsWeights(criterion);
  const all = jacobianOf((x, out) => criterion.correlations(x, out, hold), theta, count, { lower, upper, steps });
  if (!all) return { rank: free.length, why: "the criterion has no slope at the estimate" };
  const jacobian = submatrix(all, undefined, free);
  const unit = matrix(free.length, free.length, (i, j) =>
    i === j ? 1 / (Math.hypot(...columnOf(jacobian, j)) || 1) : 0,
  );
  const rank = svd(multiply(jacobian, unit)).values.filter((value) => value > RANK_TOLERANCE).length;
  criterion.value(theta);
  const rough = rank === free.length ? jacobianCovariance(criterion, jacobian) : undefined;
  if (!rough)
    return { rank, why: `the Jacobian has rank ${rank}, so the ${free.length} parameters are not all identified` };
  const found =
    method === "hessian" && isChiSquare(criterion) ? hessianCovariance(criterion, theta, free, rough) : rough;
  if (!found) return { rank, why: "the criterion's Hessian is not positive definite" };
  const entry = (i: number, j: number) => (i < 0 || j < 0 ? Number.NaN : found.data[i * free.length + j]);
  return { rank, covariance: matrix(theta.length, theta.length, (i, j) => entry(free.indexOf(i), free.indexOf(j))) };
}

function searchWarnings(search: Search, [best, ...others]: readonly Minimum[]): Warning[] {
  const { held, lower, upper } = search;
  const { model } = search.criterion;
  const warnings: Warning[] = [];
  const warn = (code: string, message: string) => warnings.push({ code, message });
  const names = (keep: (j: number) => boolean) =>
    model.parameters.flatMap(({ name }, j) => (keep(j) ? name : [])).join(", ");
  if (held.length > 0)
    warn(
      "not-identified",
      `serial independence does not identify ${names((j) => held.includes(j))}: a drift, a scale or a transformation of the errors leaves them independent, and a redundant parameter changes nothing. The value shown is the starting value, not an estimate.`,
    );
  if (!best.converged) warn("not-converged", "the best search did not converge. Try more --starts.");
  const runaways = search.runaways(best.theta).join(", ");
  if (runaways)
    warn(
      "runaway-search",
      `in every search ${runaways} grew by many orders of magnitude. Unless that is plausible, the criterion has no minimum, and neither the estimates nor the tests hold. Try other --transforms or --lags.`,
    );
  if (best.atEdge)
    warn(
      "boundary",
      "no minimum has its roots on the right side of the unit circle, so the estimate lies on it, where standard errors and tests do not hold. Difference the series, or change the order.",
    );
  const bound = names((j) => !held.includes(j) && (best.theta[j] === lower[j] || best.theta[j] === upper[j]));
  if (bound)
    warn(
      "boundary",
      `the estimate lies on the bound of ${bound}, where standard errors and the chi-square test are only a guide.`,
    );
  const rival = others.find(({ admissible, spurious }) => admissible && !spurious);
  if (rival && model.n * (rival.value - best.value) < RIVAL_GAP)
    warn(
      "several-optima",
      'another minimum fits almost as well (see the table "minima"), so Wald intervals are too short. Use --ci percentile.',
    );
  const setAside = others.find(({ value, spurious }) => spurious && value < best.value);
  if (setAside)
    warn(
      "spurious-minimum",
      `the estimate is not the lowest minimum: n L is ${(model.n * best.value).toPrecision(3)} here and ${(model.n * setAside.value).toPrecision(3)} at one that was set aside, because it leaves strong autocorrelation just past --lags and fits worse once those lags count. See the table "minima". Refit with more --lags; --lowest takes that minimum, with its test.`,
    );
  if (others.some(({ value, runaway }) => runaway && value < best.value))
    warn(
      "runaway-search",
      'a search reached a lower criterion as a parameter grew by many orders of magnitude, and was set aside. See the table "minima"; if those values are plausible, start there.',
    );
  if (!best.atEdge && others.some(({ value, admissible, runaway }) => !admissible && !runaway && value < best.value))
    warn(
      "inadmissible-minimum",
      'a lower minimum has a root on the wrong side of the unit circle and was set aside. See the table "minima".',
    );
  return warnings;
}

/** A nonlinear residual can lower the criterion by making one value huge. */
function dominanceWarnings(criterion: Criterion, theta: Float64Array): Warning[] {
  const { model, residuals } = criterion;
  if (model.level || theta.length === 0 || !criterion.has("linear")) return [];
  criterion.value(theta);
  const dominated = model.components.some((_, k) => {
    const values = rowOf(residuals, k);
    const [centre, limit] = [mean(values), DOMINANT_SHARE * (model.n - 1) * variance(values)];
    return values.some((value) => (value - centre) ** 2 > limit);
  });
  const message = `one residual holds over ${100 * DOMINANT_SHARE}% of the sum of squares, so the criterion is small whatever the model, and neither the estimates nor the tests hold. Bound the parameters, or use transforms such as abs(u)^0.5.`;
  return dominated ? [{ code: "dominant-residual", message }] : [];
}

/** Standard errors, the specification test (Gourieroux and Jasiak 2021, proposition 3) and warnings for a finished search. */
export function gcovInference(search: Search, minima: readonly Minimum[], method: "jacobian" | "hessian"): GcovFit {
  const { criterion } = search;
  const { model, settings, count } = criterion;
  const [{ theta, value }] = minima;
  const { rank, covariance, why } = precisionOf(search, theta, method);
  const df = count - rank;
  const statistic = model.n * value;
  const warnings = [...searchWarnings(search, minima), ...dominanceWarnings(criterion, theta)];
  if (why)
    warnings.push({
      code: "no-standard-errors",
      message: `there are no standard errors: ${why}. Use --ci percentile.`,
    });
  if (df === 0)
    warnings.push({
      code: "just-identified",
      message:
        "there are as many parameters as correlations, so no specification test exists. Add --lags or --transforms for one.",
    });
  const advice = { trust: trust.asymptotic, reason: "it is the test that goes with the estimator" };
  const tests: TestRow[] =
    df > 0 && isChiSquare(criterion)
      ? [
          {
            hypothesis: INDEPENDENCE,
            test: "gcov",
            correction: "none",
            statistic,
            df,
            pValue: chiSquare(df).upperTail(statistic),
            advice,
          },
        ]
      : [];
  const table = minima.map((minimum) => ({
    ...Object.fromEntries(model.parameters.map(({ name }, j) => [name, minimum.theta[j]])),
    criterion: minimum.value,
    admissible: minimum.admissible,
    spurious: minimum.spurious,
    starts: minimum.starts,
  }));
  const summary = {
    criterion: value,
    transforms: criterion.transforms.map(({ label }) => label).join(", "),
    lags: settings.lags,
    subtracted: settings.centre === "none" ? "nothing" : model.level ? "the series' mean" : "the residuals' mean",
  };
  return { theta, covariance, df, findings: { tests, summary, warnings, tables: { minima: table } } };
}
