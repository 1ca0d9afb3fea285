/**
 * The sample quantile of sorted values, interpolated at position (n - 1) p + 1 (type 7 of Hyndman and Fan 1996).
 * @example sortedQuantile([1, 2, 3, 4], 0.5) // 2.5
 */
export function sortedQuantile(sorted: ArrayLike<number>, p: number): number {
  const position = (sorted.length - 1) * p;
  const below = Math.floor(position);
  const share = position - below;
  if (share === 0 || sorted[below] === sorted[below + 1]) return sorted[below] ?? Number.NaN;
  return (1 - share) * sorted[below] + share * sorted[below + 1];
}
