// The plain forms are in src/indices.ts.

/** Writes `groups` groups of integers below `bound`, and advances the state. A group is four, or eight if `paired`. */
function drawGroups(state: usize, out: usize, groups: usize, bound: u32, paired: bool): void {
  let s0 = v128.load(state);
  let s1 = v128.load(state, 16);
  let s2 = v128.load(state, 32);
  let s3 = v128.load(state, 48);
  const range = paired ? bound * bound : bound;
  const factor = i32x4.splat(bound);
  const ranges = i32x4.splat(range);
  const lowHalf = i32x4.shr_u(i32x4.eq(factor, factor), 16);
  const remainder: u64 = (u64(1) << 32) % u64(range);
  const rejected = i32x4.splat(i32(remainder));
  const step: usize = paired ? 32 : 16;
  const end = out + groups * step;
  // A rejected group leaves the inner loop and is drawn again. Were the address to depend on the test instead, each store
  // would wait for the one before.
  while (out < end) {
    for (; out < end; out += step) {
      const sum = i32x4.add(s0, s3);
      const words = i32x4.add(v128.or(i32x4.shl(sum, 7), i32x4.shr_u(sum, 25)), s0);
      const shifted = i32x4.shl(s1, 9);
      s2 = v128.xor(s2, s0);
      s3 = v128.xor(s3, s1);
      s1 = v128.xor(s1, s2);
      s0 = v128.xor(s0, s3);
      s2 = v128.xor(s2, shifted);
      s3 = v128.or(i32x4.shl(s3, 11), i32x4.shr_u(s3, 21));
      if (paired) {
        // Long multiplication, twice, with digits of 16 bits.
        let low = i32x4.mul(v128.and(words, lowHalf), factor);
        let high = i32x4.add(i32x4.mul(i32x4.shr_u(words, 16), factor), i32x4.shr_u(low, 16));
        v128.store(out, i32x4.shr_u(high, 16));
        low = i32x4.mul(v128.and(low, lowHalf), factor);
        high = i32x4.add(i32x4.mul(v128.and(high, lowHalf), factor), i32x4.shr_u(low, 16));
        v128.store(out, i32x4.shr_u(high, 16), 16);
      } else {
        const first = i64x2.extmul_low_i32x4_u(words, factor);
        v128.store(out, i32x4.shuffle(first, i64x2.extmul_high_i32x4_u(words, factor), 1, 3, 5, 7));
      }
      if (i32x4.bitmask(i32x4.ge_u(i32x4.mul(words, ranges), rejected)) !== 15) break;
    }
  }
  v128.store(state, s0);
  v128.store(state, s1, 16);
  v128.store(state, s2, 32);
  v128.store(state, s3, 48);
}

export function uniformIndices(state: usize, out: usize, groups: usize, bound: u32, paired: bool): void {
  if (paired) inline.always(drawGroups(state, out, groups, bound, true));
  else inline.always(drawGroups(state, out, groups, bound, false));
}

function pairAt(x: usize, rows: usize): v128 {
  return v128.load64_lane(x + (load<u32>(rows, 4) << 3), v128.load64_zero(x + (load<u32>(rows) << 3)), 1);
}

/** The sum of x[rows[j]] - anchor, on four accumulators. */
export function sumAt(x: usize, rows: usize, count: usize, anchor: f64): f64 {
  const anchors = f64x2.splat(anchor);
  let low = f64x2.splat(0);
  let high = low;
  const end = rows + (count << 2);
  for (const last = rows + ((count & ~7) << 2); rows < last; rows += 32) {
    low = f64x2.add(low, f64x2.sub(inline.always(pairAt(x, rows)), anchors));
    high = f64x2.add(high, f64x2.sub(inline.always(pairAt(x, rows + 8)), anchors));
    low = f64x2.add(low, f64x2.sub(inline.always(pairAt(x, rows + 16)), anchors));
    high = f64x2.add(high, f64x2.sub(inline.always(pairAt(x, rows + 24)), anchors));
  }
  let sum = f64x2.extract_lane(low, 0);
  for (; rows < end; rows += 4) sum += load<f64>(x + (load<u32>(rows) << 3)) - anchor;
  return sum + f64x2.extract_lane(low, 1) + f64x2.extract_lane(high, 0) + f64x2.extract_lane(high, 1);
}
