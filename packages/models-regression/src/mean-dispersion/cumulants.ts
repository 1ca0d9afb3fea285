import type { Jet } from "@smalln/core";
import type { Moments } from "./moments.js";

/**
 * One observation's cumulants of orders 2 to 4, along the directions in which mu and phi move the canonical parameter
 * w. `connection[l, i, j]` is the second derivative of w in i and j, resolved along those same directions. All are flat
 * arrays whose last index runs fastest.
 */
export interface Cumulants {
  readonly b2: number[];
  readonly b3: number[];
  readonly b4: number[];
  readonly connection: number[];
}

/** A flat array with `rank` indices, at most four, each below `size`. */
export function tensor(
  size: number,
  rank: number,
  entry: (i: number, j: number, k: number, l: number) => number,
): number[] {
  const out: number[] = [];
  const [second, third, fourth] = [rank > 1 ? size : 1, rank > 2 ? size : 1, rank > 3 ? size : 1];
  for (let i = 0; i < size; i++)
    for (let j = 0; j < second; j++)
      for (let k = 0; k < third; k++) for (let l = 0; l < fourth; l++) out.push(entry(i, j, k, l));
  return out;
}

export function sumOver(size: number, term: (index: number) => number): number {
  let sum = 0;
  for (let i = 0; i < size; i++) sum += term(i);
  return sum;
}

/** The means m of the statistics are the gradient of b in w, so the chain rule on m gives b's higher derivatives. */
export function cumulantsOf({ canonical: w, expected: m }: Moments, unit: number): Cumulants {
  const d = w.length;
  const d1 = (jet: Jet, i: number) => jet.first[i][unit];
  const d2 = (jet: Jet, i: number, j: number) => jet.second[i * d + j][unit];
  const d3 = (jet: Jet, i: number, j: number, k: number) => jet.third[(i * d + j) * d + k][unit];
  // The inverse of the Jacobian of w.
  const adjugate = d === 1 ? [1] : [d1(w[1], 1), -d1(w[0], 1), -d1(w[1], 0), d1(w[0], 0)];
  const determinant = sumOver(d, (s) => adjugate[s] * d1(w[s], 0));
  const connection = tensor(d, 3, (l, i, j) => sumOver(d, (s) => adjugate[l * d + s] * d2(w[s], i, j)) / determinant);
  const b2 = tensor(d, 2, (i, j) => sumOver(d, (s) => d1(w[s], i) * d1(m[s], j)));
  const b3 = tensor(d, 3, (i, j, k) => sumOver(d, (s) => d1(w[s], k) * d2(m[s], i, j) - d1(m[s], k) * d2(w[s], i, j)));
  const bent = (i: number, j: number, k: number, l: number) =>
    sumOver(d, (p) => connection[(p * d + i) * d + j] * b3[(p * d + k) * d + l]);
  const b4 = tensor(
    d,
    4,
    (i, j, k, l) =>
      sumOver(d, (s) => d1(w[s], l) * d3(m[s], i, j, k) - d1(m[s], l) * d3(w[s], i, j, k)) -
      bent(i, j, k, l) -
      bent(i, k, j, l) -
      bent(j, k, i, l),
  );
  return { b2, b3, b4, connection };
}
