import { type Findings, mergeFindings, type Stream, type TableRow, type Warning } from "@smalln/core";
import { identificationOf } from "@smalln/indirect-inference";
import { diagonalOf, invert, type Matrix, matrix, multiply, sandwich } from "@smalln/linalg";
import { auxiliaryCovariances, bindingSlope, indirectCovariance } from "./asymptotics.js";
import type { End, IndirectProblem } from "./indirect.js";
import type { Solution } from "./sample.js";
import { tobit } from "./tobit.js";

/** Noise in the auxiliary fit leaves n times the criterion near 1 for each coefficient. This much more is no match. */
const UNMATCHED = 4;

/** Every end point, with each term's range over them. */
function endPoints(problem: IndirectProblem, ends: readonly End[], sign: number, stdErrors?: Float64Array): Findings {
  const { sample } = problem;
  const across = (value: (end: End) => number) => Object.fromEntries(ends.map((end) => [end.name, value(end)]));
  const terms = sample.design.names.map((term, j) => {
    const values = ends.map(({ beta }) => beta[j]);
    return { term, ...across(({ beta }) => sign * beta[j]), spread: Math.max(...values) - Math.min(...values) };
  });
  const minima: TableRow[] = [
    ...terms,
    { term: "(criterion)", ...across(({ criterion }) => criterion) },
    { term: "(Powell loss)", ...across(({ beta }) => sample.powellLoss(sample.index(beta))) },
  ];
  const tobitCovariance = stdErrors ? undefined : tobit(sample).covariance?.();
  const yardstick = stdErrors ?? (tobitCovariance && diagonalOf(tobitCovariance).map(Math.sqrt));
  const loose = terms.filter(({ spread }, j) => yardstick && spread > yardstick[j]).map(({ term }) => term);
  const stuck = ends.filter(({ converged }) => !converged).map(({ name }) => name);
  const warnings: Warning[] = [];
  if (loose.length > 0) {
    warnings.push({
      code: "starts-disagree",
      message: `the searches ended more than one ${stdErrors ? "" : "Tobit "}standard error apart in ${loose.join(", ")}. The criterion is nearly flat, so the estimate, their average, depends on the starts. See the table "minima", and compare --degree 2 and --estimator powell.`,
    });
  }
  if (stuck.length > 0) {
    const effect = stuck.length < ends.length ? "and is left out of the average" : "so the estimates may be no minimum";
    warnings.push({
      code: "not-converged",
      message: `the search from ${stuck.join(", ")} did not converge, ${effect}.`,
    });
  }
  const evaluations = ends.reduce((sum, end) => sum + end.evaluations, 0);
  return { summary: { evaluations }, tables: { minima }, featured: ["minima"], warnings };
}

/** The auxiliary fit beside its simulated mean. */
function matched(problem: IndirectProblem, beta: Float64Array, sign: number, covariance?: Matrix): TableRow[] {
  const simulated = problem.theta.slice();
  problem.binding.reset();
  problem.binding.evaluate(beta, simulated);
  const toTheta = invert(problem.whitenTheta);
  const variances = covariance && toTheta && diagonalOf(sandwich(toTheta, covariance));
  return problem.auxiliary.names.map((statistic, j) => ({
    statistic,
    observed: sign * problem.theta[j],
    fitted: sign * simulated[j],
    stdError: variances && Math.sqrt(variances[j]),
  }));
}

/** D for a change of one coefficient at a time, with each covariate centred so that its origin does not matter. */
function identification(problem: IndirectProblem, slope: Matrix): Findings {
  const { k, design } = problem.sample;
  const { r } = design.factors;
  const centred =
    design.names[0] === "(Intercept)" ? matrix(k, k, (i, j) => (i === 0 && j > 0 ? 0 : r.data[i * k + j])) : r;
  return identificationOf(multiply(slope, centred), design.names).findings;
}

/** The estimate from the searches' ends. Without ends it is `at`. The costly diagnostics wait until they are asked for. */
export function indirectSolution(
  problem: IndirectProblem,
  outcome: { ends: readonly End[] } | { at: Float64Array },
  sign: number,
  stream: Stream,
): Solution {
  const { beta, minima } = "ends" in outcome ? problem.average(outcome.ends) : { beta: outcome.at, minima: 0 };
  const { sample, settings } = problem;
  let known: { slope?: Matrix; fit?: Matrix; gap?: Matrix } | undefined;
  function asymptotics() {
    known ??= { slope: bindingSlope(problem, beta, stream), ...auxiliaryCovariances(problem, beta) };
    return known;
  }
  return {
    beta,
    covariance() {
      const { slope, gap } = asymptotics();
      return slope && gap && indirectCovariance(problem, slope, gap);
    },
    report(stdErrors) {
      const { slope, fit } = asymptotics();
      const tables = { matched: matched(problem, beta, sign, fit) };
      const criterion = problem.criterion(beta);
      const summary = {
        criterion,
        simulations: settings.draws?.rows ?? settings.simulations,
        ...(!settings.known && { activeRows: problem.scales.active.length, replacedScales: problem.scales.replaced }),
        ...(minima > 0 && { minima }),
      };
      const least = "ends" in outcome ? Math.min(...outcome.ends.map((end) => end.criterion)) : 0;
      const unmatched = !problem.weight && sample.n * least > UNMATCHED * problem.theta.length;
      const message =
        'no search reproduced the plain quantile regression; the estimates come nearest. See the table "matched", and try more --starts.';
      return mergeFindings(
        { summary, tables, warnings: unmatched ? [{ code: "no-root", message }] : [] },
        "ends" in outcome ? endPoints(problem, outcome.ends, sign, stdErrors) : { featured: ["matched"] },
        slope && identification(problem, slope),
      );
    },
  };
}
