// Products work on packed panels. A panel is four lines (rows or columns) of a matrix, interleaved: 32 bytes for each
// step along the lines. The product of two panels is a 4 x 4 tile of 128 bytes, which fits the SIMD registers.

/** Packs `lines` lines of `depth` entries, times `weights` along the depth unless that is 0, and pads with zeros. */
export function pack(
  to: usize,
  from: usize,
  lines: usize,
  depth: usize,
  lineStride: usize,
  depthStride: usize,
  weights: usize,
): void {
  for (let first: usize = 0; first < lines; first += 4) {
    let at = from + first * lineStride;
    const width = min<usize>(4, lines - first);
    if (width === 4 && lineStride === 8) {
      // The four lines are neighbours in memory, so two loads fetch a step.
      for (let k: usize = 0; k < depth; k++, at += depthStride, to += 32) {
        const weight = f64x2.splat(weights ? load<f64>(weights + (k << 3)) : 1.0);
        v128.store(to, f64x2.mul(weight, v128.load(at)));
        v128.store(to, f64x2.mul(weight, v128.load(at, 16)), 16);
      }
      continue;
    }
    if (width === 4 && !weights) {
      for (const end = to + (depth << 5); to < end; at += depthStride, to += 32) {
        store<u64>(to, load<u64>(at));
        store<u64>(to, load<u64>(at + lineStride), 8);
        store<u64>(to, load<u64>(at + 2 * lineStride), 16);
        store<u64>(to, load<u64>(at + 3 * lineStride), 24);
      }
      continue;
    }
    for (let k: usize = 0; k < depth; k++) {
      const weight = weights ? load<f64>(weights + (k << 3)) : 1.0;
      store<f64>(to, weight * load<f64>(at));
      store<f64>(to, width > 1 ? weight * load<f64>(at + lineStride) : 0, 8);
      store<f64>(to, width > 2 ? weight * load<f64>(at + 2 * lineStride) : 0, 16);
      store<f64>(to, width > 3 ? weight * load<f64>(at + 3 * lineStride) : 0, 24);
      at += depthStride;
      to += 32;
    }
  }
}

/** tile[i][j] += the sum over k of left[k][i] right[k][j]. */
export function addTile(tile: usize, left: usize, right: usize, depth: usize): void {
  let low0 = v128.load(tile);
  let high0 = v128.load(tile, 16);
  let low1 = v128.load(tile, 32);
  let high1 = v128.load(tile, 48);
  let low2 = v128.load(tile, 64);
  let high2 = v128.load(tile, 80);
  let low3 = v128.load(tile, 96);
  let high3 = v128.load(tile, 112);
  for (const end = left + (depth << 5); left < end; left += 32, right += 32) {
    const low = v128.load(right);
    const high = v128.load(right, 16);
    let factor = v128.load64_splat(left);
    low0 = f64x2.add(low0, f64x2.mul(factor, low));
    high0 = f64x2.add(high0, f64x2.mul(factor, high));
    factor = v128.load64_splat(left, 8);
    low1 = f64x2.add(low1, f64x2.mul(factor, low));
    high1 = f64x2.add(high1, f64x2.mul(factor, high));
    factor = v128.load64_splat(left, 16);
    low2 = f64x2.add(low2, f64x2.mul(factor, low));
    high2 = f64x2.add(high2, f64x2.mul(factor, high));
    factor = v128.load64_splat(left, 24);
    low3 = f64x2.add(low3, f64x2.mul(factor, low));
    high3 = f64x2.add(high3, f64x2.mul(factor, high));
  }
  v128.store(tile, low0);
  v128.store(tile, high0, 16);
  v128.store(tile, low1, 32);
  v128.store(tile, high1, 48);
  v128.store(tile, low2, 64);
  v128.store(tile, high2, 80);
  v128.store(tile, low3, 96);
  v128.store(tile, high3, 112);
}

/** Adds the product of every left panel and every right panel to its tile; with `lower`, up to the diagonal only. */
export function addProducts(
  tiles: usize,
  left: usize,
  right: usize,
  rows: usize,
  columns: usize,
  depth: usize,
  lower: bool,
): void {
  const across = (columns + 3) >> 2;
  for (let i: usize = 0; i << 2 < rows; i++) {
    const end = lower ? i + 1 : across;
    for (let j: usize = 0; j < end; j++) {
      addTile(tiles + ((i * across + j) << 7), left + ((i * depth) << 5), right + ((j * depth) << 5), depth);
    }
  }
}

/** Writes tiles out row by row; with `lower`, the lower triangle is mirrored. */
export function unpack(to: usize, tiles: usize, rows: usize, columns: usize, lower: bool): void {
  const across = (columns + 3) >> 2;
  for (let i: usize = 0; i < rows; i++) {
    const row = tiles + (((i >> 2) * across) << 7) + ((i & 3) << 5);
    const end = lower ? i + 1 : columns;
    let j: usize = 0;
    for (; !lower && j + 4 <= end; j += 4) {
      v128.store(to + ((i * columns + j) << 3), v128.load(row + (j << 5)));
      v128.store(to + ((i * columns + j) << 3), v128.load(row + (j << 5), 16), 16);
    }
    for (; j < end; j++) {
      const value = load<f64>(row + ((j >> 2) << 7) + ((j & 3) << 3));
      store<f64>(to + ((i * columns + j) << 3), value);
      if (lower) store<f64>(to + ((j * columns + i) << 3), value);
    }
  }
}
