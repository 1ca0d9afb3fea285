// Both functions work in place on pairs, so an odd count needs room for one more value.

/** log 2 in two parts. The first has 32 significant bits, so its product with an exponent is exact. */
const LN2_HIGH: f64 = 2977044471.0 / 4294967296.0;
const LN2_LOW: f64 = 1.9082149292705877e-10;
/** Adding 1.5 * 2^52 rounds to an integer, and leaves that integer in the low bits. */
const ROUNDER: f64 = 6755399441055744.0;
const TWO_52: f64 = 4503599627370496.0;

// Constants are read from memory, because V8 rebuilds a literal vector from integer registers at every use.
const EXP_RANGE = memory.data<f64>([-746, 710]);
const LOG_RANGE = memory.data<f64>([f64.MIN_NORMAL_VALUE, Infinity]);
const LN2 = memory.data<f64>([LN2_HIGH, LN2_LOW]);
const LOG2_E = memory.data<f64>([Math.LOG2E]);
const ROOT_HALF = memory.data<f64>([Math.SQRT1_2]);
const HALF = memory.data<f64>([0.5]);
const ONE = memory.data<f64>([1]);
const TWO = memory.data<f64>([2]);
const ROUND = memory.data<f64>([ROUNDER]);
const ROUND_TO_EXPONENT = memory.data<f64>([ROUNDER + 1023]);
/** 1/k! from k = 2. */
const EXP_SERIES = memory.data<f64>([
  0.5,
  1.0 / 6,
  1.0 / 24,
  1.0 / 120,
  1.0 / 720,
  1.0 / 5040,
  1.0 / 40320,
  1.0 / 362880,
  1.0 / 3628800,
  1.0 / 39916800,
  1.0 / 479001600,
  1.0 / 6227020800.0,
]);
const LOG_SERIES = memory.data<f64>([
  2.0 / 3,
  2.0 / 5,
  2.0 / 7,
  2.0 / 9,
  2.0 / 11,
  2.0 / 13,
  2.0 / 15,
  2.0 / 17,
  2.0 / 19,
  2.0 / 21,
]);

function constant(table: usize, index: usize): v128 {
  return v128.load64_splat(table + (index << 3));
}

/** a + b x. */
function line(a: v128, b: v128, x: v128): v128 {
  return f64x2.add(a, f64x2.mul(b, x));
}

/** c[index] + c[index + 1] x. */
function term(table: usize, index: usize, x: v128): v128 {
  return line(constant(table, index), constant(table, index + 1), x);
}

/** exp x = 2^k exp r with |r| <= log(2)/2, where Taylor's series to r^13 leaves less than 1e-17. */
export function exp(at: usize, count: usize): void {
  for (const end = at + (count << 3); at < end; at += 16) {
    const x = f64x2.pmin(f64x2.pmax(v128.load(at), constant(EXP_RANGE, 0)), constant(EXP_RANGE, 1));
    const k = f64x2.nearest(f64x2.mul(x, constant(LOG2_E, 0)));
    const r = f64x2.sub(f64x2.sub(x, f64x2.mul(k, constant(LN2, 0))), f64x2.mul(k, constant(LN2, 1)));
    const r2 = f64x2.mul(r, r);
    const r4 = f64x2.mul(r2, r2);
    const high = line(term(EXP_SERIES, 8, r), term(EXP_SERIES, 10, r), r2);
    const middle = line(line(term(EXP_SERIES, 4, r), term(EXP_SERIES, 6, r), r2), high, r4);
    const series = line(line(term(EXP_SERIES, 0, r), term(EXP_SERIES, 2, r), r2), middle, r4);
    const value = f64x2.add(constant(ONE, 0), line(r, series, r2));
    // 2^k is applied in two halves, each a normal number, so that overflow and gradual underflow come out right.
    const half = f64x2.floor(f64x2.mul(k, constant(HALF, 0)));
    const first = i64x2.shl(f64x2.add(half, constant(ROUND_TO_EXPONENT, 0)), 52);
    const second = i64x2.shl(f64x2.add(f64x2.sub(k, half), constant(ROUND_TO_EXPONENT, 0)), 52);
    v128.store(at, f64x2.mul(f64x2.mul(value, first), second));
  }
}

/** log x = k log 2 + 2 atanh(s) with x = 2^k (1 + f), s = f/(2 + f) and |s| < 0.172, by the series to s^21. */
function logOfNormal(x: v128): v128 {
  const shifted = i64x2.add(i64x2.sub(x, constant(ROOT_HALF, 0)), constant(ONE, 0));
  const exponent = i64x2.sub(i64x2.shr_u(shifted, 52), i64x2.shr_u(constant(ONE, 0), 52));
  const k = f64x2.sub(i64x2.add(exponent, constant(ROUND, 0)), constant(ROUND, 0));
  const f = f64x2.sub(i64x2.sub(x, i64x2.shl(exponent, 52)), constant(ONE, 0));
  const s = f64x2.div(f, f64x2.add(constant(TWO, 0), f));
  const z = f64x2.mul(s, s);
  const z2 = f64x2.mul(z, z);
  const z4 = f64x2.mul(z2, z2);
  const high = line(line(term(LOG_SERIES, 4, z), term(LOG_SERIES, 6, z), z2), term(LOG_SERIES, 8, z), z4);
  const series = f64x2.mul(z, line(line(term(LOG_SERIES, 0, z), term(LOG_SERIES, 2, z), z2), high, z4));
  // 2 s = f - f^2/2 + s f^2/2, which keeps the rounding of s out of the leading terms.
  const halfSquare = f64x2.mul(constant(HALF, 0), f64x2.mul(f, f));
  const small = line(f64x2.mul(k, constant(LN2, 1)), s, f64x2.add(halfSquare, series));
  return line(f64x2.add(f, f64x2.sub(small, halfSquare)), k, constant(LN2, 0));
}

function logOfAny(x: f64): f64 {
  if (!(x > 0 && x < Infinity)) return x === 0 ? -Infinity : x > 0 ? x : NaN;
  if (x >= f64.MIN_NORMAL_VALUE) return f64x2.extract_lane(logOfNormal(f64x2.splat(x)), 0);
  return f64x2.extract_lane(logOfNormal(f64x2.splat(x * TWO_52)), 0) - 52 * LN2_LOW - 52 * LN2_HIGH;
}

export function log(at: usize, count: usize): void {
  for (const end = at + (count << 3); at < end; at += 16) {
    const x = v128.load(at);
    if (i64x2.all_true(v128.and(f64x2.ge(x, constant(LOG_RANGE, 0)), f64x2.lt(x, constant(LOG_RANGE, 1))))) {
      v128.store(at, logOfNormal(x));
    } else v128.store(at, f64x2(logOfAny(f64x2.extract_lane(x, 0)), logOfAny(f64x2.extract_lane(x, 1))));
  }
}
