import { type Findings, InputError, type Problem, type Table, type TableRow, type Values } from "@smalln/core";
import { type Bandwidths, KernelSmoother, type Regressors } from "@smalln/numerics";
import { readRegression } from "../regression-data.js";
import type { kernelOptions } from "./model.js";
import { regressorsOf } from "./regressors.js";

type Options = Values<typeof kernelOptions>;

/** An average of fewer rows than this says little about a distribution. */
const FEW_ROWS = 5;

function check({ continuous, categorical }: Regressors, y: Float64Array, rows: Int32Array, options: Options): void {
  const { bandwidth, left = -Infinity, at } = options;
  if (continuous.length + categorical.length === 0)
    throw new InputError("bad-formula", "no term of the formula varies, so there is nothing to smooth over.");
  if (bandwidth && bandwidth.length !== 1 && bandwidth.length !== continuous.length)
    throw new InputError(
      "bad-option",
      `--bandwidth has ${bandwidth.length} values. Give one, or one for each of the ${continuous.length} continuous columns.`,
    );
  const below = y.findIndex((value) => value < left);
  if (below >= 0)
    throw new InputError("bad-option", `row ${rows[below] + 1}: the response ${y[below]} is below --left ${left}.`);
  if (new Set(at ? y.filter((value) => value > left) : y).size < 2)
    throw new InputError(
      "bad-response",
      "the response needs at least two distinct values, above --left for a density.",
    );
}

/** Names the new rows at which a kernel average only repeats the edge of the data. */
function rowsOutside(fitted: Regressors, points: Regressors): number[] {
  const outside = new Set<number>();
  for (const [c, values] of fitted.continuous.entries()) {
    const sorted = values.toSorted();
    for (const [i, value] of points.continuous[c].entries())
      if (value < sorted[0] || value > sorted[sorted.length - 1]) outside.add(i + 1);
  }
  for (const codes of points.categorical)
    for (let i = 0; i < codes.length; i++) if (Number.isNaN(codes[i])) outside.add(i + 1);
  return [...outside].sort((a, b) => a - b);
}

function smooth(fitted: Regressors, y: Float64Array, points: Regressors, rows: number[], options: Options): Findings {
  const { tau, at = [], left = -Infinity } = options;
  const smoother = new KernelSmoother(fitted, y);
  const given = { continuous: options.bandwidth, mismatch: options.mismatch };
  const [forMean, forLaw] = [smoother.crossValidate("mean", given), smoother.crossValidate("distribution", given)];
  const width = at.length > 0 ? (options.responseBandwidth ?? smoother.densityBandwidth(forLaw, left)) : undefined;
  const distribution: TableRow[] = [];
  const predictions = rows.map((row, i) => {
    const [centre, law] = [smoother.predict(points, i, forMean), smoother.predict(points, i, forLaw)];
    for (const t of at) {
      const density = width === undefined || t < left ? 0 : law.distribution.density(0, t, width, left);
      distribution.push({ row, at: t, cdf: law.distribution.cdf(0, t), density });
    }
    const quantiles = tau.map((p): [string, number] => [
      `q${Number((100 * p).toPrecision(10))}`,
      law.distribution.quantile(0, p),
    ]);
    const effectiveRows = Math.min(centre.effectiveRows, law.effectiveRows);
    return { row, mean: centre.mean, ...Object.fromEntries(quantiles), effectiveRows };
  });
  const described = (target: string, { continuous, mismatch }: Bandwidths) => ({
    target,
    ...(fitted.continuous.length > 0 && { bandwidth: continuous.length > 1 ? continuous.join(",") : continuous[0] }),
    ...(fitted.categorical.length > 0 && { mismatch }),
  });
  const shown = { predictions, ...(at.length > 0 && { "conditional-distribution": distribution }) };
  const thin = predictions.filter(({ effectiveRows }) => effectiveRows < FEW_ROWS);
  const outside = rowsOutside(fitted, points);
  const messages = {
    "few-neighbours":
      thin.length > 0 &&
      `the estimates at ${thin.length} of ${rows.length} rows (first row ${thin[0].row}) rest on fewer than ${FEW_ROWS} effective rows. Use fewer terms or a larger --bandwidth.`,
    extrapolation:
      outside.length > 0 &&
      `${outside.length} of the new rows (first row ${outside[0]}) lie outside the data. Their estimates are those of the nearest rows, and follow no trend.`,
  };
  return {
    summary: width === undefined ? {} : { responseBandwidth: width },
    tables: { bandwidths: [described("mean", forMean), described("distribution", forLaw)], ...shown },
    featured: ["bandwidths", ...(options.predict ? Object.keys(shown) : [])],
    warnings: Object.entries(messages).flatMap(([code, message]) => (message ? [{ code, message }] : [])),
  };
}

export function prepareKernel(table: Table, options: Options): Problem {
  const { frame, design, response, designAt } = readRegression(table, options.formula);
  if (design.offset.some((value) => value !== 0))
    throw new InputError("bad-formula", "a kernel estimate takes no offset. Subtract it from the response instead.");
  const fitted = regressorsOf(design);
  check(fitted, response, frame.rows, options);
  const wanted = options.predict && designAt(options.predict);
  const points = wanted ? regressorsOf(design, wanted) : fitted;
  const rows = Array.from(wanted ? wanted.offset.keys() : frame.rows, (row) => row + 1);
  return {
    n: response.length,
    parameters: [],
    observed: response,
    warnings: frame.warnings,
    estimators: {
      kernel: { fit: (y) => ({ estimate: new Float64Array(0), findings: smooth(fitted, y, points, rows, options) }) },
    },
  };
}
