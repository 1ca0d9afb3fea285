import { blockDraw, countRows, fewClusterWarnings, groupsOf, ordinaryDraw, parseScheme } from "@smalln/bootstrap";
import { type Context, createContext, InputError, type Warning } from "@smalln/core";
import {
  crossProduct,
  type Matrix,
  type MatrixLike,
  matrix,
  rowOf,
  toMatrix,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { centreColumns, sampleCovariance } from "@smalln/numerics";
import { type Seed, Stream } from "@smalln/rng";
import type { Rows } from "./model.js";

export interface ResampleOptions {
  /** The number of resamples. The default is 500. */
  readonly replicates?: number;
  /** "ordinary", or blocks of a series: "moving(10)", "circular", "non-overlapping" or "stationary". */
  readonly scheme?: string;
  /** Each observation's cluster. Clusters are then resampled whole. */
  readonly clusters?: ArrayLike<unknown>;
  /** Resamples of your own: a row for each, holding how often it has each observation. */
  readonly counts?: MatrixLike;
  /** The default is 1. */
  readonly seed?: Seed;
  /** Threads, progress and a seed, in place of `seed`. */
  readonly context?: Context;
}

const DEFAULT_REPLICATES = 500;

export const contextOf = ({ context, seed }: ResampleOptions): Context => context ?? createContext({ seed });

function givenCounts(source: MatrixLike, observations: number): Matrix {
  const counts = toMatrix(source);
  if (counts.columns !== observations || !counts.data.every((count) => Number.isInteger(count) && count >= 0))
    throw new InputError(
      "bad-option",
      `the counts need a row for each resample, of ${observations} whole numbers that are not negative.`,
    );
  return counts;
}

/** The resamples of one analysis, as counts. Resample b is the same for every method, so that methods can be compared. */
export class Resamples {
  readonly count: number;
  /** How often the sample itself holds each row. */
  readonly observed: Float64Array;
  readonly unit: "row" | "cluster" | "block";
  readonly warnings: readonly Warning[];
  private readonly rowOf: Int32Array;
  /** Each observation's unit: itself, or its cluster. */
  private readonly unitOf: Int32Array;
  private readonly unitCounts: Float64Array;
  private readonly drawUnits: (b: number) => Float64Array;

  constructor(rows: Rows, options: ResampleOptions, context: Context) {
    this.rowOf = rows.rowOf ?? Int32Array.from({ length: rows.n }, (_, i) => i);
    this.observed = countRows(this.rowOf, new Float64Array(rows.n));
    const observations = this.rowOf.length;
    const scheme = parseScheme(options.scheme ?? "ordinary");
    const clusters = options.clusters && groupsOf(options.clusters, "the clusters");
    const given = options.counts && givenCounts(options.counts, observations);
    const units = clusters?.members.length ?? observations;
    this.count = given?.rows ?? options.replicates ?? DEFAULT_REPLICATES;
    const refuse = (reason: string) => new InputError("bad-option", `${reason}.`);
    if (scheme.kind !== "ordinary" && scheme.kind !== "blocks")
      throw refuse(
        `a posterior is resampled by the scheme ordinary, moving, circular, non-overlapping or stationary, not ${options.scheme}`,
      );
    if (clusters && (given || scheme.kind === "blocks"))
      throw refuse("clusters go with neither blocks nor given counts");
    if (clusters && clusters.codes.length !== observations)
      throw refuse(`there are ${clusters.codes.length} cluster labels for ${observations} observations`);
    if (units < 2) throw refuse(`resampling needs at least 2 ${clusters ? "clusters" : "observations"}`);
    if (scheme.kind === "blocks" && 2 * (scheme.length ?? 1) > units)
      throw refuse(`blocks of ${scheme.length} leave nothing to resample in ${units} observations. Use shorter ones`);
    if (!(Number.isInteger(this.count) && this.count >= 2)) throw refuse("a standard error needs at least 2 resamples");

    this.unit = scheme.kind === "blocks" ? "block" : clusters ? "cluster" : "row";
    this.warnings = clusters ? fewClusterWarnings(units) : [];
    this.unitOf = clusters?.codes ?? this.rowOf.map((_, i) => i);
    this.unitCounts = new Float64Array(units);
    const draw = scheme.kind === "blocks" ? blockDraw(units, scheme.blocks, scheme.length) : ordinaryDraw(units);
    const [key, stream, drawn] = [context.stream("resamples").key(), new Stream(), new Int32Array(units)];
    this.drawUnits = (b) => {
      if (given) return rowOf(given, b);
      draw(stream.reset(key, b), drawn);
      return countRows(drawn, this.unitCounts);
    };
  }

  /** Writes how often resample b holds each row. */
  countsOf(b: number, out: Float64Array): Float64Array {
    const units = this.drawUnits(b);
    out.fill(0);
    for (let i = 0; i < this.rowOf.length; i++) out[this.rowOf[i]] += units[this.unitOf[i]];
    return out;
  }

  /** For each resample, the sum of the rows of `values` that it holds. */
  sums(values: Matrix): Matrix {
    const [sums, counts] = [matrix(this.count, values.columns), new Float64Array(values.rows)];
    for (let b = 0; b < this.count; b++) transposeMultiplyVector(values, this.countsOf(b, counts), rowOf(sums, b));
    return sums;
  }

  /** The covariance of those sums. For rows and clusters it is the limit of infinitely many resamples. */
  covarianceOfSums(values: Matrix): Matrix {
    if (this.unit === "block") return sampleCovariance(this.sums(values));
    const { columns, data } = values;
    const totals = matrix(this.unitCounts.length, columns);
    for (const [i, row] of this.rowOf.entries())
      for (let k = 0; k < columns; k++) totals.data[this.unitOf[i] * columns + k] += data[row * columns + k];
    return crossProduct(centreColumns(totals));
  }
}
