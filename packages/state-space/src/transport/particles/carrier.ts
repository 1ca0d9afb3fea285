import { InputError, type Stream, type Warning } from "@smalln/core";
import { type Matrix, matrix, rowOf, transposeMultiplyVector } from "@smalln/linalg";
import { columnMeans } from "@smalln/numerics";
import { type Cloud, massOf, squaredDistance } from "../plans/cloud.js";
import { exactPlan } from "../plans/exact.js";
import { sinkhorn } from "../plans/sinkhorn.js";
import type { AuxiliaryLaw } from "./law.js";

export interface ParticleOptions {
  readonly stream: Stream;
  /** The default is 500. */
  readonly particles?: number;
  /**
   * The weight of the entropy in Sinkhorn's plan, in squared units of the data; 0 gives the exact plan. The default is
   * 0 for one series, and otherwise a tenth of the auxiliary law's mean variance.
   */
  readonly epsilon?: number;
  /** The coupling is the mean of the points that the plan ties to the data, or one of them. Counts need "draw". */
  readonly projection?: "barycentre" | "draw";
}

const PARTICLES = 500;
const RELATIVE_EPSILON = 0.1;
/** Beyond this share of the variance, the entropy takes a tenth or more off the variance of the coupling. */
const BLURRED = 0.2;
/** The clouds' own sampling error is several times this. */
const MARGIN_TOLERANCE = 5e-3;
const MAX_SWEEPS = 2000;
/** A value from the law itself lies beyond all of B draws with chance 2 / (B + 1). The warning allows this share more. */
const STRAY_SHARE = 0.1;

/** The positions at `count` evenly spaced points of the cumulated mass: systematic resampling. */
export function systematic(mass: Float64Array, count: number, stream: Stream): Int32Array {
  const offset = stream.uniform();
  let [i, reached] = [0, mass[0]];
  return Int32Array.from({ length: count }, (_, k) => {
    while (reached < (k + offset) / count && i < mass.length - 1) reached += mass[++i];
    return i;
  });
}

/** Carries each date's observation into the model's predictive cloud (Forneron and Qu 2024, algorithm 3). */
export class Carrier {
  readonly count: number;
  readonly coupling: Matrix;
  private unconverged = 0;
  private blurred = false;
  /** For each series, the dates at which it lay beyond every draw. */
  private readonly strays: Int32Array;
  private expectedStrays = 0;

  constructor(
    private readonly law: AuxiliaryLaw,
    private readonly options: ParticleOptions,
  ) {
    this.count = options.particles ?? PARTICLES;
    if (!(Number.isInteger(this.count) && this.count >= 2))
      throw new InputError("bad-option", `the particles must be a whole number from 2, not ${this.count}.`);
    const { rows, columns } = law.data;
    if ("draws" in law && (law.draws.length !== rows || law.draws.some((cloud) => cloud.columns !== columns)))
      throw new InputError(
        "bad-draws",
        `the auxiliary law needs draws of ${columns} series for each of ${rows} dates.`,
      );
    this.coupling = matrix(rows, columns);
    this.strays = new Int32Array(columns);
  }

  private drawsAt(t: number): Matrix {
    const { count, law } = this;
    if ("draws" in law) return law.draws[t];
    const points = matrix(count, law.data.columns);
    for (let j = 0; j < count; j++) law.draw(this.options.stream, t, rowOf(points, j));
    return points;
  }

  private countStrays({ rows, columns, data }: Matrix, seen: Float64Array): void {
    for (let k = 0; k < columns; k++) {
      let [below, above] = [false, false];
      for (let j = 0; j < rows && !(below && above); j++) {
        below ||= data[j * columns + k] <= seen[k];
        above ||= data[j * columns + k] >= seen[k];
      }
      this.strays[k] += Number(!(below && above));
    }
    this.expectedStrays += 2 / (rows + 1);
  }

  carry(t: number, predicted: Cloud): Float64Array {
    const { stream, projection } = this.options;
    const [points, seen] = [this.drawsAt(t), rowOf(this.law.data, t)];
    const width = seen.length;
    this.countStrays(points, seen);
    const squaresFrom = (centre: Float64Array) =>
      Array.from({ length: points.rows }, (_, j) => squaredDistance(rowOf(points, j), centre));
    const spread = squaresFrom(columnMeans(points)).reduce((a, b) => a + b) / points.data.length;
    const { epsilon = width === 1 ? 0 : RELATIVE_EPSILON * spread } = this.options;
    const plan =
      epsilon === 0
        ? exactPlan(predicted, { points })
        : sinkhorn(predicted, { points }, { epsilon, tolerance: MARGIN_TOLERANCE, maxSweeps: MAX_SWEEPS });
    this.unconverged += Number(!plan.converged);
    this.blurred ||= epsilon > BLURRED * spread && projection !== "draw";
    // Discrete draws tie, and the plan orders tied draws arbitrarily, so the observation takes the mass of them all.
    const distances = squaresFrom(seen);
    const least = distances.reduce((a, b) => Math.min(a, b));
    const nearest = distances.indexOf(least);
    const shared = plan.column(nearest);
    if (distances.includes(least, nearest + 1))
      plan.forEach((i, j, part) => {
        if (j > nearest && distances[j] === least) shared[i] += part;
      });
    const mass = massOf({ ...predicted, weights: shared });
    const y = rowOf(this.coupling, t);
    if (projection === "draw") y.set(rowOf(predicted.points, systematic(mass, 1, stream)[0]));
    else transposeMultiplyVector(predicted.points, mass, y);
    return y;
  }

  get warnings(): Warning[] {
    const slow = `Sinkhorn's scaling did not converge at ${this.unconverged} date(s). Raise epsilon, or set it to 0 for the exact plan.`;
    const blurred =
      "epsilon is large against the variance of the data's innovations, so the coupling varies less than the model says. Lower it.";
    const [strays, dates] = [Math.max(...this.strays), this.coupling.rows];
    const expected = this.expectedStrays;
    const astray = `at ${strays} of ${dates} dates a series lies beyond every draw from the auxiliary law, so that law does not describe the data and the coupling says little about them. Check its level, spread and timing.`;
    return [
      ...(strays > expected + 3 * Math.sqrt(expected) + STRAY_SHARE * dates
        ? [{ code: "auxiliary-misfit", message: astray }]
        : []),
      ...(this.unconverged > 0 ? [{ code: "not-converged", message: slow }] : []),
      ...(this.blurred ? [{ code: "blurred-plan", message: blurred }] : []),
    ];
  }
}
