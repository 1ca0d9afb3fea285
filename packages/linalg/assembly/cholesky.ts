import { addTile, pack } from "./panels";
import { addRow, addRowDots } from "./vectors";

// The kernels only add. Negation is exact, so b - s is found as -(-b + s).
function negate(at: usize, count: usize): void {
  for (const end = at + (count << 3); at < end; at += 8) store<f64>(at, -load<f64>(at));
}

/** Overwrites A with its Cholesky factor, four columns at a time. False when a pivot fails the plain form's test. */
export function cholesky(a: usize, panels: usize, n: usize, tolerance: f64): bool {
  pack(panels, a, n, n, n << 3, 8, 0);
  const panelSize = n << 5;
  for (let first: usize = 0; first < n; first += 4) {
    const width = min<usize>(4, n - first);
    const pivotPanel = panels + (first >> 2) * panelSize;
    const pivots = pivotPanel + (first << 5);
    for (let row = first; row < n; row += 4) {
      const panel = panels + (row >> 2) * panelSize;
      // Four columns of a panel are a tile, transposed. The last may reach 96 bytes past the last panel.
      const tile = panel + (first << 5);
      negate(tile, 16);
      addTile(tile, pivotPanel, panel, first);
      negate(tile, 16);
      for (let j: usize = 0; j < width; j++) {
        const column = tile + (j << 5);
        let low = v128.load(column);
        let high = v128.load(column, 16);
        for (let k: usize = 0; k < j; k++) {
          const factor = v128.load64_splat(pivots + (k << 5) + (j << 3));
          low = f64x2.sub(low, f64x2.mul(factor, v128.load(tile + (k << 5))));
          high = f64x2.sub(high, f64x2.mul(factor, v128.load(tile + (k << 5), 16)));
        }
        const diagonal = pivots + j * 40;
        let pivot = load<f64>(diagonal);
        if (row === first) {
          v128.store(column, low);
          v128.store(column, high, 16);
          const sum = load<f64>(diagonal);
          if (!(sum > tolerance * load<f64>(a + (((first + j) * (n + 1)) << 3)) && sum > 0)) return false;
          pivot = sqrt<f64>(sum);
        }
        v128.store(column, f64x2.div(low, f64x2.splat(pivot)));
        v128.store(column, f64x2.div(high, f64x2.splat(pivot)), 16);
        store<f64>(diagonal, pivot);
      }
    }
  }
  for (let i: usize = 0; i < n; i++) {
    const line = panels + (i >> 2) * panelSize + ((i & 3) << 3);
    for (let j: usize = 0; j < n; j++, a += 8) store<f64>(a, j <= i ? load<f64>(line + (j << 5)) : 0);
  }
  return true;
}

/** Overwrites b with L^-1 b. */
export function solveLower(l: usize, b: usize, n: usize): void {
  const stride = n << 3;
  for (let first: usize = 0; first < n; first += 4) {
    const end = min<usize>(first + 4, n);
    negate(b + (first << 3), end - first);
    addRowDots(b + (first << 3), l + first * stride, b, end - first, first, stride);
    for (let i = first; i < end; i++) {
      const row = l + i * stride;
      let sum = -load<f64>(b + (i << 3));
      for (let k = first; k < i; k++) sum -= load<f64>(row + (k << 3)) * load<f64>(b + (k << 3));
      store<f64>(b + (i << 3), sum / load<f64>(row + (i << 3)));
    }
  }
}

/** Overwrites b with L'^-1 b. */
export function solveLowerTransposed(l: usize, b: usize, n: usize): void {
  for (let i = n; i-- > 0; ) {
    const row = l + ((i * n) << 3);
    const solved = load<f64>(b + (i << 3)) / load<f64>(row + (i << 3));
    store<f64>(b + (i << 3), solved);
    addRow(b, row, -solved, i);
  }
}
