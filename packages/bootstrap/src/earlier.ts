import { type Context, InputError } from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import { type Draws, drawReplicates, type Needs, suppliedDraws } from "./draws.js";
import type { Experiment } from "./experiments/experiment.js";

/** So many replicates are drawn again. Even a statistic with few values will not match in all of them by chance. */
const RECHECKED = 30;
/** A file written with fewer digits than this has lost what the run computed. */
const AGREEMENT = 1e-9;

/**
 * The replicates that an earlier run kept, as the start of this one. Its last few must be what this run draws in their
 * places, which shows that the data, seed and scheme are the same, and that no failure has shifted them.
 */
export async function earlierDraws(
  experiment: Experiment,
  needs: Needs,
  kept: Matrix,
  context: Context,
): Promise<Draws> {
  if (experiment.count !== undefined)
    throw new InputError("bad-option", `a run of the ${experiment.scheme} scheme cannot be extended.`);
  const from = Math.max(kept.rows - RECHECKED, 0);
  const again = await drawReplicates(experiment, needs, from, kept.rows - from, context);
  if (again.stdErrors || again.positions || again.scores || again.logWeights)
    throw new InputError(
      "bad-option",
      "--extend has only each replicate's value, and this run needs its standard error, score or weight too. Ask for --ci percentile, or run it afresh with more --replicates.",
    );
  const tail = kept.data.subarray(from * kept.columns);
  const agrees = (value: number, k: number) => value === tail[k] || Math.abs(value / tail[k] - 1) < AGREEMENT;
  if (again.values.data.length === tail.length && again.values.data.every(agrees))
    return suppliedDraws(kept, experiment.terms.length, needs);
  throw new InputError(
    "bad-option",
    "--extend: these are not the first replicates of this run. The data, --seed and --scheme must be the same, the file must have all its digits, and no replicate may have failed.",
  );
}
