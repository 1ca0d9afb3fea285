import {
  ComputationError,
  type Context,
  type Coordinates,
  type Estimator,
  type Failure,
  type Findings,
  type Fit,
  InputError,
  mergeFindings,
  type Parameter,
} from "@smalln/core";
import { add, type Matrix, matrix, multiply, range, sandwich, scale } from "@smalln/linalg";
import { jacobianOf, neweyWestLags } from "@smalln/numerics";
import { type Key, toKey } from "@smalln/rng";
import { type DistanceFit, MinimumDistance } from "./minimum-distance.js";
import type { SearchOptions } from "./search.js";
import { stepFindings } from "./step-findings.js";
import { hacCovariance } from "./weights.js";

/** Statistics of a sample, with each observation's influence on them. */
export type Auxiliary = Required<Pick<Estimator, "terms" | "estimate" | "influence">>;

/** A step once the earlier steps' parameters are known. */
export interface Stage {
  /** Writes the statistics that the step's own parameters imply, or says why the model has no solution there. */
  binding(parameters: Float64Array, out: Float64Array): Failure;
  readonly coordinates?: Coordinates;
  /** Starting values for these statistics, the most promising first. */
  starts(statistics: Float64Array): readonly Float64Array[];
}

/** One block of a recursive model: its statistics depend on its own parameters and on those of earlier steps alone. */
export interface Step extends Omit<SearchOptions, "weight"> {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  readonly auxiliary: Auxiliary;
  /** The default is "identity". "diagonal" and "optimal" allow for the errors of the earlier steps. */
  readonly weight?: "identity" | "diagonal" | "optimal" | Matrix;
  /**
   * `key` names the simulation's noise. It is the same in every step of a fit, and in every derivative. The sample `y`
   * is for choosing starts and scales.
   */
  given(earlier: Float64Array, key: Key, y: Float64Array): Stage;
}

export interface MultiStepOptions {
  /** How many times longer than the data the simulation is. Leave it out for exact binding functions. */
  readonly simulations?: number;
  /** Searches in each step of a full fit. The default is the number of starts that the step offers. */
  readonly starts?: number;
  readonly hacLags?: number;
}

export interface MultiStepFit extends Fit {
  readonly findings: Findings;
  readonly steps: readonly DistanceFit[];
  /** How all the estimates move with all the statistics. Undefined when some step has no derivatives or lacks rank. */
  readonly sensitivity?: Matrix;
}

export interface MultiStepEstimator extends Estimator {
  estimate(y: Float64Array, out: Float64Array, start?: Float64Array): Failure;
  /** With `start`, each step searches from there alone. */
  fit(y: Float64Array, context: Context, start?: Float64Array): Promise<MultiStepFit>;
}

const stackRows = (top: Matrix, bottom: Matrix): Matrix => ({
  rows: top.rows + bottom.rows,
  columns: top.columns,
  data: Float64Array.from([...top.data, ...bottom.data]),
});

/** The influence series side by side, on the last rows, which all of them have. */
export function stackInfluence(parts: readonly Matrix[]): Matrix {
  const rows = Math.min(...parts.map((part) => part.rows));
  const sources = parts.flatMap((part) => range(part.columns).map((column) => ({ part, column })));
  return matrix(rows, sources.length, (t, j) => {
    const { part, column } = sources[j];
    return part.data[(part.rows - rows + t) * part.columns + column];
  });
}

/** One sample's way through the steps. It carries each step's estimate, and its sensitivity, into the next. */
class Sequence {
  readonly statistics: Float64Array[];
  earlier = new Float64Array(0);
  /** K: how the estimates so far move with all the statistics. */
  sensitivity?: Matrix;
  private readonly width: number;
  private sampled?: { covariance: Matrix; rows: number };
  private readonly neighbours = new Map<string, Stage>();

  constructor(
    private readonly steps: readonly Step[],
    private readonly options: MultiStepOptions,
    private readonly y: Float64Array,
    private readonly key: Key,
  ) {
    this.statistics = steps.map(({ auxiliary }) => new Float64Array(auxiliary.terms.length));
    this.width = this.statistics.reduce((sum, { length }) => sum + length, 0);
    this.sensitivity = matrix(0, this.width);
  }

  observe(): Failure {
    for (const [k, { auxiliary }] of this.steps.entries()) {
      const failure = auxiliary.estimate(this.y, this.statistics[k]);
      if (failure) return failure;
    }
    return undefined;
  }

  /** V: the statistics' joint HAC covariance, with the share that simulation adds. */
  get sample(): { covariance: Matrix; rows: number } {
    if (this.sampled) return this.sampled;
    const { hacLags, simulations = Infinity } = this.options;
    const influence = stackInfluence(this.steps.map((step, k) => step.auxiliary.influence(this.y, this.statistics[k])));
    this.sampled = { covariance: scale(hacCovariance(influence, hacLags), 1 + 1 / simulations), rows: influence.rows };
    return this.sampled;
  }

  /** The model of step k at some earlier parameters. Derivatives come back to the same few points again and again. */
  stage(k: number, earlier: Float64Array = this.earlier): Stage {
    const name = `${k}:${earlier.join()}`;
    const stage = this.neighbours.get(name) ?? this.steps[k].given(earlier.slice(), this.key, this.y);
    this.neighbours.set(name, stage);
    return stage;
  }

  /**
   * [C I] with C = -D K: how the gaps of step k move with all the statistics, where D is the slope of its binding
   * function in the earlier parameters. Grammig and Küchlin (2017, eq. 43) print C without the minus sign.
   */
  private gapSlopes(k: number, parameters: Float64Array): Matrix | undefined {
    const count = this.statistics[k].length;
    const first = this.statistics.slice(0, k).reduce((sum, { length }) => sum + length, 0);
    const own = matrix(count, this.width, (i, j) => Number(j === first + i));
    if (k === 0) return own;
    if (!this.sensitivity) return undefined;
    const before = this.steps.slice(0, k).flatMap((step) => step.parameters);
    const slopes = jacobianOf((at, out) => this.stage(k, at).binding(parameters, out), this.earlier, count, {
      lower: before.map(({ lower }) => lower ?? -Infinity),
      upper: before.map(({ upper }) => upper ?? Infinity),
    });
    return slopes && add(own, multiply(slopes, this.sensitivity), -1);
  }

  solver(k: number, withCovariance: boolean, starts?: number): MinimumDistance {
    const { name, parameters, auxiliary, weight = "identity" } = this.steps[k];
    if (weight === "optimal" && this.sample.rows <= auxiliary.terms.length)
      throw new InputError(
        "bad-weights",
        `the optimal weight of the ${name} step needs more rows than its ${auxiliary.terms.length} statistics, and there are ${this.sample.rows}. Match fewer statistics, or use another weight.`,
      );
    const stage = this.stage(k);
    const covariance = (at: Float64Array) => {
      const slopes = this.gapSlopes(k, at);
      return slopes && sandwich(slopes, this.sample.covariance);
    };
    return new MinimumDistance(
      {
        parameters,
        terms: auxiliary.terms,
        coordinates: stage.coordinates,
        binding: (at, out) => stage.binding(at, out),
        covariance: withCovariance ? covariance : undefined,
      },
      { ...this.steps[k], weight, starts, label: `${name} starts` },
    );
  }

  advance(k: number, estimate: Float64Array, sensitivity?: Matrix): void {
    const slopes = sensitivity && this.gapSlopes(k, estimate);
    this.sensitivity = slopes && this.sensitivity && stackRows(this.sensitivity, multiply(sensitivity, slopes));
    this.earlier = Float64Array.from([...this.earlier, ...estimate]);
  }
}

/** K V K' over the steps that have standard errors, and NaN for the parameters that have none. */
function jointCovariance(fits: readonly DistanceFit[], known: Matrix | undefined, covariance: Matrix): Matrix {
  const variances = fits.flatMap(({ estimate: { length }, covariance: own }) =>
    range(length).map((i) => own?.data[i * length + i] ?? Number.NaN),
  );
  const joint = known ? sandwich(known, covariance) : matrix(0, 0);
  const has = (i: number) => i < joint.rows && !Number.isNaN(variances[i]);
  return matrix(variances.length, variances.length, (i, j) =>
    has(i) && has(j) ? joint.data[i * joint.rows + j] : Number.NaN,
  );
}

/**
 * Multi-step indirect inference for a recursive model (Grammig and Küchlin 2017): each step matches its own statistics
 * with the earlier steps' estimates held, and the covariance carries their errors forward.
 *
 * The quick form has no context, so it keys its noise by the first step's statistics. Every bootstrap sample thus gets
 * noise of its own, and the replicates show the simulation's error too.
 * @example await multiStepEstimator(simulatedSteps(model, blocks, 20), { simulations: 20 }).fit(y, createContext())
 */
export function multiStepEstimator(steps: readonly Step[], options: MultiStepOptions = {}): MultiStepEstimator {
  const offsets = steps.map((_, k) => steps.slice(0, k).reduce((sum, step) => sum + step.parameters.length, 0));
  const partOf = (all: Float64Array, k: number) => all.slice(offsets[k], offsets[k] + steps[k].parameters.length);
  const needsCovariance = ({ weight }: Step) => weight === "optimal" || weight === "diagonal";
  return {
    estimate(y, out, start) {
      const first = new Float64Array(steps[0].auxiliary.terms.length);
      const refusal = steps[0].auxiliary.estimate(y, first);
      const sequence = new Sequence(steps, options, y, toKey(first.join(), "multi-step noise"));
      const unobserved = refusal ?? sequence.observe();
      if (unobserved) return unobserved;
      for (const [k, step] of steps.entries()) {
        const statistics = sequence.statistics[k];
        const carried = steps.slice(k + 1).some(needsCovariance);
        const solver = sequence.solver(k, carried || needsCovariance(step));
        // A warm start may have no solution under this sample's earlier estimates, so it competes with the usual ones.
        const [best] = [...(start ? [partOf(start, k)] : []), ...sequence.stage(k).starts(statistics)]
          .map((point) => ({ point: point.slice(), distance: solver.distanceAt(statistics, point) }))
          .filter(({ distance }) => distance < Infinity)
          .sort((a, b) => a.distance - b.distance);
        const failure = best ? solver.estimate(statistics, best.point) : "the model has no solution at any start";
        if (failure) return `${step.name} step: ${failure}`;
        sequence.advance(k, best.point, carried ? solver.sensitivityAt(statistics, best.point) : undefined);
      }
      out.set(sequence.earlier);
      return undefined;
    },

    async fit(y, context, start) {
      const sequence = new Sequence(steps, options, y, context.stream("multi-step noise").key());
      const failure = sequence.observe();
      if (failure) throw new ComputationError("auxiliary-failed", `${failure}.`);
      const fits: DistanceFit[] = [];
      let known: Matrix | undefined;
      for (const k of steps.keys()) {
        const statistics = sequence.statistics[k];
        const starts = start ? [partOf(start, k)] : sequence.stage(k).starts(statistics).slice(0, options.starts);
        const fit = await sequence.solver(k, true, start ? 1 : options.starts).fit(statistics, starts, context);
        sequence.advance(k, fit.estimate, fit.sensitivity);
        known = sequence.sensitivity ?? known;
        fits.push(fit);
      }
      const { covariance, rows } = sequence.sample;
      const joint = jointCovariance(fits, known, covariance);
      const { simulations, hacLags = neweyWestLags(rows) } = options;
      const variances = range(joint.rows).map((i) => joint.data[i * joint.rows + i]);
      const simulated = simulations !== undefined && variances.every((variance) => variance >= 0);
      return {
        estimate: sequence.earlier,
        covariance: joint,
        mcError: simulated ? Float64Array.from(variances, (value) => Math.sqrt(value / (1 + simulations))) : undefined,
        sensitivity: sequence.sensitivity,
        steps: fits,
        findings: mergeFindings(
          { summary: simulations === undefined ? {} : { simulations } },
          ...fits.map((fit, k) => stepFindings(steps[k], fit, rows / (hacLags + 1))),
        ),
      };
    },
  };
}
