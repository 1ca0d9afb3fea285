import { ComputationError } from "@smalln/core";
import { type Matrix, matrix, triangularise } from "@smalln/linalg";

/**
 * The R of `data` = Q R, with row i counted `counts[i]` times. Its few rows have the same cross products as the whole
 * sample, so a normal model can work on them alone.
 */
export function compress(data: Matrix, counts: Float64Array): Matrix {
  const { rows, columns } = data;
  const roots = counts.map(Math.sqrt);
  const r = matrix(columns, columns);
  if (
    triangularise(
      matrix(columns, rows, (j, i) => roots[i] * data.data[i * columns + j]),
      r,
    ) < 0
  )
    return r;
  throw new ComputationError(
    "collinear",
    "the variables are constant or collinear in these rows, so there is no posterior.",
  );
}
