// Ways to make the steps of a multi-step estimator.
import { type Coordinates, InputError } from "@smalln/core";
import { blockDiagonal, identity } from "@smalln/linalg";
import type { Key } from "@smalln/rng";
import { type SimulatedModel, Simulations } from "../simulations.js";
import { Space } from "../space.js";
import { type Auxiliary, type Stage, type Step, stackInfluence } from "./multi-step.js";

/** A block of a model that is known through its simulator alone. */
export interface SimulatedBlock extends Pick<Step, "name" | "auxiliary" | "weight"> {
  /** Starting values. The block takes as many of the model's parameters, in order, as this has entries. */
  readonly start: ArrayLike<number>;
}

/**
 * Steps whose binding functions are means over `simulations` samples. Later blocks stay at their starting values
 * meanwhile, which is harmless in a recursive model.
 * @example simulatedSteps(model, [{ name: "first", start: [0.5], auxiliary: ar1 }, { name: "second", start: [1], auxiliary: slope }], 20)
 */
export function simulatedSteps(model: SimulatedModel, blocks: readonly SimulatedBlock[], simulations: number): Step[] {
  const resting = Float64Array.from(blocks.flatMap(({ start }) => Array.from(start)));
  if (resting.length !== model.parameters.length)
    throw new InputError(
      "bad-option",
      `the blocks start ${resting.length} parameters, but the model has ${model.parameters.length}.`,
    );
  return blocks.map(({ start, ...block }, k): Step => {
    const first = blocks.slice(0, k).reduce((sum, earlier) => sum + earlier.start.length, 0);
    const drawn = new WeakMap<Key, Simulations>();
    return {
      ...block,
      parameters: model.parameters.slice(first, first + start.length),
      given(earlier, key) {
        const samples = drawn.get(key) ?? new Simulations(model, block.auxiliary, simulations, key);
        drawn.set(key, samples);
        const all = resting.slice();
        all.set(earlier);
        return {
          starts: () => [Float64Array.from(start)],
          binding(parameters, out) {
            all.set(parameters, first);
            return samples.mean(all, out);
          },
        };
      },
    };
  });
}

/** Views of consecutive stretches of an array. */
function split(all: Float64Array, lengths: readonly number[]): Float64Array[] {
  let end = 0;
  return lengths.map((length) => {
    end += length;
    return all.subarray(end - length, end);
  });
}

function jointWeight(steps: readonly Step[]): Step["weight"] {
  const weights = steps.map(({ weight = "identity", auxiliary }) =>
    weight === "identity" ? identity(auxiliary.terms.length) : weight,
  );
  if (weights.every((weight) => typeof weight === "object")) return blockDiagonal(...weights);
  if (weights.every((weight) => weight === weights[0])) return weights[0];
  throw new InputError(
    "bad-weights",
    "to fit the steps as one, make every weight optimal, every one diagonal, or none.",
  );
}

/**
 * All steps as one, which matches the stacked statistics in all parameters at once (Grammig and Küchlin 2017, eq. 49).
 * It offers no starts: give the multi-step estimate.
 * @example await multiStepEstimator([jointStep(steps)]).fit(y, context, twoStep.estimate)
 */
export function jointStep(steps: readonly Step[]): Step {
  const sizes = steps.map(({ parameters }) => parameters.length);
  const counts = steps.map(({ auxiliary }) => auxiliary.terms.length);
  const auxiliary: Auxiliary = {
    terms: steps.flatMap((step) => step.auxiliary.terms),
    estimate: (y, out) =>
      split(out, counts)
        .map((part, k) => steps[k].auxiliary.estimate(y, part))
        .find(Boolean),
    influence: (y, estimate) =>
      stackInfluence(split(estimate, counts).map((part, k) => steps[k].auxiliary.influence(y, part))),
  };
  const before = sizes.map((_, k) => sizes.slice(0, k).reduce((sum, size) => sum + size, 0));
  const parameters = steps.flatMap((step) => step.parameters);
  return {
    ...steps[0],
    name: "joint",
    parameters,
    auxiliary,
    weight: jointWeight(steps),
    given(_, key, y): Stage {
      // The first step's stage never changes, and may be costly to make.
      const first = steps[0].given(new Float64Array(0), key, y);
      const stageAt = (k: number, all: Float64Array) =>
        k === 0 ? first : steps[k].given(all.slice(0, before[k]), key, y);
      const spaceAt = (k: number, all: Float64Array) => new Space(steps[k].parameters, stageAt(k, all).coordinates);
      // The bounds of a step's coordinates do not depend on the earlier parameters.
      const spaces = steps.map((__, k) => spaceAt(k, new Float64Array(parameters.length)));
      const coordinates: Coordinates = {
        lower: spaces.flatMap(({ lower }) => [...lower]),
        upper: spaces.flatMap(({ upper }) => [...upper]),
        toParameters(x, all) {
          for (const [k, part] of split(x, sizes).entries()) all.set(spaceAt(k, all).toParameters(part), before[k]);
        },
        fromParameters(all, x) {
          for (const [k, part] of split(all, sizes).entries()) x.set(spaceAt(k, all).fromParameters(part), before[k]);
        },
      };
      return {
        coordinates,
        starts: () => [],
        binding(all, out) {
          const outs = split(out, counts);
          return split(all, sizes)
            .map((part, k) => stageAt(k, all).binding(part, outs[k]))
            .find(Boolean);
        },
      };
    },
  };
}
