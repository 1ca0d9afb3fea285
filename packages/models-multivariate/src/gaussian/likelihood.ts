import type { Jet, Order, Predictor } from "@smalln/core";
import { choleskyLogDeterminant, type Matrix } from "@smalln/linalg";
import { LOG_SQRT_TWO_PI } from "@smalln/numerics";
import { type Block, distinctUnits, type GaussianBlocks } from "./block.js";

// With Sigma = L L', z = L^-1 (y - mu), b_r = L^-1 mu_r, B_r = L^-1 Sigma_r L^-T and a = Sigma^-1 (y - mu), a unit gives
//   score      mu_r'a + tr(Sigma_r W), where W = (a a' - Sigma^-1) / 2
//   expected   b_r'b_s + tr(B_r B_s) / 2
//   observed   (b_r + B_r z)'(b_s + B_s z) - tr(B_r B_s) / 2 - mu_rs'a - tr(Sigma_rs W)

/** Workspaces are longer than what they hold. */
function leadingDot(a: Float64Array, b: Float64Array, count: number): number {
  let sum = 0;
  for (let i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

/** The chain rule, from the log-likelihood's slopes in a predictor's values. */
function addChain(
  { coordinates, linear }: Predictor,
  { first, second }: Jet,
  slopes: Float64Array,
  score: Float64Array,
  observed?: Matrix,
): void {
  const k = coordinates.length;
  for (let j = 0; j < k; j++) {
    score[coordinates[j]] += leadingDot(first[j], slopes, slopes.length);
    for (let l = 0; observed && !linear && l <= j; l++)
      observed.data[coordinates[j] * score.length + coordinates[l]] -= leadingDot(
        second[j * k + l],
        slopes,
        slopes.length,
      );
  }
}

function mirror({ rows: p, data }: Matrix): void {
  for (let r = 0; r < p; r++) for (let s = 0; s < r; s++) data[s * p + r] = data[r * p + s];
}

/** The normal log-likelihood of Patriota and Lemonte (2009), unit by unit. It allocates nothing. */
export class GaussianLikelihood {
  /** Sigma^-1 (y - mu) at the last call of `derivatives`. */
  readonly weighted: Float64Array;
  private readonly residuals: Float64Array;
  /** W summed over each block's units, with the entries off the diagonal doubled. */
  private readonly cellSlopes: Float64Array;
  private readonly z: Float64Array;
  private readonly B: Float64Array[];
  private readonly directions: Float64Array[];
  /** The units of each block that have an expected information of their own. */
  private readonly kinds: Map<Block, ReturnType<typeof distinctUnits>>;

  constructor(private readonly model: GaussianBlocks) {
    const { blocks, size, mean, covariance } = model;
    const total = (count: (block: Block) => number) => blocks.reduce((sum, block) => sum + count(block), 0);
    const m = blocks.reduce((most, block) => Math.max(most, block.size), 0);
    this.weighted = new Float64Array(total((block) => block.size * block.units.length));
    this.residuals = this.weighted.slice();
    this.cellSlopes = new Float64Array(total((block) => (block.size * (block.size + 1)) / 2));
    this.z = new Float64Array(m);
    this.B = covariance.coordinates.map(() => new Float64Array(m * m));
    this.directions = Array.from({ length: size }, () => new Float64Array(m));
    const slopes = mean.linear ? mean.at(new Float64Array(size), 1).first : undefined;
    const kindsOf = ({ units }: Block) =>
      slopes ? distinctUnits(units, slopes) : units.map((unit) => ({ unit, count: 1 }));
    this.kinds = new Map(blocks.map((block) => [block, kindsOf(block)]));
  }

  /** The log-likelihood, with the score and the observed information if there is room for them. */
  derivatives(x: Float64Array, y: Float64Array, score?: Float64Array, observed?: Matrix): number {
    const { model, residuals, z } = this;
    const order: Order = observed ? 2 : score ? 1 : 0;
    const mean = model.mean.at(x, order);
    const covariance = model.covariance.at(x, order);
    for (let i = 0; i < y.length; i++) residuals[i] = y[i] - mean.value[i];
    observed?.data.fill(0);
    let value = -y.length * LOG_SQRT_TWO_PI;
    for (const block of model.blocks) {
      if (!block.factorise(covariance.value)) return -Infinity;
      value -= (block.units.length * choleskyLogDeterminant(block.factor)) / 2;
      if (score) this.startSlopes(block);
      if (observed) this.addTraces(block, covariance, -1, observed);
      for (const unit of block.units) {
        block.whiten(residuals, unit, z);
        value -= leadingDot(z, z, block.size) / 2;
        if (score) this.addSlopes(block, unit);
        if (observed) this.addObserved(block, unit, mean, observed);
      }
    }
    if (!Number.isFinite(value)) return -Infinity;
    if (!score) return value;
    score.fill(0);
    addChain(model.mean, mean, this.weighted, score, observed);
    addChain(model.covariance, covariance, this.cellSlopes, score, observed);
    if (observed) mirror(observed);
    return value;
  }

  /** The expected information: NaN outside the model. */
  information(x: Float64Array, out: Matrix): Matrix {
    const mean = this.model.mean.at(x, 1);
    const covariance = this.model.covariance.at(x, 1);
    out.data.fill(0);
    for (const block of this.model.blocks) {
      if (!block.factorise(covariance.value)) out.data.fill(Number.NaN);
      this.addTraces(block, covariance, 1, out);
      for (const { unit, count } of this.kinds.get(block) ?? []) this.addExpected(block, unit, count, mean, out);
    }
    mirror(out);
    return out;
  }

  private startSlopes({ size: m, first, units, inverse: { data: R } }: Block): void {
    for (let i = 0, at = first; i < m; i++) {
      for (let j = 0; j <= i; j++) {
        let precision = 0;
        for (let k = i; k < m; k++) precision += R[k * m + i] * R[k * m + j];
        this.cellSlopes[at++] = -units.length * (i === j ? precision / 2 : precision);
      }
    }
  }

  private addSlopes({ size: m, first, inverse: { data: R } }: Block, unit: Int32Array): void {
    const { z, weighted, cellSlopes } = this;
    for (let i = 0, at = first; i < m; i++) {
      let a = 0;
      for (let k = i; k < m; k++) a += R[k * m + i] * z[k];
      weighted[unit[i]] = a;
      for (let j = 0; j < i; j++) cellSlopes[at++] += a * weighted[unit[j]];
      cellSlopes[at++] += (a * a) / 2;
    }
  }

  /** Computes the B_r, and adds tr(B_r B_s) / 2 with this sign for each unit. */
  private addTraces(block: Block, { first }: Jet, sign: number, { rows: p, data }: Matrix): void {
    const { B } = this;
    const { coordinates } = this.model.covariance;
    const weight = (sign * block.units.length) / 2;
    for (let j = 0; j < B.length; j++) {
      block.whitenMatrix(first[j], B[j]);
      for (let l = 0; l <= j; l++)
        data[coordinates[j] * p + coordinates[l]] += weight * leadingDot(B[j], B[l], block.size ** 2);
    }
  }

  /** Adds the products of the b_r + B_r z. */
  private addObserved(block: Block, unit: Int32Array, mean: Jet, { rows: p, data }: Matrix): void {
    const { B, z, directions } = this;
    const { coordinates } = this.model.covariance;
    const m = block.size;
    for (let j = 0; j < B.length; j++) for (let i = 0; i < m; i++) directions[coordinates[j]][i] = 0;
    this.whitenSlopes(block, unit, mean);
    for (let j = 0; j < B.length; j++) {
      const direction = directions[coordinates[j]];
      const own = B[j];
      for (let i = 0, at = 0; i < m; i++) {
        let sum = direction[i];
        for (let k = 0; k < m; k++) sum += own[at++] * z[k];
        direction[i] = sum;
      }
    }
    for (let r = 0; r < p; r++)
      for (let s = 0; s <= r; s++) data[r * p + s] += leadingDot(directions[r], directions[s], m);
  }

  /** Adds the products of the b_r, for `count` units that are alike. */
  private addExpected(block: Block, unit: Int32Array, count: number, mean: Jet, { rows: p, data }: Matrix): void {
    const { directions } = this;
    const { coordinates } = this.model.mean;
    this.whitenSlopes(block, unit, mean);
    for (const r of coordinates)
      for (const s of coordinates)
        if (s <= r) data[r * p + s] += count * leadingDot(directions[r], directions[s], block.size);
  }

  private whitenSlopes(block: Block, unit: Int32Array, { first }: Jet): void {
    const { coordinates } = this.model.mean;
    for (let j = 0; j < coordinates.length; j++) block.whiten(first[j], unit, this.directions[coordinates[j]]);
  }
}
