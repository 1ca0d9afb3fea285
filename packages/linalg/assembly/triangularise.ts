// Modified Gram-Schmidt. The two lanes hold the sums over even and over odd entries.

function total(sums: v128): f64 {
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}

function addProduct(sums: v128, a: v128, b: v128): v128 {
  return f64x2.add(sums, f64x2.mul(a, b));
}

function dot(a: usize, b: usize, width: usize): f64 {
  let sums = f64x2.splat(0);
  let t: usize = 0;
  for (; t + 8 < width; t += 16) sums = addProduct(sums, v128.load(a + t), v128.load(b + t));
  if (t < width) sums = addProduct(sums, v128.load64_zero(a + t), v128.load64_zero(b + t));
  return total(sums);
}

function subtract(from: usize, pair: v128, share: v128): void {
  v128.store(from, f64x2.sub(v128.load(from), f64x2.mul(share, pair)));
}

function subtractOne(from: usize, value: f64, share: f64): void {
  store<f64>(from, load<f64>(from) - share * value);
}

/** Removes the vector at `x` from the one at `a`, and stores the coordinate at `out`. */
function removeFromOne(x: usize, a: usize, width: usize, out: usize, squares: f64, length: f64): void {
  const product = dot(x, a, width);
  store<f64>(out, product / length);
  const share = product / squares;
  let t: usize = 0;
  for (; t + 8 < width; t += 16) subtract(a + t, v128.load(x + t), f64x2.splat(share));
  if (t < width) subtractOne(a + t, load<f64>(x + t), share);
}

/** The same for four vectors in a row, whose sums need not wait for one another. */
function removeFromFour(x: usize, a: usize, width: usize, out: usize, squares: f64, length: f64): void {
  const b = a + width;
  const c = b + width;
  const d = c + width;
  let first = f64x2.splat(0);
  let second = first;
  let third = first;
  let fourth = first;
  let t: usize = 0;
  for (; t + 8 < width; t += 16) {
    const pair = v128.load(x + t);
    first = addProduct(first, pair, v128.load(a + t));
    second = addProduct(second, pair, v128.load(b + t));
    third = addProduct(third, pair, v128.load(c + t));
    fourth = addProduct(fourth, pair, v128.load(d + t));
  }
  if (t < width) {
    const last = v128.load64_zero(x + t);
    first = addProduct(first, last, v128.load64_zero(a + t));
    second = addProduct(second, last, v128.load64_zero(b + t));
    third = addProduct(third, last, v128.load64_zero(c + t));
    fourth = addProduct(fourth, last, v128.load64_zero(d + t));
  }
  let upper = f64x2(total(first), total(second));
  let lower = f64x2(total(third), total(fourth));
  v128.store(out, f64x2.div(upper, f64x2.splat(length)));
  v128.store(out, f64x2.div(lower, f64x2.splat(length)), 16);
  upper = f64x2.div(upper, f64x2.splat(squares));
  lower = f64x2.div(lower, f64x2.splat(squares));
  first = f64x2.shuffle(upper, upper, 0, 0);
  second = f64x2.shuffle(upper, upper, 1, 1);
  third = f64x2.shuffle(lower, lower, 0, 0);
  fourth = f64x2.shuffle(lower, lower, 1, 1);
  for (t = 0; t + 8 < width; t += 16) {
    const pair = v128.load(x + t);
    subtract(a + t, pair, first);
    subtract(b + t, pair, second);
    subtract(c + t, pair, third);
    subtract(d + t, pair, fourth);
  }
  if (t < width) {
    const value = load<f64>(x + t);
    subtractOne(a + t, value, f64x2.extract_lane(upper, 0));
    subtractOne(b + t, value, f64x2.extract_lane(upper, 1));
    subtractOne(c + t, value, f64x2.extract_lane(lower, 0));
    subtractOne(d + t, value, f64x2.extract_lane(lower, 1));
  }
}

/** Works on `size` vectors of n entries at `x`, and the square R at `r`. Returns the first dependent vector, or -1. */
export function triangularise(x: usize, r: usize, size: usize, n: usize, count: usize, tolerance: f64): i32 {
  const width = n << 3;
  for (let k: usize = 0; k < count; k++) {
    const at = x + k * width;
    const row = r + ((k * size) << 3);
    const squares = dot(at, at, width);
    let removed: f64 = 0;
    for (let i: usize = 0; i < k; i++) {
      const coordinate = load<f64>(r + ((i * size + k) << 3));
      removed += coordinate * coordinate;
      store<f64>(row + (i << 3), 0);
    }
    if (!(squares > tolerance * removed && squares < Infinity)) return i32(k);
    const length = sqrt<f64>(squares);
    store<f64>(row + (k << 3), length);
    let j = k + 1;
    for (; j + 3 < size; j += 4) removeFromFour(at, x + j * width, width, row + (j << 3), squares, length);
    for (; j < size; j++) removeFromOne(at, x + j * width, width, row + (j << 3), squares, length);
  }
  return -1;
}
