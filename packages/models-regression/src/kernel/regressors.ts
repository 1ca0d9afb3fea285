import type { Design } from "@smalln/data";
import { columnOf } from "@smalln/linalg";
import type { Regressors } from "@smalln/numerics";

const varies = (values: Float64Array) => values.some((value) => value !== values[0]);

/**
 * A term whose columns are all 0 or 1 is one categorical regressor. An offset that varies is a continuous one.
 * The `fitted` design decides which is which, and the values are those of `at`.
 */
export function regressorsOf(fitted: Design, at: Design = fitted): Regressors {
  const { matrix: x, terms } = fitted;
  const continuous: Float64Array[] = [];
  const categorical: Float64Array[] = [];
  for (const term of new Set(terms)) {
    const own = terms.flatMap((other, j) => (other === term && varies(columnOf(x, j)) ? [j] : []));
    const columns = own.map((j) => columnOf(at.matrix, j));
    if (!own.every((j) => columnOf(x, j).every((value) => value === 0 || value === 1))) continuous.push(...columns);
    else if (own.length > 0)
      // A value that is neither 0 nor 1, in a new row, matches no level.
      categorical.push(
        at.offset.map((_, i) =>
          columns.every((values) => values[i] === 0 || values[i] === 1)
            ? columns.findIndex((values) => values[i] === 1)
            : Number.NaN,
        ),
      );
  }
  return { continuous: varies(fitted.offset) ? [...continuous, at.offset] : continuous, categorical };
}
