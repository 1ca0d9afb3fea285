import { BASE, BYTES, copy, scratch } from "./kernels/machine.js";
import type { Matrix } from "./matrix.js";

/** Between these numbers of multiplications the kernel repays its copies, and they take little memory. */
const KERNEL_WORK = [200, 2 ** 19];
/** The kernel works on four equations at a time. */
const GROUP = 4;

/**
 * Runs y_t = A_1 y_(t-1) + ... + A_p y_(t-p) + B x_t + e_t without allocating. `coefficients` is (A_1, ..., A_p, B), and
 * `regressors` has a row x_t for each date. `y` holds a date after another: its first `lags` dates are the starting
 * values, and the rest are overwritten. `errors` holds e_t for those.
 * @example autoregress({ lags: 1, coefficients: toMatrix([[0.5]]) }, Float64Array.of(0, 1), Float64Array.of(8, 0, 0)) // 8, 4, 3
 */
export function autoregress(
  { lags, coefficients, regressors }: { lags: number; coefficients: Matrix; regressors?: Matrix },
  errors: Float64Array,
  y: Float64Array,
): Float64Array {
  const { rows: width, columns, data: a } = coefficients;
  const extra = columns - width * lags;
  const dates = y.length / width;
  if (extra > 0 && !(regressors?.columns === extra && regressors.rows >= dates))
    throw new RangeError(`the autoregression needs ${extra} regressors at each of ${dates} dates`);
  const x = regressors ? regressors.data : a;
  const work = (dates - lags) * width * columns;
  const shocks = BASE + y.length + GROUP;
  const given = shocks + y.length + GROUP;
  const weights = given + dates * extra;
  const packed = weights + width * columns;
  const machine = work >= KERNEL_WORK[0] && work <= KERNEL_WORK[1] && scratch(packed + (width + GROUP) * columns);
  if (machine) {
    const { heap, kernels } = machine;
    copy(heap, BASE, y, 0, lags * width);
    copy(heap, shocks, errors, 0, y.length - lags * width);
    copy(heap, given, x, 0, dates * extra);
    copy(heap, weights, a, 0, width * columns);
    kernels.autoregress(
      BASE * BYTES,
      shocks * BYTES,
      given * BYTES,
      weights * BYTES,
      packed * BYTES,
      dates,
      width,
      lags,
      extra,
    );
    copy(y, 0, heap, BASE, y.length);
    return y;
  }
  for (let t = lags; t < dates; t++) {
    for (let i = 0; i < width; i++) {
      let sum = errors[(t - lags) * width + i];
      for (let j = 0; j < extra; j++) sum += a[i * columns + lags * width + j] * x[t * extra + j];
      // The oldest lag goes first, so that little of the sum waits for the date before.
      for (let lag = lags; lag > 0; lag--)
        for (let j = 0; j < width; j++) sum += a[i * columns + (lag - 1) * width + j] * y[(t - lag) * width + j];
      y[t * width + i] = sum;
    }
  }
  return y;
}
