import { normal } from "./distributions/normal.js";
import { InputError } from "./errors.js";
import { mean } from "./moments.js";

/** The centred normal quantiles of rank / (n + 1). Ties share their mean rank. */
function normalScores(values: ArrayLike<number>): Float64Array {
  const n = values.length;
  const order = Array.from(values, (_, i) => i).sort((a, b) => values[a] - values[b]);
  const scores = new Float64Array(n);
  for (let first = 0, end = 1; first < n; first = end++) {
    while (end < n && values[order[end]] === values[order[first]]) end++;
    for (let k = first; k < end; k++) scores[order[k]] = normal.quantile((first + end + 1) / (2 * (n + 1)));
  }
  const centre = mean(scores);
  return scores.map((score) => score - centre);
}

/**
 * The correlation of two samples' normal scores, which no increasing transform of either changes.
 * @example gaussianRankCorrelation([1, 2, 3], [1, 10, 100]) // 1
 */
export function gaussianRankCorrelation(x: ArrayLike<number>, y: ArrayLike<number>): number {
  const varies = (values: number[]) => !values.some(Number.isNaN) && values.some((value) => value !== values[0]);
  if (x.length !== y.length || !varies(Array.from(x)) || !varies(Array.from(y)))
    throw new InputError(
      "bad-sample",
      "a rank correlation needs two samples of one length that vary and have no gaps.",
    );
  const [a, b] = [normalScores(x), normalScores(y)];
  const product = (u: Float64Array, v: Float64Array) => u.reduce((sum, value, i) => sum + value * v[i], 0);
  return product(a, b) / Math.sqrt(product(a, a) * product(b, b));
}
