import { plus } from "./direct";

/**
 * The plain form is in src/autoregress.ts. `packed` is room for the coefficients, four equations side by side. Both
 * `errors` and `y` need room for three more values, since a last group of equations may be short.
 */
export function autoregress(
  y: usize,
  errors: usize,
  regressors: usize,
  coefficients: usize,
  packed: usize,
  dates: usize,
  width: usize,
  lags: usize,
  extra: usize,
): void {
  const stride = width << 3;
  const window = lags * stride;
  const columns = lags * width + extra;
  let to = packed;
  for (let first: usize = 0; first < width; first += 4) {
    for (let k: usize = 0; k < columns; k++) {
      const own = k - extra;
      const column = k < extra ? lags * width + k : (lags - 1 - own / width) * width + (own % width);
      for (let i = first; i < first + 4; i++, to += 8)
        store<f64>(to, i < width ? load<f64>(coefficients + ((i * columns + column) << 3)) : 0);
    }
  }
  regressors += lags * (extra << 3);
  for (let t = lags; t < dates; t++, y += stride, errors += stride, regressors += extra << 3) {
    let at = packed;
    for (let first: usize = 0; first < stride; first += 32) {
      let low = v128.load(errors + first);
      let high = v128.load(errors + first, 16);
      for (let from = regressors, end = from + (extra << 3); from < end; from += 8, at += 32) {
        low = plus(low, v128.load(at), v128.load64_splat(from));
        high = plus(high, v128.load(at, 16), v128.load64_splat(from));
      }
      for (let from = y, end = from + window; from < end; from += 8, at += 32) {
        low = plus(low, v128.load(at), v128.load64_splat(from));
        high = plus(high, v128.load(at, 16), v128.load64_splat(from));
      }
      v128.store(y + window + first, low);
      v128.store(y + window + first, high, 16);
    }
  }
}
