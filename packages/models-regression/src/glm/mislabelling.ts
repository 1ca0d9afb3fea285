import { InputError, type Problem } from "@smalln/core";
import { binomial } from "../mean-dispersion/families/binomial.js";
import { Laws } from "../mean-dispersion/laws.js";
import type { FamilyProblem } from "../mean-dispersion/problem.js";

/**
 * The contamination of Guerrier and others (2018): in each simulated sample the rows with the highest probabilities swap
 * responses with those with the lowest. `share` counts both ends, and is rounded to whole pairs.
 */
export function mislabelling(problem: FamilyProblem, share: number): Pick<Problem, "simulator" | "warnings"> {
  const { simulator, specification, n } = problem;
  if (!simulator || specification.family.name !== binomial.name || specification.size.some((size) => size !== 1))
    throw new InputError("bad-option", "--mislabel needs --family binomial, with one response of 0 or 1 in each row.");
  const pairs = Math.min(Math.round((share * n) / 2), Math.floor(n / 2));
  if (pairs === 0)
    throw new InputError(
      "bad-option",
      `--mislabel ${share} is less than one pair of the ${n} rows. Use at least ${(2 / n).toPrecision(2)}.`,
    );
  const laws = new Laws(specification);
  const order = Int32Array.from({ length: n }, (_, i) => i);
  const message = `--mislabel swaps ${2 * pairs} responses in every simulated sample, a bootstrap's too, but no likelihood allows for it. To study an estimator under mislabelling, use calibrate with --from-option mislabel=${share}.`;
  return {
    warnings: [...(problem.warnings ?? []), { code: "mislabelled-simulation", message }],
    simulator: {
      ...simulator,
      simulate(parameters, noise, y) {
        const failure = simulator.simulate(parameters, noise, y);
        if (failure) return failure;
        laws.moveTo(parameters);
        const { mu } = laws.state.inputs;
        order.sort((i, j) => mu[i] - mu[j] || i - j);
        for (let k = 0; k < pairs; k++) {
          const [low, high] = [order[k], order[n - 1 - k]];
          [y[low], y[high]] = [y[high], y[low]];
        }
        return undefined;
      },
    },
  };
}
