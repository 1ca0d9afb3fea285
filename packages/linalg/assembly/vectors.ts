/** Adds two steps to the dot products of x with the two rows at `upper` and `lower`, one row in each lane. */
function twoSteps(sums: v128, upper: usize, lower: usize, x: v128): v128 {
  const first = f64x2.mul(v128.load(upper), x);
  const second = f64x2.mul(v128.load(lower), x);
  return f64x2.add(f64x2.add(sums, f64x2.shuffle(first, second, 0, 2)), f64x2.shuffle(first, second, 1, 3));
}

function addRest(out: usize, row: usize, x: usize, from: usize, to: usize): void {
  let sum = load<f64>(out);
  for (let j = from; j < to; j += 8) sum += load<f64>(row + j) * load<f64>(x + j);
  store<f64>(out, sum);
}

/** out += A x. */
export function addRowDots(out: usize, a: usize, x: usize, rows: usize, columns: usize, stride: usize): void {
  const width = columns << 3;
  const paired = width & ~15;
  for (; rows >= 4; rows -= 4, out += 32, a += stride << 2) {
    const second = a + stride;
    const third = second + stride;
    const fourth = third + stride;
    let upper = v128.load(out);
    let lower = v128.load(out, 16);
    for (let j: usize = 0; j < paired; j += 16) {
      const pair = v128.load(x + j);
      upper = twoSteps(upper, a + j, second + j, pair);
      lower = twoSteps(lower, third + j, fourth + j, pair);
    }
    if (paired < width) {
      const last = v128.load64_splat(x + paired);
      upper = f64x2.add(upper, f64x2.mul(f64x2(load<f64>(a + paired), load<f64>(second + paired)), last));
      lower = f64x2.add(lower, f64x2.mul(f64x2(load<f64>(third + paired), load<f64>(fourth + paired)), last));
    }
    v128.store(out, upper);
    v128.store(out, lower, 16);
  }
  for (; rows > 0; rows--, out += 8, a += stride) addRest(out, a, x, 0, width);
}

function clear(at: usize, count: usize): void {
  // Unlike `memory.fill`, this does not leave the compiled code, which would cost more than a short vector does.
  const end = at + (count << 3);
  for (; at + 8 < end; at += 16) v128.store(at, f64x2.splat(0));
  if (at < end) store<f64>(at, 0);
}

/** out = A x. */
export function rowDots(out: usize, a: usize, x: usize, rows: usize, columns: usize): void {
  clear(out, rows);
  addRowDots(out, a, x, rows, columns, columns << 3);
}

/** out += factor * row. */
export function addRow(out: usize, row: usize, factor: f64, columns: usize): void {
  const width = columns << 3;
  const factors = f64x2.splat(factor);
  let j: usize = 0;
  for (; j + 8 < width; j += 16) {
    v128.store(out + j, f64x2.add(v128.load(out + j), f64x2.mul(v128.load(row + j), factors)));
  }
  if (j < width) store<f64>(out + j, load<f64>(out + j) + load<f64>(row + j) * factor);
}

/** out += A' x, starting from zero if `afresh`. */
export function addRows(out: usize, a: usize, x: usize, rows: usize, columns: usize, afresh: bool): void {
  if (afresh) clear(out, columns);
  const width = columns << 3;
  const paired = width & ~15;
  for (; rows >= 4; rows -= 4, x += 32, a += width << 2) {
    const second = a + width;
    const third = second + width;
    const fourth = third + width;
    const x0 = v128.load64_splat(x);
    const x1 = v128.load64_splat(x, 8);
    const x2 = v128.load64_splat(x, 16);
    const x3 = v128.load64_splat(x, 24);
    for (let j: usize = 0; j < paired; j += 16) {
      let sums = f64x2.add(v128.load(out + j), f64x2.mul(v128.load(a + j), x0));
      sums = f64x2.add(sums, f64x2.mul(v128.load(second + j), x1));
      sums = f64x2.add(sums, f64x2.mul(v128.load(third + j), x2));
      v128.store(out + j, f64x2.add(sums, f64x2.mul(v128.load(fourth + j), x3)));
    }
    if (paired < width) {
      let sum = load<f64>(out + paired) + load<f64>(a + paired) * load<f64>(x);
      sum += load<f64>(second + paired) * load<f64>(x, 8);
      sum += load<f64>(third + paired) * load<f64>(x, 16);
      store<f64>(out + paired, sum + load<f64>(fourth + paired) * load<f64>(x, 24));
    }
  }
  for (; rows > 0; rows--, x += 8, a += width) addRow(out, a, load<f64>(x), columns);
}
