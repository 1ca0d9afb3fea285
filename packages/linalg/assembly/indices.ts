/** Writes `groups` times four integers below `bound`, and advances the state. See src/indices.ts for the plain form. */
export function uniformIndices(state: usize, out: usize, groups: usize, bound: u32): void {
  let s0 = v128.load(state);
  let s1 = v128.load(state, 16);
  let s2 = v128.load(state, 32);
  let s3 = v128.load(state, 48);
  const factor = i32x4.splat(bound);
  const remainder: u64 = (u64(1) << 32) % u64(bound);
  const rejected = i32x4.splat(i32(remainder));
  const end = out + (groups << 4);
  // A rejected group leaves the inner loop and is drawn again. Were the address to depend on the test instead, each store
  // would wait for the one before.
  while (out < end) {
    for (; out < end; out += 16) {
      const sum = i32x4.add(s0, s3);
      const words = i32x4.add(v128.or(i32x4.shl(sum, 7), i32x4.shr_u(sum, 25)), s0);
      const shifted = i32x4.shl(s1, 9);
      s2 = v128.xor(s2, s0);
      s3 = v128.xor(s3, s1);
      s1 = v128.xor(s1, s2);
      s0 = v128.xor(s0, s3);
      s2 = v128.xor(s2, shifted);
      s3 = v128.or(i32x4.shl(s3, 11), i32x4.shr_u(s3, 21));
      const first = i64x2.extmul_low_i32x4_u(words, factor);
      const second = i64x2.extmul_high_i32x4_u(words, factor);
      v128.store(out, i32x4.shuffle(first, second, 1, 3, 5, 7));
      if (!i32x4.all_true(i32x4.ge_u(i32x4.shuffle(first, second, 0, 2, 4, 6), rejected))) break;
    }
  }
  v128.store(state, s0);
  v128.store(state, s1, 16);
  v128.store(state, s2, 32);
  v128.store(state, s3, 48);
}

/** The sum of x[rows[j]] - anchor, on four accumulators. See src/indices.ts for the plain form. */
export function sumAt(x: usize, rows: usize, count: usize, anchor: f64): f64 {
  let a: f64 = 0;
  let b: f64 = 0;
  let c: f64 = 0;
  let d: f64 = 0;
  const end = rows + (count << 2);
  for (; rows + 16 <= end; rows += 16) {
    a += load<f64>(x + (load<u32>(rows) << 3)) - anchor;
    b += load<f64>(x + (load<u32>(rows, 4) << 3)) - anchor;
    c += load<f64>(x + (load<u32>(rows, 8) << 3)) - anchor;
    d += load<f64>(x + (load<u32>(rows, 12) << 3)) - anchor;
  }
  for (; rows < end; rows += 4) a += load<f64>(x + (load<u32>(rows) << 3)) - anchor;
  return a + b + c + d;
}
