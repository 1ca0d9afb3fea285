import {
  ComputationError,
  type Context,
  type Estimator,
  type Failure,
  InputError,
  type Problem,
  type Simulator,
  type Warning,
} from "@smalln/core";
import { crossProduct, type Matrix, matrix, range, rowOf, scale } from "@smalln/linalg";
import { type Key, Stream } from "@smalln/rng";
import { Space } from "./space.js";

/** The part of a problem that simulation-based methods need. A plain object will do. */
export type SimulatedModel = Pick<Problem, "parameters" | "observed" | "matching"> & { readonly simulator: Simulator };

/** Writes the noise of simulated sample `index`, in place of the simulator's own draw: stored or antithetic noise. */
export type NoiseSource = (index: number, noise: Float64Array) => void;

/** Auxiliary estimates of simulated samples, one row each. The row of a failed fit is NaN. */
export class Draws {
  readonly mean: Float64Array;
  /** Zero when there is one row. */
  readonly sd: Float64Array;
  readonly kept: readonly number[];

  constructor(
    readonly values: Matrix,
    /** Why the first failure failed. */
    readonly reason?: string,
  ) {
    const { rows, columns, data } = values;
    this.kept = range(rows).filter((h) => !Number.isNaN(data[h * columns]));
    this.mean = new Float64Array(columns);
    this.sd = new Float64Array(columns);
    const count = this.kept.length;
    for (let j = 0; j < columns; j++) {
      // Summed about the first value, so that equal values have no spread at all.
      const first = data[this.kept[0] * columns + j];
      let sum = 0;
      for (const h of this.kept) sum += data[h * columns + j] - first;
      this.mean[j] = first + sum / count;
      let squares = 0;
      for (const h of this.kept) squares += (data[h * columns + j] - this.mean[j]) ** 2;
      this.sd[j] = count > 1 ? Math.sqrt(squares / (count - 1)) : 0;
    }
  }

  get failed(): number {
    return this.values.rows - this.kept.length;
  }

  /** Whether most fits succeeded. Parameters at which they do not are treated as outside the model. */
  get usable(): boolean {
    return this.kept.length > this.failed;
  }

  covariance(): Matrix {
    const { columns, data } = this.values;
    const centred = matrix(this.kept.length, columns, (k, j) => data[this.kept[k] * columns + j] - this.mean[j]);
    return scale(crossProduct(centred), 1 / (this.kept.length - 1));
  }

  warnings(): Warning[] {
    if (this.failed === 0) return [];
    const message = `${this.failed} of ${this.values.rows} simulated samples could not be fitted (${this.reason}). Leaving them out changes the estimator; prefer an auxiliary estimator that always exists.`;
    return [{ code: "replicates-failed", message }];
  }
}

/** An estimator's quick form, checked so that what it writes is finite. */
export function quickForm(auxiliary: Estimator): (y: Float64Array, out: Float64Array, start?: Float64Array) => Failure {
  const estimate = auxiliary.estimate?.bind(auxiliary);
  if (!estimate)
    throw new InputError(
      "bad-auxiliary",
      "this estimator has no quick form to repeat on simulated samples. Name one that has with --auxiliary, or use the bootstrap, which refits in full.",
    );
  return (y, out, start) => {
    const failure = estimate(y, out, start);
    if (failure) return failure;
    for (let j = 0; j < out.length; j++) if (!Number.isFinite(out[j])) return "the auxiliary estimate is not finite";
    return undefined;
  };
}

export function auxiliaryTerms({ parameters }: Pick<Problem, "parameters">, auxiliary: Estimator): readonly string[] {
  const terms = auxiliary.terms ?? parameters.map(({ name }) => name);
  const free = parameters.filter(({ lower, upper }) => lower === undefined || lower !== upper).length;
  if (terms.length >= free) return terms;
  throw new InputError(
    "not-identified",
    `the auxiliary estimator gives ${terms.length} values, too few to determine ${free} parameters. Choose another with --auxiliary.`,
  );
}

/** The auxiliary estimate of the user's sample. */
export function observedAuxiliary(
  model: Pick<Problem, "parameters">,
  auxiliary: Estimator,
  y: Float64Array,
): Float64Array {
  const out = new Float64Array(auxiliaryTerms(model, auxiliary).length);
  const failure = quickForm(auxiliary)(y, out);
  if (failure) throw new ComputationError("fit-failed", `the auxiliary estimator fails on these data: ${failure}.`);
  return out;
}

export function estimatesParameters({ parameters }: Pick<Problem, "parameters">, { terms }: Estimator): boolean {
  return !terms || (terms.length === parameters.length && terms.every((term, j) => term === parameters[j].name));
}

/** The parameters where a search starts. */
export function startOf(
  model: Omit<SimulatedModel, "simulator">,
  auxiliary: Estimator,
  y: Float64Array,
  estimate: Float64Array,
): Float64Array {
  if (auxiliary.coordinates) return new Space(model.parameters, auxiliary.coordinates).toParameters(estimate);
  const start = model.matching?.start?.(y, estimate) ?? (estimatesParameters(model, auxiliary) ? estimate : undefined);
  if (start) return start.slice();
  throw new InputError(
    "no-start",
    "the auxiliary estimator does not estimate the parameters, so the model must give starting values in `matching.start`.",
  );
}

/** Refuses a simulator that draws random numbers of its own, which would never let a search settle. */
export function checkPurity({ simulator, observed }: SimulatedModel, parameters: Float64Array): void {
  const noise = new Float64Array(simulator.noiseLength);
  simulator.drawNoise(new Stream(), noise);
  const [first, second] = [observed.slice(), observed.slice()];
  if (simulator.simulate(parameters, noise, first) || simulator.simulate(parameters, noise, second)) return;
  if (first.every((value, i) => Object.is(value, second[i]))) return;
  throw new InputError(
    "impure-simulator",
    "the simulator gave two different samples from the same parameters and noise. Draw every random number in `drawNoise`, and leave the noise unchanged in `simulate`.",
  );
}

/** Noise is kept up to this many values (64 MB), and drawn again each time beyond that. */
const MAX_STORED = 8_000_000;

/**
 * A simulated binding function: an auxiliary estimator on samples whose noise is the same at every parameter value.
 * @example new Simulations(model, auxiliary, 100, context.stream("noise").key()).mean(parameters, out)
 */
export class Simulations {
  private readonly width: number;
  private readonly estimate: ReturnType<typeof quickForm>;
  private readonly stream = new Stream();
  private readonly stored: (Float64Array | undefined)[] = [];
  private readonly scratch: Float64Array;
  private readonly y: Float64Array;
  private readonly row: Float64Array;

  constructor(
    private readonly model: SimulatedModel,
    auxiliary: Estimator,
    readonly count: number,
    private readonly key: Key,
    private readonly source?: NoiseSource,
  ) {
    if (!(Number.isInteger(count) && count >= 1))
      throw new InputError("bad-option", `the number of simulations must be a whole number from 1, not ${count}.`);
    this.width = auxiliary.terms?.length ?? model.parameters.length;
    this.estimate = quickForm(auxiliary);
    this.scratch = new Float64Array(model.simulator.noiseLength);
    this.y = model.observed.slice();
    this.row = new Float64Array(this.width);
  }

  /** Simulated sample `index`, in a workspace that the next call overwrites, or why there is none. */
  sample(parameters: Float64Array, index: number): Float64Array | string {
    const { simulator } = this.model;
    let noise = this.stored[index];
    if (!noise) {
      const keep = (index + 1) * simulator.noiseLength <= MAX_STORED;
      noise = keep ? new Float64Array(simulator.noiseLength) : this.scratch;
      if (this.source) this.source(index, noise);
      else simulator.drawNoise(this.stream.reset(this.key, index), noise);
      if (keep) this.stored[index] = noise;
    }
    return simulator.simulate(parameters, noise, this.y) || this.y;
  }

  private fit(parameters: Float64Array, index: number, out: Float64Array, near?: Float64Array | Draws): Failure {
    const y = this.sample(parameters, index);
    if (typeof y === "string") return y;
    if (!(near instanceof Draws)) return this.estimate(y, out, near);
    const before = rowOf(near.values, index);
    return this.estimate(y, out, Number.isNaN(before[0]) ? near.mean : before);
  }

  /** The mean of the auxiliary estimates that exist, allocating nothing. It fails unless most do. */
  mean(parameters: Float64Array, out: Float64Array, near?: Float64Array | Draws): Failure {
    let kept = 0;
    let reason: Failure;
    out.fill(0);
    for (let h = 0; h < this.count; h++) {
      const failure = this.fit(parameters, h, this.row, near);
      reason ??= failure;
      if (failure) continue;
      kept++;
      for (let j = 0; j < this.width; j++) out[j] += this.row[j];
    }
    for (let j = 0; j < this.width; j++) out[j] /= kept;
    return 2 * kept > this.count ? undefined : reason;
  }

  /** Every auxiliary estimate. Each fit starts from `near`, or from its own row of earlier draws. */
  draws(parameters: Float64Array, near?: Float64Array | Draws): Draws {
    const values = matrix(this.count, this.width);
    let reason: Failure;
    for (let h = 0; h < this.count; h++) {
      const failure = this.fit(parameters, h, rowOf(values, h), near);
      if (failure) rowOf(values, h).fill(Number.NaN);
      reason ??= failure;
    }
    return new Draws(values, reason);
  }

  /** The same, as replicates that threads can share. */
  async drawsOn(
    context: Context,
    label: string,
    parameters: Float64Array,
    near?: Float64Array | Draws,
  ): Promise<Draws> {
    const { count, width } = this;
    const found = await context.replicate({
      label,
      count,
      width,
      allMayFail: true,
      run: (_, out, index) => this.fit(parameters, index, out, near),
    });
    if (found.failed === 0) return new Draws(found.values);
    const values = matrix(count, width, () => Number.NaN);
    found.indices.forEach((h, k) => {
      values.data.set(rowOf(found.values, k), h * width);
    });
    const first = values.data.findIndex(Number.isNaN) / width;
    return new Draws(values, this.fit(parameters, first, this.row, near));
  }
}
