import { dot } from "@smalln/linalg";

/**
 * Orthonormal polynomials in x of degrees 1 to `degree`, by the three-term recurrence (Forsythe 1957), as R's `poly`
 * gives them. Missing values are NaN, and stay so. `remember` may replace each constant of the recurrence with the one
 * that earlier data gave.
 */
export function orthogonalPolynomials(
  x: Float64Array,
  degree: number,
  remember: (name: string, value: number) => number,
): Float64Array[] {
  const present = (values: Float64Array) => values.filter((_, i) => !Number.isNaN(x[i]));
  const columns: Float64Array[] = [];
  const count = remember("count", present(x).length);
  let [before, last, length] = [x.map(() => 0), x.map(() => 1 / Math.sqrt(count)), 0];
  for (let k = 1; k <= degree; k++) {
    const centre = remember(`centre${k}`, dot(present(x), present(last.map((value) => value * value))));
    const next = x.map((value, i) => (value - centre) * last[i] - length * before[i]);
    length = remember(`length${k}`, Math.sqrt(dot(present(next), present(next))));
    [before, last] = [last, next.map((value) => value / length)];
    columns.push(last);
  }
  return columns;
}
