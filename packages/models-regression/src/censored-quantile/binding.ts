import { ComputationError, type Failure, InputError } from "@smalln/core";
import { columnOf, dot, type Matrix, matrix, multiplyVector, qr, submatrix } from "@smalln/linalg";
import { mean, variance } from "@smalln/numerics";
import { QuantileSolver } from "../quantile/solver.js";
import type { CensoredDesign, CensoredSample } from "./sample.js";

/** The design of the auxiliary quantile regression. */
export type Auxiliary = Pick<CensoredDesign, "matrix" | "factors" | "names">;

/** The design with the powers and products of its columns up to `degree`, less those that add nothing, such as a dummy's square. */
export function auxiliaryDesign(design: CensoredDesign, degree: number, products: boolean): Auxiliary {
  if (degree === 1 && products) throw new InputError("bad-option", "--products needs --degree 2 or more.");
  if (degree === 1) return design;
  const columns = design.names.map((name, j) => ({ name, values: columnOf(design.matrix, j) }));
  // Standardised columns, since the powers of a column with a large offset are nearly collinear.
  const scaled = columns
    .map(({ name, values }) => {
      const [centre, spread] = [mean(values), Math.sqrt(variance(values))];
      return {
        name: `scale(${name})`,
        values: values.map((value) => (value - centre) / spread),
        levels: new Set(values).size,
      };
    })
    .filter(({ levels }) => levels > 1);
  // A monomial lists its columns in rising order, each as often as its power.
  let monomials = scaled.map((_, j) => [j]);
  const powerOf = (monomial: number[], j: number) => monomial.filter((other) => other === j).length;
  for (let order = 2; order <= degree; order++) {
    monomials = monomials.flatMap((monomial) =>
      [...scaled.keys()]
        .filter((j) => j === monomial[order - 2] || (products && j > monomial[order - 2]))
        .filter((j) => powerOf(monomial, j) + 1 < scaled[j].levels)
        .map((j) => [...monomial, j]),
    );
    if (products && columns.length + monomials.length >= design.matrix.rows)
      throw new InputError(
        "too-few-rows",
        `--degree ${degree} with --products needs more auxiliary terms than ${design.matrix.rows} rows can fit. Lower it, or leave out --products.`,
      );
    for (const monomial of monomials) {
      const factors = [...new Set(monomial)].map((j) =>
        `${scaled[j].name}^${powerOf(monomial, j)}`.replace(/\^1$/, ""),
      );
      const values = design.offset.map((_, i) => monomial.reduce((product, j) => product * scaled[j].values[i], 1));
      columns.push({ name: factors.join(":"), values });
    }
  }
  const all = matrix(design.matrix.rows, columns.length, (i, j) => columns[j].values[i]);
  const kept = qr(all).independent;
  const x = submatrix(all, undefined, kept);
  return { matrix: x, factors: qr(x), names: kept.map((j) => columns[j].name) };
}

export function auxiliaryFit({ target, tau }: CensoredSample, { factors }: Auxiliary): Float64Array {
  const theta = new Float64Array(factors.q.columns);
  const failure = new QuantileSolver(factors, tau).solve(target, theta);
  if (failure) throw new ComputationError("fit-failed", `${failure}.`);
  return theta;
}

/**
 * The mean auxiliary fit to samples max(0, index + scale * error). Each sample keeps its basis from one trial beta to
 * the next, which leaves only a few pivots to make.
 */
export class CensoredBinding {
  /** Since the last reset. */
  evaluations = 0;
  private readonly solver: QuantileSolver;
  private readonly bases: Int32Array[];
  private readonly index: Float64Array;
  private readonly y: Float64Array;
  /** Each sample's last fit. */
  private readonly fits: Float64Array[];
  private readonly guess: Float64Array;
  private readonly drift: Float64Array;
  private readonly theta: Float64Array;
  /** The last beta and the move from it, both in the design's orthonormal coordinates. */
  private readonly point: Float64Array;
  private readonly move: Float64Array;
  /** A running estimate of the mean fit's derivative in those coordinates. It serves only to guess. */
  private readonly slope: Matrix;

  /**
   * `errors` has one row for each sample, with its tau-quantile at zero. A row that is several times n long stands for
   * as many copies of the design. Cold solves begin at `near`.
   */
  constructor(
    private readonly sample: CensoredSample,
    auxiliary: Auxiliary,
    private readonly scalesAt: (index: Float64Array) => Float64Array,
    private readonly errors: Matrix,
    private readonly near: Float64Array,
  ) {
    const rows = new Int32Array(errors.columns).map((_, i) => i % sample.n);
    const factors = rows.length === sample.n ? auxiliary.factors : qr(submatrix(auxiliary.matrix, rows));
    this.solver = new QuantileSolver(factors, sample.tau);
    this.bases = Array.from({ length: errors.rows }, () => this.solver.emptyBasis());
    this.index = new Float64Array(sample.n);
    this.y = new Float64Array(errors.columns);
    this.fits = this.bases.map(() => near.slice());
    [this.guess, this.drift, this.theta] = [0, 1, 2].map(() => new Float64Array(near.length));
    [this.point, this.move] = [0, 1].map(() => new Float64Array(sample.k));
    this.slope = matrix(near.length, sample.k);
  }

  /** Forgets the bases, so that not even the rounding of a search depends on what ran before it. */
  reset(): void {
    this.evaluations = 0;
    this.slope.data.fill(0);
    for (const fit of this.fits) fit.set(this.near);
    for (const basis of this.bases) basis.set(this.solver.emptyBasis());
  }

  evaluate(beta: Float64Array, out: Float64Array): Failure {
    const { index, y, theta, bases, fits, guess, drift } = this;
    const { n, design } = this.sample;
    const { offset } = design;
    const errors = this.errors.data;
    const scales = this.scalesAt(this.sample.index(beta, index));
    out.fill(0);
    this.guessDrift(beta);
    this.evaluations++;
    for (let s = 0; s < bases.length; s++) {
      for (let copy = 0; copy < y.length; copy += n) {
        const first = s * y.length + copy;
        for (let i = 0; i < n; i++) {
          const latent = index[i] + scales[i] * errors[first + i];
          // max(0, latent), without a branch.
          y[copy + i] = 0.5 * (latent + Math.abs(latent)) - offset[i];
        }
      }
      // This fit has probably moved as the ones before it did.
      for (let j = 0; j < theta.length; j++) guess[j] = fits[s][j] + drift[j];
      const failure = this.solver.solve(y, theta, bases[s], guess);
      if (failure) return failure;
      for (let j = 0; j < theta.length; j++) {
        out[j] += theta[j] / bases.length;
        drift[j] += (theta[j] - guess[j]) / (s + 1);
        fits[s][j] = theta[j];
      }
    }
    if (this.evaluations > 1) this.learnSlope();
    return undefined;
  }

  private guessDrift(beta: Float64Array): void {
    const { point, move } = this;
    move.set(point);
    multiplyVector(this.sample.design.factors.r, beta, point);
    for (let j = 0; j < move.length; j++) move[j] = point[j] - move[j];
    multiplyVector(this.slope, move, this.drift);
  }

  /** The least change that would have foretold the last drift (Broyden 1965). */
  private learnSlope(): void {
    const { slope, move, drift } = this;
    const foretold = multiplyVector(slope, move, this.guess);
    const squares = dot(move, move);
    for (let i = 0; squares > 0 && i < slope.rows; i++)
      for (let j = 0; j < move.length; j++)
        slope.data[i * move.length + j] += ((drift[i] - foretold[i]) * move[j]) / squares;
  }
}
