export { autoregress } from "./autoregress.js";
export {
  cholesky,
  choleskyLogDeterminant,
  choleskySolve,
  invertPositive,
  solveLower,
  solveLowerTransposed,
} from "./cholesky.js";
export { expVector, logVector } from "./elementary.js";
export { orthogonaliseRows } from "./jacobi.js";
export { resident, residents } from "./kernels/resident.js";
export { LyapunovSolver, solveLyapunov } from "./lyapunov.js";
export {
  add,
  blockDiagonal,
  columnOf,
  diagonalOf,
  fromColumns,
  identity,
  lowerPairs,
  type Matrix,
  type MatrixLike,
  matrix,
  range,
  rowOf,
  scale,
  submatrix,
  symmetrise,
  toMatrix,
  toRows,
  trace,
  transpose,
} from "./matrix.js";
export {
  crossProduct,
  dot,
  kronecker,
  multiply,
  multiplyVector,
  sandwich,
  transposeMultiplyVector,
} from "./products.js";
export { leastSquares, leverages, nullSpace, type Qr, qr } from "./qr.js";
export { type PencilRoot, type StableSubspace, stableSubspace } from "./qz.js";
export { type Resolvent, resolventOf } from "./resolvent/resolvent.js";
export { invert, solve, solveInPlace } from "./solve.js";
export { entriesOf, multiplySparse, type SparseMatrix, sparseMatrix, toDense } from "./sparse.js";
export { triangularise } from "./triangularise.js";
