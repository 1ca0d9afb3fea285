import { InputError } from "@smalln/core";
import type { Design } from "@smalln/data";
import {
  crossProduct,
  dot,
  type Matrix,
  matrix,
  multiplyVector,
  resident,
  rowOf,
  scale,
  transpose,
} from "@smalln/linalg";
import { mean } from "@smalln/numerics";

/** A column whose spread is this small against its level is constant but for rounding. */
const CONSTANT = 1e-13;

/** The penalised columns of a design: centred if there is an intercept, which is never penalised, and perhaps scaled. */
export class Columns {
  readonly n: number;
  readonly p: number;
  /** The number of coefficients ahead of the penalised ones: 1 with an intercept, or else 0. */
  readonly first: number;
  /** X', with a row for each column. */
  readonly xt: Matrix;
  readonly centres: Float64Array;
  /** What each column was divided by, and its root mean square afterwards. */
  readonly divisors: Float64Array;
  readonly norms: Float64Array;
  /** The last sample less its offset and level, and X' times that over n. */
  readonly centred: Float64Array;
  readonly correlations: Float64Array;
  level = 0;
  private readonly gramRows: (Float64Array | undefined)[] = [];

  constructor(
    readonly design: Design,
    standardise: boolean,
  ) {
    const { rows: n, columns, data } = design.matrix;
    const first = Number(design.names[0] === "(Intercept)");
    const p = columns - first;
    [this.n, this.p, this.first] = [n, p, first];
    if (p === 0) throw new InputError("bad-formula", "the formula has no term to penalise. Add one.");
    this.xt = resident(matrix(p, n, (j, i) => data[i * columns + first + j]));
    const vector = () => new Float64Array(p);
    [this.centres, this.divisors, this.norms, this.correlations] = [vector(), vector(), vector(), vector()];
    this.centred = new Float64Array(n);
    for (let j = 0; j < p; j++) {
      const column = rowOf(this.xt, j);
      const centre = first ? mean(column) : 0;
      for (let i = 0; i < n; i++) column[i] -= centre;
      const spread = Math.sqrt(dot(column, column) / n);
      if (spread <= CONSTANT * Math.abs(centre))
        throw new InputError(
          "constant-column",
          `${design.names[first + j]} is ${centre} in every row, so it has no coefficient. Remove it from the formula.`,
        );
      this.centres[j] = centre;
      this.divisors[j] = standardise ? spread : 1;
      this.norms[j] = spread / this.divisors[j];
      for (let i = 0; i < n; i++) column[i] /= this.divisors[j];
    }
  }

  /** Takes in a sample, and returns its `correlations`. */
  load(y: Float64Array): Float64Array {
    const { n, p, centred, correlations } = this;
    const { offset } = this.design;
    for (let i = 0; i < n; i++) centred[i] = y[i] - offset[i];
    this.level = this.first ? mean(centred) : 0;
    for (let i = 0; i < n; i++) centred[i] -= this.level;
    multiplyVector(this.xt, centred, correlations);
    for (let j = 0; j < p; j++) correlations[j] /= n;
    return correlations;
  }

  /** Row j of X'X / n. Only the rows that a fit reaches are ever formed. */
  gramRow(j: number): Float64Array {
    this.gramRows[j] ??= multiplyVector(this.xt, rowOf(this.xt, j)).map((sum) => sum / this.n);
    return this.gramRows[j];
  }

  /** X'X / n or XX' / n, whichever is smaller. */
  smallerGram(): Matrix {
    return scale(crossProduct(this.p <= this.n ? transpose(this.xt) : this.xt), 1 / this.n);
  }

  /** Writes the coefficients, in the data's units, of slopes on these columns and a mean response of `level`. */
  toCoefficients(slopes: Float64Array, out: Float64Array, level = this.level): void {
    const { first, p, divisors, centres } = this;
    let intercept = level;
    for (let j = 0; j < p; j++) {
      out[first + j] = slopes[j] / divisors[j];
      intercept -= out[first + j] * centres[j];
    }
    if (first) out[0] = intercept;
  }

  toSlopes(coefficients: Float64Array, out: Float64Array): void {
    for (let j = 0; j < this.p; j++) out[j] = coefficients[this.first + j] * this.divisors[j];
  }

  /** The last sample's residuals from these slopes. */
  residuals(slopes: Float64Array, out: Float64Array = new Float64Array(this.n)): Float64Array {
    const { n, p } = this;
    const { data } = this.xt;
    out.set(this.centred);
    for (let j = 0; j < p; j++) if (slopes[j] !== 0) for (let i = 0; i < n; i++) out[i] -= slopes[j] * data[j * n + i];
    return out;
  }
}
