// Smith's doubling, for an order of at least 4. The plain form is in src/lyapunov.ts.
import { productTile } from "./direct";

function isZero(at: usize, stride: usize): bool {
  const bits = load<u64>(at) | load<u64>(at + stride) | load<u64>(at + 2 * stride) | load<u64>(at + 3 * stride);
  return bits === 0;
}

/** out = A B, or its upper triangle. Zeros at both ends of A's rows are skipped: the early powers are often banded. */
export function bandedProduct(out: usize, a: usize, b: usize, n: usize, upper: bool): void {
  const stride = n << 3;
  for (let next: usize = 0; next < n; next += 4) {
    const i = min(next, n - 4);
    const row = a + i * stride;
    let first = row;
    let end = row + stride;
    while (first < end && isZero(first, stride)) first += 8;
    while (first < end && isZero(end - 8, stride)) end -= 8;
    for (let across: usize = upper ? next << 3 : 0; across < stride; across += 32) {
      const j = min(across, stride - 32);
      productTile(out + i * stride + j, first, end, stride, b + (first - row) * n + j, stride);
    }
  }
}

function transpose(out: usize, a: usize, n: usize): void {
  const stride = n << 3;
  for (let down: usize = 0; down < stride; down += 16) {
    const i = min(down, stride - 16);
    for (let across: usize = 0; across < stride; across += 16) {
      const j = min(across, stride - 16);
      const upper = v128.load(a + i * n + j);
      const lower = v128.load(a + i * n + j + stride);
      v128.store(out + j * n + i, f64x2.shuffle(upper, lower, 0, 2));
      v128.store(out + j * n + i + stride, f64x2.shuffle(upper, lower, 1, 3));
    }
  }
}

/** Whether the absolute values in every row of A sum to less than a half. */
function isSmall(a: usize, n: usize): bool {
  for (let i: usize = 0; i < n; i++) {
    let sum: f64 = 0;
    for (const end = a + (n << 3); a < end; a += 8) sum += abs(load<f64>(a));
    if (!(sum < 0.5)) return false;
  }
  return true;
}

/** Turns Q, at `x`, into the solution. `power` holds A, and is spoilt; `spare` has room for two matrices. */
export function lyapunov(x: usize, power: usize, spare: usize, n: usize, doublings: i32, lastShare: f64): bool {
  const stride = n << 3;
  const other = spare + n * stride;
  for (let step = 0; step < doublings; step++) {
    bandedProduct(spare, power, x, n, false);
    transpose(other, spare, n);
    bandedProduct(spare, power, other, n, true);
    let settled = true;
    for (let i: usize = 0; i < stride; i += 8) {
      const row = i * n;
      for (let j = i; j < stride; j += 8) {
        const sum = load<f64>(x + row + j) + load<f64>(spare + row + j);
        store<f64>(x + row + j, sum);
        store<f64>(x + j * n + i, sum);
      }
      const variance = abs(load<f64>(x + row + i));
      if (!(variance < Infinity)) return false;
      if (!(abs(load<f64>(spare + row + i)) <= lastShare * variance)) settled = false;
    }
    if (settled && isSmall(power, n)) return true;
    bandedProduct(spare, power, power, n, false);
    const held = power;
    power = spare;
    spare = held;
  }
  return false;
}
