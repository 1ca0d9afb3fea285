import {
  choleskyLogDeterminant,
  identity,
  kronecker,
  leastSquares,
  type Matrix,
  matrix,
  multiply,
  multiplyVector,
  qr,
  range,
  submatrix,
  transpose,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { NewtonMaximiser } from "@smalln/numerics";
import { drawNormal, Stream, toKey } from "@smalln/rng";
import type { Johansen } from "./johansen.js";
import { ProductLikelihood, whitenRows } from "./product-likelihood.js";
import { type Factors, type Restrictions, slopesAt } from "./restrictions.js";

/** The likelihood can have several maxima. A replicate also starts where it was generated, and so needs fewer of these. */
const RANDOM_STARTS = 12;
const REPLICATE_STARTS = 2;
const STARTS_KEY = toKey("linked");
/** A search that needs more steps is drawing two vectors together, towards a limit that the model does not hold. */
const MAX_ITERATIONS = 100;
/** A later start replaces one that converged only when it gains more than this in log det(omega). */
const REAL_GAIN = 1e-9;

export interface LinkedMaximum extends Factors {
  /** log det of the residuals' cross product. */
  readonly logDeterminant: number;
  readonly settled: boolean;
}

/** An orthonormal basis for a span once each vector is multiplied by `root`, and the way back from its coordinates. */
function whitened(span: Matrix, root: Matrix, rank: number) {
  const { q, rInverse } = qr(multiply(kronecker(identity(rank), root), transpose(span)));
  const vectors = (data: Float64Array): Matrix => ({ rows: rank, columns: root.rows, data });
  return {
    span: transpose(q),
    nearest: ({ data }: Matrix) => transposeMultiplyVector(q, data),
    original: (coordinates: Float64Array) =>
      vectors(transposeMultiplyVector(span, multiplyVector(rInverse, coordinates))),
  };
}

/**
 * The maximum likelihood under any linear restrictions on beta and on alpha, for the sample that `johansen` holds.
 * With [R11 R12; 0 R22] the factor of (Z1, dY), the residuals' cross product is
 * R22' (I + E'E) R22, where E = R12 R22^-1 - (R11 beta) (R22^-T alpha)'. So the search runs in the two brackets, which
 * have no units.
 */
export function linkedMaximum(johansen: Johansen, { rank, spans }: Restrictions, near?: Matrix): LinkedMaximum {
  const { n, p, q } = johansen.layout;
  const [levels, changes] = [range(q), range(p).map((e) => q + e)];
  const levelsRoot = submatrix(johansen.factor, levels, levels);
  const errorsRoot = transpose(submatrix(johansen.factor, changes, changes));
  const target = whitenRows(errorsRoot, submatrix(johansen.factor, levels, changes));
  const beta = whitened(spans.beta, levelsRoot, rank);
  const alpha = whitened(spans.alpha, transpose(whitenRows(errorsRoot, identity(p))), rank);
  const own = { beta: beta.span, alpha: alpha.span };
  const split = beta.span.rows;
  const size = split + alpha.span.rows;
  const objective = new ProductLikelihood(target, own, rank, n);

  /** The allowed vectors nearest to these whitened ones, with the least-squares alpha for them. */
  function startAt(vectors: Matrix): Float64Array {
    const x = new Float64Array(size);
    x.set(beta.nearest(vectors));
    const slopes = slopesAt(objective.pointAt(x), own).slice(split);
    const factors = qr(matrix(p * q, slopes.length, (i, j) => slopes[j].data[i]));
    for (const [k, value] of leastSquares(factors, target.data).coefficients.entries())
      x[split + factors.independent[k]] = value;
    return x;
  }

  const free = matrix(rank, q);
  for (let a = 0; a < rank; a++) johansen.free.vector(a, free);
  const stream = new Stream(STARTS_KEY);
  const noise = (columns: number) => matrix(rank, columns, () => drawNormal(stream));
  const whiten = (vectors: Matrix) => multiply(vectors, transpose(levelsRoot));
  // Two starts in three are random bases of the unrestricted space, and the third is anywhere.
  const starts = [
    ...(near ? [whiten(near)] : []),
    ...range(near ? REPLICATE_STARTS : RANDOM_STARTS).map((k) =>
      k % 3 < 2 ? whiten(multiply(noise(rank), free)) : noise(q),
    ),
  ];
  const maximiser = new NewtonMaximiser(objective, size, { maxIterations: MAX_ITERATIONS });
  const { x, settled, excess } = starts
    .map(startAt)
    .map((x) => ({ x, settled: maximiser.maximise(x) === "converged", excess: (-2 * maximiser.value) / n }))
    .reduce((best, next) => (next.excess < best.excess + (best.settled ? -REAL_GAIN : REAL_GAIN) ? next : best));
  return {
    beta: beta.original(x.subarray(0, split)),
    alpha: alpha.original(x.subarray(split)),
    logDeterminant: choleskyLogDeterminant(errorsRoot) + excess,
    settled,
  };
}
