import { type Context, InputError, type Warning } from "@smalln/core";
import type { Statistic } from "@smalln/jackknife";
import { type Design, estimateOf, sequence, type Units, unitsOf } from "@smalln/jackknife/internal";
import { indexArray } from "@smalln/linalg/internal";
import { blockDraw, defaultBlockLength } from "../schemes/blocks.js";
import {
  balancedDraw,
  exactDraw,
  type IndexDraw,
  ordinaryDraw,
  permutationDraw,
  stratifiedDraw,
  weightedDraw,
} from "../schemes/indices.js";
import { refuseGaps, type Scheme } from "../schemes/scheme.js";
import type { Experiment } from "./experiment.js";

export interface RowOptions extends Design {
  /**
   * Draw each unit with a probability proportional to this. As in R's boot, the replicates are then weighted back, so
   * that the results estimate those of the ordinary bootstrap: importance resampling.
   */
  readonly probabilities?: ArrayLike<number>;
  /** Resamples of your own: for each, the rows or clusters that it holds, counted from 0. */
  readonly indices?: readonly ArrayLike<number>[];
  /** Set to 1 when `indices` count from 1. */
  readonly firstIndex?: 0 | 1;
}

type Plan = Partial<Experiment<Int32Array>> & {
  readonly draw: IndexDraw;
  /** How a nested bootstrap draws. The default is the ordinary way. */
  readonly inner?: IndexDraw;
  readonly size?: number;
  readonly dependent?: boolean;
};

function supplied({ strata, noun }: Units, indices: readonly ArrayLike<number>[], first = 0): Plan {
  const { members, codes } = strata;
  const filled = new Int32Array(members.length);
  // Each unit takes a position of its own stratum, wherever it was listed.
  function place(b: number, out: Int32Array): void {
    filled.fill(0);
    const valid = (unit: number) => codes[unit] !== undefined && filled[codes[unit]] < members[codes[unit]].length;
    for (let j = 0; j < Math.max(indices[b].length, codes.length); j++) {
      const unit = indices[b][j] - first;
      if (!valid(unit))
        throw new InputError(
          "bad-option",
          `resample ${b + 1} must hold ${codes.length} ${noun} numbers from ${first} to ${codes.length - 1 + first}${members.length > 1 ? ", as many from each stratum as the data do" : ""}.`,
        );
      out[members[codes[unit]][filled[codes[unit]]++]] = unit;
    }
  }
  const scratch = new Int32Array(codes.length);
  for (let b = 0; b < indices.length; b++) place(b, scratch);
  return { scheme: "supplied", count: indices.length, draw: (_, out, index = 0) => place(index, out) };
}

function weighted({ strata }: Units, probabilities: ArrayLike<number>): Plan {
  const draw = weightedDraw(strata, probabilities);
  const means = strata.members.map((rows) => rows.reduce((sum, row) => sum + probabilities[row], 0) / rows.length);
  const logRatios = Float64Array.from(strata.codes, (h, i) => Math.log(means[h] / probabilities[i]));
  return { scheme: "importance", draw, logWeight: (rows) => rows.reduce((sum, row) => sum + logRatios[row], 0) };
}

function subsampled(
  { statistic: { n }, strata }: Units,
  size = Math.max(2, Math.round(n ** (2 / 3))),
  rate = 0.5,
): Plan {
  if (!Number.isInteger(size) || size < 2 || size > n || !(rate > 0))
    throw new InputError("bad-option", `m-out-of-n needs a whole m from 2 to ${n}, and a positive rate.`);
  if (strata.members.length > 1) throw new InputError("bad-option", "m-out-of-n cannot be used with strata.");
  return {
    scheme: `m-out-of-n(${size}, ${rate})`,
    size,
    shrink: (size / n) ** rate,
    draw: ordinaryDraw(n),
    inner: ordinaryDraw(size),
  };
}

function planOf(units: Units, scheme: Scheme, options: RowOptions, replicates: number, context: Context): Plan {
  const { statistic, strata } = units;
  const { probabilities, indices } = options;
  if ((probabilities || indices) && (scheme.kind !== "ordinary" || (probabilities && indices)))
    throw new InputError(
      "bad-option",
      "probabilities and indices each take the place of a scheme. Give only one of the three.",
    );
  if (statistic.ordered && scheme.kind !== "blocks" && scheme.kind !== "permutation")
    throw new InputError(
      "dependent-rows",
      `the ${scheme.kind} scheme draws rows independently, but this depends on their order. Use blocks, residuals or a sieve.`,
    );
  switch (scheme.kind) {
    case "ordinary":
      if (indices) return supplied(units, indices, options.firstIndex);
      return probabilities ? weighted(units, probabilities) : { draw: stratifiedDraw(strata) };
    case "balanced":
      return { count: replicates, draw: balancedDraw(strata, replicates, context.stream("balanced")) };
    case "exact": {
      const { count, draw, logProbability } = exactDraw(strata);
      return { count, draw, logWeight: logProbability, exact: true };
    }
    case "m-out-of-n":
      return subsampled(units, scheme.size, scheme.rate);
    case "permutation":
      if (options.clusters)
        throw new InputError(
          "bad-option",
          "a permutation cannot be used with clusters. To shuffle within groups, make them strata.",
        );
      return {
        // The statistic's own samples are what a permutation pools.
        draw: permutationDraw(unitsOf({ ...statistic, strata: undefined }, options).strata),
        dependent: true,
        underNull: true,
        evaluate: (order, out) => (statistic.shuffled ?? statistic.at)(order, out),
      };
    case "blocks": {
      if (options.clusters || strata.members.length > 1)
        throw new InputError("bad-option", "blocks cannot be used with strata or clusters.");
      refuseGaps(statistic.rows);
      const { blocks, length = defaultBlockLength(statistic.n) } = scheme;
      const draw = blockDraw(statistic.n, blocks, length);
      const message = `the mean of ${blocks} blocks is not the sample's, since they reach some rows less often. Part of the bias shown is this edge effect; circular and stationary blocks have none.`;
      const uneven = length > 1 && (blocks === "moving" || (blocks === "non-overlapping" && statistic.n % length > 0));
      const warnings = uneven ? [{ code: "edge-effect", message }] : [];
      return { scheme: `${blocks}(${length})`, draw, inner: draw, dependent: true, warnings };
    }
    default:
      throw new InputError("bad-option", `the ${scheme.kind} scheme needs a model, as in "smalln bootstrap linear".`);
  }
}

/** Below this many clusters a bootstrap of them is known to be too narrow (Cameron, Gelbach and Miller 2008). */
const FEW_CLUSTERS = 10;

/** The warning, if any, that resampling this many clusters deserves. */
export function fewClusterWarnings(count: number): Warning[] {
  const message = `there are only ${count} clusters, so resampling them gives intervals that tend to be too short.`;
  return count < FEW_CLUSTERS ? [{ code: "few-clusters", message }] : [];
}

/** The schemes that draw rows, clusters or blocks of rows. */
export async function rowExperiment(
  given: Statistic,
  scheme: Scheme,
  options: RowOptions,
  replicates: number,
  context: Context,
  known?: Pick<Experiment, "estimate" | "stdErrors">,
): Promise<Experiment<Int32Array>> {
  const units = unitsOf(given, options);
  const { statistic, strata } = units;
  const {
    draw,
    inner = stratifiedDraw(strata),
    size = statistic.n,
    dependent,
    ...plan
  } = planOf(units, scheme, options, replicates, context);
  const all = sequence(statistic.n);
  const estimate = known?.estimate ?? (await estimateOf(statistic));
  const stdErrors = known ? known.stdErrors : statistic.hasStdErrors ? new Float64Array(estimate.length) : undefined;
  if (stdErrors && !known) await statistic.at(all, estimate.slice(), stdErrors);
  const few = units.noun === "cluster" ? fewClusterWarnings(statistic.n) : [];
  return {
    scheme: scheme.kind,
    n: given.n,
    terms: statistic.terms,
    sample: all,
    estimate,
    stdErrors,
    evaluate: (rows, out, errors) => statistic.at(rows, out, errors),
    resampler(sample) {
      const rows = indexArray(size);
      return (stream, index) => {
        (sample === all ? draw : inner)(stream, rows, index);
        if (sample !== all) for (let j = 0; j < size; j++) rows[j] = sample[rows[j]];
        return rows;
      };
    },
    ...(!dependent && { units, unitsIn: (rows: Int32Array) => rows }),
    summary: {
      ...(units.noun === "cluster" && { clusters: statistic.n }),
      ...(strata.members.length > 1 && { strata: strata.members.length }),
    },
    ...plan,
    warnings: [...units.warnings, ...few, ...(plan.warnings ?? [])],
  };
}
