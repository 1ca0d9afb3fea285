/** The plain form is in src/downdate.ts. Eight columns go together, so that four sums are in flight. */
export function downdate(a: usize, size: usize, rows: usize, columns: usize): bool {
  const stride = columns << 3;
  const removed = a + size * stride;
  const end = a + rows * stride;
  for (let i: usize = 0; i < size; i++) {
    const own = a + i * stride;
    const pivot = i << 3;
    const before = load<f64>(own + pivot);
    let remaining = before * before;
    for (let row = removed; row < end; row += stride) remaining -= load<f64>(row + pivot) * load<f64>(row + pivot);
    if (!(remaining > 0)) return false;
    const after = sqrt(remaining);
    const inverse = 1.0 / after;
    const inverseSum = 1.0 / (before + after);
    store<f64>(own + pivot, after);
    let at = pivot + 8;
    for (; at + 64 <= stride; at += 64) {
      let s0 = f64x2.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      for (let row = removed; row < end; row += stride) {
        const weight = v128.load64_splat(row + pivot);
        s0 = f64x2.add(s0, f64x2.mul(weight, v128.load(row + at)));
        s1 = f64x2.add(s1, f64x2.mul(weight, v128.load(row + at, 16)));
        s2 = f64x2.add(s2, f64x2.mul(weight, v128.load(row + at, 32)));
        s3 = f64x2.add(s3, f64x2.mul(weight, v128.load(row + at, 48)));
      }
      s0 = inline.always(reflect(own + at, s0, before, inverse, inverseSum));
      s1 = inline.always(reflect(own + at + 16, s1, before, inverse, inverseSum));
      s2 = inline.always(reflect(own + at + 32, s2, before, inverse, inverseSum));
      s3 = inline.always(reflect(own + at + 48, s3, before, inverse, inverseSum));
      for (let row = removed; row < end; row += stride) {
        const weight = v128.load64_splat(row + pivot);
        v128.store(row + at, f64x2.add(v128.load(row + at), f64x2.mul(weight, s0)));
        v128.store(row + at, f64x2.add(v128.load(row + at, 16), f64x2.mul(weight, s1)), 16);
        v128.store(row + at, f64x2.add(v128.load(row + at, 32), f64x2.mul(weight, s2)), 32);
        v128.store(row + at, f64x2.add(v128.load(row + at, 48), f64x2.mul(weight, s3)), 48);
      }
    }
    for (; at + 16 <= stride; at += 16) {
      let sums = f64x2.splat(0);
      for (let row = removed; row < end; row += stride)
        sums = f64x2.add(sums, f64x2.mul(v128.load64_splat(row + pivot), v128.load(row + at)));
      sums = inline.always(reflect(own + at, sums, before, inverse, inverseSum));
      for (let row = removed; row < end; row += stride)
        v128.store(row + at, f64x2.add(v128.load(row + at), f64x2.mul(v128.load64_splat(row + pivot), sums)));
    }
    if (at < stride) {
      let overlap = 0.0;
      for (let row = removed; row < end; row += stride) overlap += load<f64>(row + pivot) * load<f64>(row + at);
      const entry = load<f64>(own + at);
      store<f64>(own + at, (before * entry - overlap) * inverse);
      const factor = (overlap * inverseSum - entry) * inverse;
      for (let row = removed; row < end; row += stride)
        store<f64>(row + at, load<f64>(row + at) + load<f64>(row + pivot) * factor);
    }
    for (let row = removed; row < end; row += stride) store<f64>(row + pivot, 0);
  }
  return true;
}

/** Updates two entries of the factor's row, and returns the multiples of the pivot column that the rows below gain. */
function reflect(at: usize, overlap: v128, before: f64, inverse: f64, inverseSum: f64): v128 {
  const entry = v128.load(at);
  const scale = f64x2.splat(inverse);
  v128.store(at, f64x2.mul(f64x2.sub(f64x2.mul(f64x2.splat(before), entry), overlap), scale));
  return f64x2.mul(f64x2.sub(f64x2.mul(overlap, f64x2.splat(inverseSum)), entry), scale);
}
