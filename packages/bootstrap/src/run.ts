import { ComputationError, type Context, InputError, type Warning } from "@smalln/core";
import { countRows } from "@smalln/jackknife";
import {
  drawnResamples,
  Empirical,
  type InfluenceType,
  influenceValues,
  lacksDerivatives,
  Projection,
  type Replicated,
  type Resamples,
  reweightedResamples,
  type Units,
} from "@smalln/jackknife/internal";
import { columnOf, matrix } from "@smalln/linalg";
import { type Draws, LABEL, type Needs, weightsOf } from "./draws.js";
import type { Experiment } from "./experiments/experiment.js";

/** Counts are regenerated from the seed on every pass, unless they fit in this many cells (20 MB). */
const MAX_KEPT_COUNTS = 1e7;
/** When more than this share fail, those that are left no longer represent the sampling distribution. */
const TOLERABLE_FAILURES = 0.05;
/** Importance weights worth less than this share of the replicates were badly chosen. */
const LEAST_EFFICIENCY = 0.05;

/** An experiment with its replicates, and what can be had from the two without resampling again. */
export class Run {
  readonly weights?: Float64Array;
  /** Each term's replicates in order of drawing, and their distribution. */
  readonly columns: readonly Float64Array[];
  readonly laws: readonly Empirical[];

  constructor(
    readonly experiment: Experiment,
    readonly needs: Needs,
    readonly draws: Draws,
    readonly context: Context,
  ) {
    if (draws.values.rows < 2)
      throw new ComputationError(
        "too-few-replicates",
        `only ${draws.values.rows} of ${draws.requested} replicates succeeded, and at least 2 are needed.`,
      );
    this.weights = weightsOf(draws);
    this.columns = experiment.terms.map((_, k) => columnOf(draws.values, k));
    this.laws = this.columns.map((column) => this.distribution(column));
  }

  /** The distribution of any quantity that has one value for each replicate. */
  distribution(values: Float64Array): Empirical {
    return Empirical.of(values, this.needs.rule, this.weights, this.experiment.exact);
  }

  get warnings(): Warning[] {
    const { values, requested, warnings } = this.draws;
    const { size } = this.laws[0];
    const doubts = [
      values.rows < (1 - TOLERABLE_FAILURES) * requested && {
        code: "many-failures",
        message:
          "so many replicates failed that the rest may misrepresent the sampling distribution. If a group goes missing from resamples, draw within strata; for a model, try --scheme parametric or residual.",
      },
      size < LEAST_EFFICIENCY * values.rows && {
        code: "weights-collapsed",
        message: `weighted back to equal probabilities, the ${values.rows} replicates are worth only ${size.toFixed(0)}. Use probabilities that are nearer equal.`,
      },
    ];
    return [...(this.experiment.warnings ?? []), ...warnings, ...doubts.filter((doubt) => doubt !== false)];
  }

  /** Returns a function that regenerates how often a kept replicate drew each unit, in a workspace. */
  async counter(): Promise<(b: number) => Float64Array> {
    const { experiment, context, draws } = this;
    const { units } = experiment;
    if (!units || !experiment.unitsIn)
      throw new InputError(
        "dependent-draws",
        `there are no counts: the ${experiment.scheme} scheme does not draw rows independently.`,
      );
    const resample = await experiment.resampler(experiment.sample);
    const counts = new Float64Array(units.statistic.n);
    return (b) => {
      const index = draws.indices[b];
      if (index === undefined)
        throw new InputError(
          "bad-option",
          `there is no replicate ${b}: ${draws.indices.length} were kept, counted from 0.`,
        );
      return countRows(
        experiment.unitsIn?.(resample(context.stream(LABEL, index), index)) ?? new Int32Array(0),
        counts,
      );
    };
  }

  /** The units, when the resamples are ordinary ones of full size. `what` names what needs them. */
  private ordinaryUnits(what: string): Units {
    const { units, unitsIn, shrink, exact, scheme } = this.experiment;
    if (units && unitsIn && !shrink && (exact || !this.weights)) return units;
    throw new InputError(
      "dependent-draws",
      `${what} needs rows or clusters drawn independently, with equal probabilities and at full size, which the ${scheme} scheme does not give.`,
    );
  }

  async resamples(what: string): Promise<Resamples> {
    const { strata, statistic } = this.ordinaryUnits(what);
    const regenerate = await this.counter();
    const [n, size] = [statistic.n, this.draws.values.rows];
    if (n * size > MAX_KEPT_COUNTS || n > 0xffff) return drawnResamples(strata, size, regenerate, this.weights);
    const [kept, counts] = [new Uint16Array(n * size), new Float64Array(n)];
    for (let b = 0; b < size; b++) kept.set(regenerate(b), b * n);
    const recall = (b: number) => {
      for (let i = 0; i < n; i++) counts[i] = kept[b * n + i];
      return counts;
    };
    return drawnResamples(strata, size, recall, this.weights);
  }

  private async reweighted(units: Units): Promise<Resamples> {
    const { experiment, context, draws } = this;
    const ratios = await experiment.densityRatios?.();
    const resample = await experiment.resampler(experiment.sample);
    const { n } = units.statistic;
    // The same label draws the same samples.
    const { values, indices } = await context.replicate({
      label: LABEL,
      count: draws.requested,
      width: n,
      run: (stream, out, index) => void ratios?.write(resample(stream, index), out),
    });
    const rowOfIndex = new Map(Array.from(indices, (index, b) => [index, b]));
    const logRatios = matrix(
      draws.indices.length,
      n,
      (b, i) => values.data[(rowOfIndex.get(draws.indices[b]) ?? -1) * n + i],
    );
    if (logRatios.data.some((ratio) => !(ratio < Infinity)))
      throw new ComputationError(
        "density-undefined",
        "the density of some simulated samples is undefined, so they cannot be reweighted.",
      );
    return reweightedResamples(units.strata, logRatios);
  }

  /** What the jackknife-after-bootstrap works on. */
  async replicated(): Promise<Replicated> {
    const { experiment, draws } = this;
    const what = "the jackknife-after-bootstrap";
    if (experiment.scheme === "parametric" && !experiment.densityRatios)
      throw new InputError(
        "missing-ability",
        `${what} of a parametric bootstrap needs a likelihood, or \`logDensity\`, and rows that can be deleted.`,
      );
    const units = (experiment.densityRatios && experiment.units) ?? this.ordinaryUnits(what);
    const resamples = await (experiment.densityRatios ? this.reweighted(units) : this.resamples(what));
    return {
      units,
      resamples,
      rule: this.needs.rule,
      estimate: experiment.estimate,
      replicates: draws.values,
      stdErrors: draws.stdErrors,
    };
  }

  /** Each unit's influence on each term. "regression" takes it from the replicates' dependence on their counts. */
  async influence(type: InfluenceType | "regression"): Promise<Float64Array[]> {
    const { units, estimate, scheme } = this.experiment;
    if (type === "regression")
      return new Projection(await this.resamples("regression influence"), "regression")
        .fit(this.columns)
        .map((fit) => fit.influence);
    if (!units)
      throw new InputError(
        "dependent-draws",
        `the ${scheme} scheme has no independent rows to give influence values for.`,
      );
    return influenceValues(units, type, estimate, this.context);
  }

  /** The mean of the replicates less the statistic at their mean counts (Efron 1992, remark 10), for a smooth one. */
  async improvedBias(): Promise<Float64Array | undefined> {
    const { units, unitsIn, estimate } = this.experiment;
    if (!units || !unitsIn || lacksDerivatives(units.statistic)) return undefined;
    const { averageCounts } = new Projection(await this.resamples("the improved bias"), "covariance");
    const out = new Float64Array(estimate.length);
    units.statistic.weighted?.(averageCounts, out);
    return out.map((value, k) => this.laws[k].mean - value);
  }
}
