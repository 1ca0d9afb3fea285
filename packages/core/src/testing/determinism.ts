import { termsOf } from "../abilities/estimator.js";
import { samplerAt } from "../abilities/simulator.js";
import type { Problem } from "../problem.js";
import { type Check, sameBits } from "./check.js";

/** Each ability as a function from a sample to numbers. */
function probesOf(problem: Problem): Map<string, (y: Float64Array) => ArrayLike<number>> {
  const probes = new Map<string, (y: Float64Array) => ArrayLike<number>>();
  const { likelihood } = problem;
  if (likelihood)
    probes.set("the likelihood", (y) =>
      likelihood.starts(y).flatMap((start) => [...start, likelihood.logLik(start, y)]),
    );
  for (const [name, estimator] of Object.entries(problem.estimators ?? {}).slice(0, 1)) {
    if (!estimator.estimate) continue;
    probes.set(`the estimator "${name}"`, (y) => {
      const out = new Float64Array(termsOf(problem, estimator).length);
      return estimator.estimate?.(y, out) === undefined ? out : [];
    });
  }
  return probes;
}

/** What an ability returns must depend on its arguments alone. Otherwise results differ from one number of threads to another. */
export const checkDeterminism: Check = ({ problem, twin, parameters, context }) => {
  const faults: string[] = [];
  const original = problem.observed.slice();
  const other = original.slice();
  if (problem.simulator && twin.simulator && parameters) {
    const again = original.slice();
    const sample = samplerAt(problem.simulator, parameters);
    sample(context.stream("determinism", 1), other);
    sample(context.stream("determinism"), other);
    samplerAt(twin.simulator, parameters)(context.stream("determinism"), again);
    if (!sameBits(other, again)) faults.push("the simulator gives two samples for the same parameters and stream");
  }
  const fresh = probesOf(twin);
  for (const [name, probe] of probesOf(problem)) {
    probe(other);
    if (!sameBits(probe(problem.observed), fresh.get(name)?.(twin.observed) ?? []))
      faults.push(`${name} depends on what it was asked before`);
  }
  if (!sameBits(original, problem.observed)) faults.push("an ability changed the sample that it was given");
  return faults;
};
