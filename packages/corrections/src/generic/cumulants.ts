import type { Jet, Matrix, Predictor, UnitMoments } from "@smalln/core";
import type { Cumulants } from "./expansion.js";
import type { ModelMoments } from "./moments.js";
import type { Orthonormal } from "./orthonormal.js";

// A unit's derivatives in the coordinates follow from those in its predictors, whose slopes are J and Hessians N:
//   U_r = u_a J_ar      H_rs = h_ab J_ar J_bs + u_a N_ars
// So every expectation is one in d dimensions, and a projection X enters as J X J' and as contractions with N.

/** The cumulants summed over units, in orthonormal coordinates. Blocks are numbered 0 (nuisance) and 1 (tested). */
class Accumulator {
  readonly S: Float64Array;
  readonly C: Float64Array;
  readonly functionals = Object.fromEntries(
    ["a", "b", "bx", "c", "cx", "e"].map((name) => [name, new Float64Array(4)]),
  ) as Required<Cumulants["functionals"]>;
  /** The current unit's J, at a * p + r, and its N, at (a * p + r) * p + s. */
  readonly J: Float64Array;
  readonly N: Float64Array;
  /** For each block X, the third derivatives of predictor a contracted with X in two indices, at a * p + t. */
  readonly third: Float64Array[];
  /** For each block X, J X J'. */
  private readonly Z: Float64Array[];
  private readonly towards: Float64Array[];

  constructor(
    private readonly p: number,
    private readonly d: number,
    private readonly nuisance: number,
  ) {
    const pair = (size: number) => [new Float64Array(size), new Float64Array(size)];
    [this.S, this.C] = pair(p ** 3);
    this.J = new Float64Array(d * p);
    this.N = new Float64Array(d * p * p);
    this.third = pair(d * p);
    this.Z = pair(d * d);
    this.towards = pair(d * d * p);
  }

  private blockOf(r: number): number {
    return r < this.nuisance ? 0 : 1;
  }

  /** Adds to S and C where s <= r; `mirror` fills in the rest. */
  addArrays({ uuu, hu }: UnitMoments): void {
    const { p, d, J, S, C } = this;
    const [forS, forC] = this.towards;
    for (let k = 0; k < d * d * p; k++) {
      const ab = Math.floor(k / p);
      forS[k] = 0;
      forC[k] = 0;
      for (let c = 0; c < d; c++) {
        forS[k] += uuu[ab * d + c] * J[c * p + (k % p)];
        forC[k] += hu[ab * d + c] * J[c * p + (k % p)];
      }
    }
    for (let ab = 0; ab < d * d; ab++) {
      const left = Math.floor(ab / d) * p;
      const right = (ab % d) * p;
      for (let r = 0; r < p; r++) {
        if (J[left + r] === 0) continue;
        for (let s = 0; s <= r; s++) {
          const weight = J[left + r] * J[right + s];
          if (weight === 0) continue;
          for (let t = 0, at = (r * p + s) * p, from = ab * p; t < p; t++, at++, from++) {
            S[at] += weight * forS[from];
            C[at] += weight * forC[from];
          }
        }
      }
    }
  }

  mirror(): void {
    const { p } = this;
    for (const array of [this.S, this.C])
      for (let r = 0; r < p; r++)
        for (let s = 0; s < r; s++) array.copyWithin((s * p + r) * p, (r * p + s) * p, (r * p + s + 1) * p);
  }

  /** The functionals as they would be with linear predictors. */
  addFunctionals({ uuuu, uuh, hh, tu }: UnitMoments): void {
    const { p, d, J, Z, functionals } = this;
    for (const block of Z) block.fill(0);
    for (let r = 0; r < p; r++) {
      const block = Z[this.blockOf(r)];
      for (let a = 0; a < d; a++) for (let b = 0; b < d; b++) block[a * d + b] += J[a * p + r] * J[b * p + r];
    }
    for (let xy = 0; xy < 4; xy++) {
      const X = Z[xy >> 1];
      const Y = Z[xy & 1];
      for (let k = 0; k < uuuu.length; k++) {
        const ab = Math.floor(k / (d * d));
        const ce = k % (d * d);
        const along = X[ab] * Y[ce];
        const across = X[Math.floor(ab / d) * d + Math.floor(ce / d)] * Y[(ab % d) * d + (ce % d)];
        functionals.a[xy] += along * uuuu[k];
        functionals.b[xy] += along * uuh[k];
        functionals.c[xy] += along * hh[k];
        functionals.bx[xy] += across * uuh[k];
        functionals.cx[xy] += across * hh[k];
        if (tu) functionals.e[xy] += along * tu[k];
      }
    }
  }

  /** What the curvature of predictor c adds. Call it after `addFunctionals`, with N complete for every predictor. */
  addCurvature({ uu, uuu, hu }: UnitMoments, c: number): void {
    const { p, d, J, N, Z, C, functionals } = this;
    const traces = (a: number) => {
      const sums = [0, 0];
      for (let r = 0; r < p; r++) sums[this.blockOf(r)] += N[(a * p + r) * p + r];
      return sums;
    };
    const own = traces(c);
    const towards = new Float64Array(p);
    for (let a = 0; a < d; a++) for (let t = 0; t < p; t++) towards[t] += uu[c * d + a] * J[a * p + t];
    for (let r = 0; r < p; r++) {
      for (let s = 0; s < p; s++) {
        const bend = N[(c * p + r) * p + s];
        const xy = 2 * this.blockOf(r) + this.blockOf(s);
        if (s <= r) for (let t = 0; t < p; t++) C[(r * p + s) * p + t] += bend * towards[t];
        for (let a = 0; a < d; a++) {
          functionals.cx[xy] += uu[c * d + a] * bend * N[(a * p + r) * p + s];
          for (let b = 0; b < d; b++) {
            const chain = J[a * p + r] * bend * J[b * p + s];
            functionals.bx[xy] += uuu[(a * d + b) * d + c] * chain;
            functionals.cx[xy] += 2 * hu[(a * d + b) * d + c] * chain;
            functionals.e[xy] += 2 * hu[(c * d + a) * d + b] * chain;
          }
        }
      }
      for (let x = 0; x < 2; x++) functionals.e[2 * x + this.blockOf(r)] += this.third[x][c * p + r] * towards[r];
    }
    for (let a = 0; a < d; a++) {
      const other = traces(a);
      for (let xy = 0; xy < 4; xy++) {
        const x = xy >> 1;
        const y = xy & 1;
        functionals.c[xy] += uu[c * d + a] * own[x] * other[y];
        for (let b = 0, ab = a * d; b < d; b++, ab++) {
          functionals.b[xy] += Z[x][ab] * own[y] * uuu[ab * d + c];
          functionals.c[xy] += (Z[x][ab] * own[y] + Z[y][ab] * own[x]) * hu[ab * d + c];
          functionals.e[xy] += own[x] * Z[y][ab] * hu[(c * d + a) * d + b];
        }
      }
    }
  }
}

/** Carries the higher derivatives of a nonlinear predictor into the orthonormal coordinates, one unit at a time. */
function curvatureWriter({ coordinates }: Predictor, { second, third }: Jet, directions: Matrix, nuisance: number) {
  const [p, k] = [directions.rows, coordinates.length];
  const W = new Float64Array(p * k).map((_, at) => directions.data[Math.floor(at / k) * p + coordinates[at % k]]);
  const projections = [new Float64Array(k * k), new Float64Array(k * k)];
  for (let r = 0; r < p; r++)
    for (let jl = 0; jl < k * k; jl++)
      projections[r < nuisance ? 0 : 1][jl] += W[r * k + Math.floor(jl / k)] * W[r * k + (jl % k)];
  const half = new Float64Array(k);
  /** Writes W half, times a scale. */
  function carry(scale: number, out: Float64Array, at: number): void {
    for (let s = 0; s < p; s++) {
      let sum = 0;
      for (let l = 0; l < k; l++) sum += W[s * k + l] * half[l];
      out[at + s] = scale * sum;
    }
  }
  return (unit: number, scale: number, a: number, into: Accumulator, withThird: boolean) => {
    for (let r = 0; r < p; r++) {
      half.fill(0);
      for (let j = 0; j < k; j++) for (let l = 0; l < k; l++) half[l] += W[r * k + j] * second[j * k + l][unit];
      carry(scale, into.N, (a * p + r) * p);
    }
    for (let x = 0; withThird && x < 2; x++) {
      half.fill(0);
      for (let jl = 0; jl < k * k; jl++)
        for (let m = 0; m < k; m++) half[m] += projections[x][jl] * third[jl * k + m][unit];
      carry(scale, into.third[x], a * p);
    }
  };
}

/** The cumulants of a model in index form. The first `nuisance` of the orthonormal coordinates are the nuisance ones. */
export function cumulantsOf(
  predictors: readonly Predictor[],
  jets: readonly Jet[],
  { moments, scales }: ModelMoments,
  { directions, slopes }: Orthonormal,
  nuisance: number,
): Cumulants {
  const [p, d] = [directions.rows, predictors.length];
  const sums = new Accumulator(p, d, nuisance);
  const withThird = moments[0].tu !== undefined;
  const curved = predictors.flatMap((predictor, a) =>
    predictor.linear ? [] : { a, write: curvatureWriter(predictor, jets[a], directions, nuisance) },
  );
  moments.forEach((unit, i) => {
    for (let a = 0; a < d; a++)
      for (let r = 0; r < p; r++) sums.J[a * p + r] = slopes.data[r * slopes.columns + i * d + a];
    sums.addArrays(unit);
    sums.addFunctionals(unit);
    for (const { a, write } of curved) write(i, scales[i], a, sums, withThird);
    for (const { a } of curved) sums.addCurvature(unit, a);
  });
  sums.mirror();
  const { S, C, functionals } = sums;
  return { size: p, nuisance, S, C, functionals: { ...functionals, e: withThird ? functionals.e : undefined } };
}
