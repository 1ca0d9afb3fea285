import { InputError } from "@smalln/core";
import { expVector, logVector } from "@smalln/linalg";

/**
 * Time aggregation of a flow, from its log growth, over windows of `width` periods that start every `stride`
 * (Calvet and Czellar 2015). Levels are taken relative to each window's last one, so they cannot overflow.
 */
export class Aggregator {
  readonly count: number;
  /** Each window's summed growth. */
  readonly sums: Float64Array;
  /** The log of each window's summed levels over its last level. */
  readonly spans: Float64Array;
  /** The log ratio of each window's summed levels to those of the window before. The first `width / stride` have none. */
  readonly growth: Float64Array;
  private readonly levels: Float64Array;

  constructor(
    length: number,
    private readonly width: number,
    private readonly stride = width,
  ) {
    this.count = Math.max(Math.floor((length - width) / stride) + 1, 0);
    this.sums = new Float64Array(this.count);
    this.spans = new Float64Array(this.count);
    this.growth = width === 1 ? this.sums : new Float64Array(this.count);
    this.levels = new Float64Array(this.count * (width - 1));
  }

  run(series: Float64Array): this {
    const { count, width, stride, sums, spans, growth, levels } = this;
    if (width === 1) {
      sums.set(series);
      return this;
    }
    // Position by position over all windows, since loops as short as one window cost more than their arithmetic.
    for (let k = 0, t = width - 1; k < count; k++, t += stride) levels[k] = -series[t];
    for (let i = 1; i < width - 1; i++)
      for (let k = i * count, end = k + count, t = width - 1 - i; k < end; k++, t += stride)
        levels[k] = levels[k - count] - series[t];
    for (let k = 0, t = 0, last = (width - 2) * count; k < count; k++, t += stride)
      sums[k] = series[t] - levels[last + k];
    expVector(levels, levels);
    for (let k = 0; k < count; k++) spans[k] = 1 + levels[k];
    for (let at = count; at < levels.length; at += count) for (let k = 0; k < count; k++) spans[k] += levels[at + k];
    logVector(spans, spans);
    const back = width / stride;
    for (let k = back; k < count; k++) growth[k] = sums[k] + spans[k] - spans[k - back];
    return this;
  }
}

function checkPeriods(periods: number): void {
  if (!(Number.isInteger(periods) && periods >= 1))
    throw new InputError("bad-option", `the number of periods must be a whole number from 1, not ${periods}.`);
}

/**
 * The log growth of a flow that is summed over blocks of `periods`. The first block is lost, unless `periods` is 1.
 * @example aggregateGrowth(monthly, 3) // quarterly growth
 */
export function aggregateGrowth(growth: ArrayLike<number>, periods: number): Float64Array {
  checkPeriods(periods);
  return new Aggregator(growth.length, periods).run(Float64Array.from(growth)).growth.slice(Number(periods > 1));
}

/**
 * The mean of each value and the `periods - 1` before it. The result is shorter by that many.
 * @example movingMean(dividendGrowth, 4)
 */
export function movingMean(series: ArrayLike<number>, periods: number): Float64Array {
  checkPeriods(periods);
  return fillMovingMean(series, periods, new Float64Array(Math.max(series.length - periods + 1, 0)));
}

/** Writes the last `out.length` moving means. */
export function fillMovingMean(series: ArrayLike<number>, periods: number, out: Float64Array): Float64Array {
  const first = series.length - out.length;
  for (let t = 0; t < out.length; t++) {
    let sum = 0;
    for (let i = 0; i < periods; i++) sum += series[first + t - i];
    out[t] = sum / periods;
  }
  return out;
}
