import { dimensionOf, type InnovationsForm, reweighted, whiteningOf } from "./innovations.js";
import { type Field, timesAdjoint } from "./spectrum.js";
import { type SpectralFamily, Tangent } from "./tangent.js";

/** E[LR] = dimension (1 + b / T) to order 1 / T, for the test of one point against a whole family. */
export interface SpectralFactor {
  readonly dimension: number;
  readonly b: number;
}

/** The sums over triples of directions may take this many multiplications: about a minute. */
const MAX_WORK = 3e10;

function addTo(sum: Field, term: Field, weight: number): Field {
  for (let k = 0; k < sum.length; k++) sum[k] += weight * term[k];
  return sum;
}

/** X Y + Y X, for Hermitian X and Y. */
function symmetricProduct(x: Field, y: Field, p: number): Field {
  return addTo(timesAdjoint(x, y, p, p, p), timesAdjoint(y, x, p, p, p), 1);
}

/**
 * Corollary 1 of Komunjer and Zhu (2017), with a fourth cumulant where it prints a moment and with its covariance term at
 * the right order. Gaussian scores are quadratic forms, so every cumulant is an average of traces. In q coordinates where
 * the information is the identity, with A_r and G_rs the whitened derivatives of the spectrum:
 *
 *     J_rs = A_r A_s + A_s A_r      k_rst = <J_rs A_t> / 2      M = sum A_r A_r
 *     N_rs = G_rs - J_rs, less its projection on the A_t        N = sum N_rr
 */
function factorOf(tangent: Tangent, q: number): SpectralFactor | string {
  if (q === 0) return { dimension: 0, b: 0 };
  if (tangent.rank < q)
    return `the information has rank ${tangent.rank} where ${q} is needed, so the parameters are not all identified there`;
  const { series: p, centre } = tangent;
  if (q ** 3 * centre.length > MAX_WORK)
    return `with ${q} dimensions and ${tangent.frequencies} frequencies the exact factor would take too long`;
  const directions = Array.from({ length: q }, (_, r) => tangent.direction(r));
  const lengths = directions.map((_, r) => 1 / Math.sqrt(tangent.eigenvalues[r]));
  const along = directions.map((direction) => tangent.differences(direction));
  const empty = (): Field => new Float64Array(centre.length);
  const A = along.map(({ first }, r) => addTo(empty(), first, lengths[r]));
  const [M, N, contracted] = [empty(), empty(), new Float64Array(q)];
  let [skewness, kurtosis, curvature] = [0, 0, 0];
  for (let r = 0; r < q; r++) {
    for (let s = 0; s <= r; s++) {
      const count = r === s ? 1 : 2;
      const J = symmetricProduct(A[r], A[s], p);
      const normal = addTo(empty(), J, -1);
      const size = lengths[r] * lengths[s];
      if (r === s) addTo(normal, along[r].second, size);
      else {
        addTo(normal, tangent.differences(directions[r].map((entry, j) => entry + directions[s][j])).second, size / 2);
        addTo(addTo(normal, along[r].second, -size / 2), along[s].second, -size / 2);
      }
      for (let t = 0; t < q; t++) {
        const k = tangent.average(J, A[t]) / 2;
        skewness += count * k * k;
        if (r === s) contracted[t] += k;
        addTo(normal, A[t], -tangent.average(normal, A[t]) / 2);
      }
      kurtosis += (count * tangent.average(J, J)) / 2;
      curvature += (count * tangent.average(normal, normal)) / 2;
      if (r !== s) continue;
      addTo(M, J, 0.5);
      addTo(N, normal, 1);
    }
  }
  const shape =
    3 * contracted.reduce((sum, k) => sum + k * k, 0) + 2 * skewness - 3 * (kurtosis + tangent.average(M, M));
  const bend = 2 * curvature - tangent.average(N, N) / 2 - 2 * tangent.average(M, N);
  const b = (shape / 12 + bend / 4) / q;
  return tangent.failure ?? (Number.isFinite(b) ? { dimension: q, b } : "the spectrum has no finite derivatives there");
}

/**
 * The Bartlett factor for testing these parameters within any family of stationary Gaussian models, or why there is none.
 * @example familyFactor(([rho, s2]) => fromVarma({ ar: [[[rho]]], covariance: [[s2]] }), Float64Array.of(0.5, 1)) // b = -1/12
 */
export function familyFactor(family: SpectralFamily, parameters: Float64Array): SpectralFactor | string {
  const tangent = Tangent.at(family, parameters);
  return typeof tangent === "string" ? tangent : factorOf(tangent, parameters.length);
}

/**
 * The Bartlett factor for testing a minimal form against all models of its order, or why there is none.
 * @example unrestrictedFactor(minimalForm(form))
 */
export function unrestrictedFactor(form: InnovationsForm): SpectralFactor | string {
  const whitening = whiteningOf(form);
  if (!whitening) return "the innovations' covariance is singular";
  const tangent = Tangent.ofForm(reweighted(form, whitening.weights, whitening.root));
  if (typeof tangent === "string") return tangent;
  const dimension = dimensionOf(form.A.rows, form.C.rows);
  if (tangent.rank < dimension) return "autoregressive and moving-average roots cancel there, or nearly so";
  return factorOf(tangent, dimension);
}

/**
 * The factor for testing one family within a larger one. Each b is per dimension, so they do not simply subtract, as
 * Corollary 2 of the paper has them do.
 */
export function nestedFactor(larger: SpectralFactor, smaller: SpectralFactor): SpectralFactor {
  const dimension = larger.dimension - smaller.dimension;
  return { dimension, b: (larger.dimension * larger.b - smaller.dimension * smaller.b) / dimension };
}
