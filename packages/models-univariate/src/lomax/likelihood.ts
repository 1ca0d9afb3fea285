import type { Likelihood } from "@smalln/core";
import { mean } from "@smalln/numerics";

/** Beyond this shape the law cannot be told from the exponential in any sample. */
export const LARGEST_SHAPE = 1e5;
/** The profile is searched at scales this factor apart, from far above the mean to far below the smallest positive value. */
const GRID_FACTOR = 2;
const GRID_REACH = 1e4;
/** A likelihood this near to the exponential's has only been approaching it. */
const NO_GAIN = 1e-7;

export const TOO_LIGHT =
  "the data are no heavier-tailed than an exponential law, which is the Lomax law's limit as its shape grows, so there is no finite estimate. That law fits better, with the rate 1 / mean. For lighter tails still, use glm with --family gamma";

function sumOfLogs(scale: number, y: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < y.length; i++) sum += Math.log1p(y[i] / scale);
  return sum;
}

/** The highest local maximum on a grid of the profile likelihood. With zeros in the data it also rises without end as the scale vanishes. */
export function profileStart(y: Float64Array): Float64Array {
  const n = y.length;
  const top = GRID_REACH * mean(y);
  const bottom = y.reduce((least, value) => (value > 0 ? Math.min(least, value) : least), top) / GRID_REACH;
  const grid: { scale: number; shape: number; height: number }[] = [];
  for (let scale = top; scale >= bottom && scale > 0 && scale < Infinity; scale /= GRID_FACTOR) {
    const logs = sumOfLogs(scale, y);
    grid.push({ scale, shape: n / logs, height: -n * Math.log(logs * scale) - logs });
  }
  const peaks = grid.filter(
    ({ height }, k) => height >= (grid[k - 1]?.height ?? -Infinity) && height > (grid[k + 1]?.height ?? Infinity),
  );
  const { scale = 1, shape = 1 } = peaks.sort((a, b) => b.height - a.height)[0] ?? grid.at(-1) ?? {};
  return Float64Array.of(scale, shape);
}

/** The density is (q / b) (1 + y / b)^-(q + 1), with scale b and shape q. */
export const lomaxLikelihood: Likelihood = {
  logLik: ([b, q], y) => (b > 0 && q > 0 ? y.length * Math.log(q / b) - (q + 1) * sumOfLogs(b, y) : -Infinity),
  derivatives([b, q], y, score, observed) {
    if (!(b > 0 && q > 0)) return -Infinity;
    const n = y.length;
    let shares = 0;
    let bends = 0;
    for (let i = 0; i < n; i++) {
      const share = y[i] / (b + y[i]);
      shares += share;
      bends += share * (2 - share);
    }
    const logs = sumOfLogs(b, y);
    score[0] = ((q + 1) * shares - n) / b;
    score[1] = n / q - logs;
    if (observed) {
      observed.data[0] = ((q + 1) * bends - n) / (b * b);
      observed.data.fill(-shares / b, 1, 3);
      observed.data[3] = n / (q * q);
    }
    return n * Math.log(q / b) - (q + 1) * logs;
  },
  information([b, q], { length: n }, { data }) {
    data[0] = (n * q) / (b * b * (q + 2));
    data.fill(-n / (b * (q + 1)), 1, 3);
    data[3] = n / (q * q);
  },
  starts: (y) => [profileStart(y)],
  diagnose(x, y) {
    const [scale, shape] = x;
    if (y.includes(0) && y.every((value) => value === 0 || value > GRID_REACH * scale))
      return "with so many zeros the likelihood grows without end as the scale vanishes. Model the zeros separately";
    const gain = lomaxLikelihood.logLik(x, y) + y.length * (1 + Math.log(mean(y)));
    // A restricted fit may lie well below the exponential, so only a large shape shows the approach to it.
    return shape > LARGEST_SHAPE || (shape > LARGEST_SHAPE / 100 && gain < NO_GAIN) ? TOO_LIGHT : undefined;
  },
};
