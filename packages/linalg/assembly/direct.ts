// Products of matrices that fit the cache as they lie, with no packing. Where a size is no multiple of a tile's, the
// last tile overlaps the one before, and writes the same values again.

/** sum + a b, in each lane. */
export function plus(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

/** A 4 x 4 tile of A B, from the entries of A between `a` and `end` in its first row. */
export function productTile(out: usize, a: usize, end: usize, aStride: usize, b: usize, stride: usize): void {
  let low0 = f64x2.splat(0);
  let high0 = low0;
  let low1 = low0;
  let high1 = low0;
  let low2 = low0;
  let high2 = low0;
  let low3 = low0;
  let high3 = low0;
  const second = aStride << 1;
  const third = second + aStride;
  for (; a < end; a += 8, b += stride) {
    const low = v128.load(b);
    const high = v128.load(b, 16);
    let factor = v128.load64_splat(a);
    low0 = plus(low0, factor, low);
    high0 = plus(high0, factor, high);
    factor = v128.load64_splat(a + aStride);
    low1 = plus(low1, factor, low);
    high1 = plus(high1, factor, high);
    factor = v128.load64_splat(a + second);
    low2 = plus(low2, factor, low);
    high2 = plus(high2, factor, high);
    factor = v128.load64_splat(a + third);
    low3 = plus(low3, factor, low);
    high3 = plus(high3, factor, high);
  }
  inline.always(storeTile(out, stride, low0, high0, low1, high1, low2, high2, low3, high3));
}

export function storeTile(
  out: usize,
  stride: usize,
  low0: v128,
  high0: v128,
  low1: v128,
  high1: v128,
  low2: v128,
  high2: v128,
  low3: v128,
  high3: v128,
): void {
  v128.store(out, low0);
  v128.store(out, high0, 16);
  v128.store(out + stride, low1);
  v128.store(out + stride, high1, 16);
  v128.store(out + 2 * stride, low2);
  v128.store(out + 2 * stride, high2, 16);
  v128.store(out + 3 * stride, low3);
  v128.store(out + 3 * stride, high3, 16);
}

/** out = A B, for at least four rows and four columns. */
export function multiply(out: usize, a: usize, b: usize, rows: usize, depth: usize, columns: usize): void {
  const aStride = depth << 3;
  const stride = columns << 3;
  for (let next: usize = 0; next < rows; next += 4) {
    const i = min(next, rows - 4);
    const row = a + i * aStride;
    for (let across: usize = 0; across < stride; across += 32) {
      const j = min(across, stride - 32);
      productTile(out + i * stride + j, row, row + aStride, aStride, b + j, stride);
    }
  }
}

/** The 4 x 4 tile of A' W A between the columns at `left` and, weighted, those at `right`. */
export function crossTile(out: usize, left: usize, right: usize, weights: usize, rows: usize, stride: usize): void {
  let low0 = f64x2.splat(0);
  let high0 = low0;
  let low1 = low0;
  let high1 = low0;
  let low2 = low0;
  let high2 = low0;
  let low3 = low0;
  let high3 = low0;
  for (const end = weights + (rows << 3); weights < end; weights += 8, left += stride, right += stride) {
    let factor = v128.load64_splat(weights);
    const low = f64x2.mul(factor, v128.load(right));
    const high = f64x2.mul(factor, v128.load(right, 16));
    factor = v128.load64_splat(left);
    low0 = plus(low0, factor, low);
    high0 = plus(high0, factor, high);
    factor = v128.load64_splat(left, 8);
    low1 = plus(low1, factor, low);
    high1 = plus(high1, factor, high);
    factor = v128.load64_splat(left, 16);
    low2 = plus(low2, factor, low);
    high2 = plus(high2, factor, high);
    factor = v128.load64_splat(left, 24);
    low3 = plus(low3, factor, low);
    high3 = plus(high3, factor, high);
  }
  inline.always(storeTile(out, stride, low0, high0, low1, high1, low2, high2, low3, high3));
}

/** out = A' W A, for at least four columns. The upper triangle is summed, and then mirrored. */
export function crossProduct(out: usize, a: usize, weights: usize, rows: usize, columns: usize): void {
  const stride = columns << 3;
  for (let down: usize = 0; down < stride; down += 32) {
    const i = min(down, stride - 32);
    for (let across = down; across < stride; across += 32) {
      const j = min(across, stride - 32);
      crossTile(out + i * columns + j, a + i, a + j, weights, rows, stride);
    }
  }
  for (let i: usize = 8; i < stride; i += 8)
    for (let j: usize = 0; j < i; j += 8) store<u64>(out + i * columns + j, load<u64>(out + j * columns + i));
}
