// The layout of a map's entries, and the plain form, are in src/linear-map.ts.
import { plus, storeTile } from "./direct";

const ENTRY: usize = 40;

function positionOf(entry: usize): usize {
  return load<u32>(entry, 32);
}

/** Four outputs of each of four rows, from the entries between `entry` and `end`. */
export function mapTile(out: usize, x: usize, entry: usize, end: usize, xStride: usize, stride: usize): void {
  let low0 = f64x2.splat(0);
  let high0 = low0;
  let low1 = low0;
  let high1 = low0;
  let low2 = low0;
  let high2 = low0;
  let low3 = low0;
  let high3 = low0;
  for (; entry < end; entry += ENTRY) {
    const low = v128.load(entry);
    const high = v128.load(entry, 16);
    let at = x + (positionOf(entry) << 3);
    let factor = v128.load64_splat(at);
    low0 = plus(low0, factor, low);
    high0 = plus(high0, factor, high);
    at += xStride;
    factor = v128.load64_splat(at);
    low1 = plus(low1, factor, low);
    high1 = plus(high1, factor, high);
    at += xStride;
    factor = v128.load64_splat(at);
    low2 = plus(low2, factor, low);
    high2 = plus(high2, factor, high);
    factor = v128.load64_splat(at + xStride);
    low3 = plus(low3, factor, low);
    high3 = plus(high3, factor, high);
  }
  inline.always(storeTile(out, stride, low0, high0, low1, high1, low2, high2, low3, high3));
}

/** Maps each of `count` rows of `inputs` values to a row of `outputs` values, which are at least 4. */
export function mapRows(out: usize, x: usize, entry: usize, count: usize, inputs: usize, outputs: usize): void {
  const xStride = inputs << 3;
  const stride = outputs << 3;
  for (let across: usize = 0; across < stride; across += 32) {
    const to = out + min(across, stride - 32);
    const first = entry + ENTRY;
    entry = first + positionOf(entry) * ENTRY;
    if (count >= 4) {
      for (let next: usize = 0; next < count; next += 4) {
        const i = min(next, count - 4);
        mapTile(to + i * stride, x + i * xStride, first, entry, xStride, stride);
      }
      continue;
    }
    for (let i: usize = 0; i < count; i++) {
      let low = f64x2.splat(0);
      let high = low;
      for (let at = first; at < entry; at += ENTRY) {
        const factor = v128.load64_splat(x + i * xStride + (positionOf(at) << 3));
        low = plus(low, factor, v128.load(at));
        high = plus(high, factor, v128.load(at, 16));
      }
      v128.store(to + i * stride, low);
      v128.store(to + i * stride, high, 16);
    }
  }
}
