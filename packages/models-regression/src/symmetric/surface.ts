import type { LogLikelihood, Matrix } from "@smalln/core";
import { crossProduct, matrix, residents, rowOf, transposeMultiplyVector } from "@smalln/linalg";
import type { FactoredDesign } from "../regression-data.js";
import type { Kernel } from "./family.js";

/** After this many evaluations the design is being refitted in a loop, which repays moving its workspace to the kernels. */
const MANY_EVALUATIONS = 500;

function workspace(q: Matrix, size: number, resident: boolean) {
  const { rows: n, columns: p } = q;
  const shapes = [
    [p + 1, n],
    [n, size],
    [size, size],
    [1, p + 1],
    [1, n],
    [1, n],
    [1, n],
  ] as const;
  const [terms, extended, products, ...vectors] = resident
    ? residents(...shapes)
    : shapes.map(([rows, columns]) => matrix(rows, columns));
  const [multiples, z, g1, g2] = vectors.map(({ data }) => data);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < p; j++) {
      terms.data[j * n + i] = q.data[i * p + j];
      extended.data[i * size + j] = q.data[i * p + j];
    }
  }
  return {
    /** The columns of Q and then the response, as rows, and the multiples of them that make up z. */
    terms,
    multiples,
    response: rowOf(terms, p),
    /** Q with z as a last column: the scale's derivatives are those of one more coefficient, plus a few terms. */
    extended,
    products,
    z,
    g1,
    g2,
  };
}

/**
 * The log-likelihood -n log(scale) + sum g(z), with z = (y - offset - Q b) / scale.
 * The working coordinates are b, the coefficients on the orthonormal columns Q of the design, then the scale unless it is known.
 */
export class LocationScale implements LogLikelihood {
  private readonly q: Matrix;
  private readonly offset?: Float64Array;
  private work?: ReturnType<typeof workspace>;
  private evaluations = 0;

  constructor(
    { factors, offset }: FactoredDesign,
    private readonly kernel: Kernel,
    private readonly logConstant: number,
    private readonly knownScale: number | undefined,
  ) {
    this.q = factors.q;
    this.offset = offset.some(Boolean) ? offset : undefined;
  }

  scaleAt(x: Float64Array): number {
    return this.knownScale ?? x[this.q.columns];
  }

  /** The residuals over `scale`, in a workspace. */
  residuals(x: Float64Array, y: Float64Array, scale = 1): Float64Array {
    return this.standardise(x, y, scale).z;
  }

  private standardise(x: Float64Array, y: Float64Array, scale: number): ReturnType<typeof workspace> {
    const { q, offset } = this;
    const p = q.columns;
    const busy = ++this.evaluations === MANY_EVALUATIONS;
    if (!this.work || busy) this.work = workspace(q, this.knownScale === undefined ? p + 1 : p, busy);
    const { terms, multiples, response, z } = this.work;
    const inverse = 1 / scale;
    for (let j = 0; j < p; j++) multiples[j] = -inverse * x[j];
    multiples[p] = inverse;
    if (offset) for (let i = 0; i < y.length; i++) response[i] = y[i] - offset[i];
    else response.set(y);
    transposeMultiplyVector(terms, multiples, z);
    return this.work;
  }

  private sum({ z, g1, g2 }: ReturnType<typeof workspace>, scale: number, withSlopes: boolean): number {
    const { kernel } = this;
    let sum = z.length * (this.logConstant - Math.log(scale));
    if (kernel.sum) return sum + kernel.sum(z, g1, g2);
    for (let i = 0; i < z.length; i++) {
      sum += kernel.g(z[i]);
      if (!withSlopes) continue;
      g1[i] = kernel.g1(z[i]);
      g2[i] = kernel.g2(z[i]);
    }
    return sum;
  }

  readonly logLik = (x: Float64Array, y: Float64Array): number => {
    const scale = this.scaleAt(x);
    return scale > 0 ? this.sum(this.standardise(x, y, scale), scale, false) : -Infinity;
  };

  readonly derivatives = (x: Float64Array, y: Float64Array, score: Float64Array, observed?: Matrix): number => {
    const scale = this.scaleAt(x);
    if (!(scale > 0)) return -Infinity;
    const work = this.standardise(x, y, scale);
    const value = this.sum(work, scale, true);
    if (!Number.isFinite(value)) return value;
    const { z, g1, g2, extended } = work;
    const { rows: n, columns: size } = extended;
    const p = this.q.columns;
    const inverse = 1 / scale;
    if (size > p) for (let i = 0; i < n; i++) extended.data[i * size + p] = z[i];
    transposeMultiplyVector(extended, g1, score);
    if (size > p) score[p] += n;
    for (let j = 0; j < size; j++) score[j] *= -inverse;
    if (!observed) return value;

    const { data } = observed;
    const products = crossProduct(extended, g2, work.products).data;
    const factor = -inverse * inverse;
    for (let k = 0; k < size * size; k++) data[k] = factor * products[k];
    if (size === p) return value;
    for (let j = 0; j < size; j++) {
      data[p * size + j] += inverse * score[j];
      data[j * size + p] += inverse * score[j];
    }
    data[p * size + p] += n * inverse * inverse;
    return value;
  };
}
