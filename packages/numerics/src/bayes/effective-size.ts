import { mean } from "../moments.js";

/**
 * The number of independent draws that would estimate the mean as well as this stretch of a Markov chain does, by
 * Geyer's (1992) initial monotone sequence. It is 1 for a chain that never moves.
 * @example effectiveSampleSize(columnOf(chain.draws, 0))
 */
export function effectiveSampleSize(values: ArrayLike<number>): number {
  const n = values.length;
  const centre = mean(values);
  const centred = Float64Array.from(values, (value) => value - centre);
  function products(lag: number): number {
    let sum = 0;
    for (let t = lag; t < n; t++) sum += centred[t] * centred[t - lag];
    return sum;
  }
  const total = products(0);
  if (!(total > 0)) return 1;
  let time = -1;
  for (let lag = 0, least = Infinity; lag + 1 < n; lag += 2) {
    least = Math.min(least, (products(lag) + products(lag + 1)) / total);
    if (least <= 0) break;
    time += 2 * least;
  }
  // An antithetic chain can beat independent draws, but the estimate is then unstable; Vehtari et al. (2021) cap it so.
  return n / Math.max(time, 1 / Math.max(1, Math.log10(n)));
}
