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

/**
 * The first position at which an increasing array reaches `target`, or the last if it never does. On cumulative masses
 * this inverts a distribution.
 * @example searchSorted([0.2, 0.7, 1], 0.5) // 1
 */
export function searchSorted(values: ArrayLike<number>, target: number): number {
  let low = 0;
  for (let high = values.length - 1; low < high; ) {
    const middle = (low + high) >>> 1;
    if (values[middle] < target) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The first position at which `holds` is true, given that it stays true from there on. `length` if it never is.
 * @example firstWhere(10, (k) => k * k > 20) // 5
 */
export function firstWhere(length: number, holds: (k: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
