import { type Findings, type Fit, mergeFindings, type Warning } from "@smalln/core";
import { diagonalOf, type Matrix, matrix, multiply, rowOf, sandwich, scale, submatrix } from "@smalln/linalg";
import { jacobianOf } from "@smalln/numerics";
import { refineSlope } from "../refine-slope.js";
import { identificationOf, overidentificationTest, residualMaker, sensitivityOf } from "./inference.js";
import type { DistanceModel, DistanceSearch } from "./search.js";
import { rootOfDiagonal, rootOfInverse } from "./weights.js";

/** A just-identified fit has no root when a gap this many standard errors wide is left. */
const UNMATCHED = 1e-3;
/** A gap of this many standard errors is no wrinkle of a simulated binding function, nor one of its jumps. */
const STRANDED = 1;
/** Long steps err by about a hundredth, so they cannot vouch for a condition number beyond this. */
const DOUBTFUL_CONDITION = 30;
/** A gap whose variance is this small a share of its statistic's is zero by construction. */
const FITTED_EXACTLY = 1e-10;

/** Standard errors, tests and diagnostics at the end `x` of a search. Coordinates on a bound are treated as known. */
export function assess(
  model: DistanceModel,
  search: DistanceSearch,
  statistics: Float64Array,
  x: Float64Array,
): Fit & { findings: Findings; distance: number; sensitivity?: Matrix } {
  const { space } = search;
  const { parameters, terms, simulations = Infinity } = model;
  const estimate = space.toParameters(x);
  const steps = search.rough ? search.stepsAt(x) : undefined;
  const distance = search.distance(x);
  const gaps = search.gaps.slice();
  const own = model.covariance?.(estimate);
  const variance = own?.data.every(Number.isFinite) ? scale(own, 1 + 1 / simulations) : undefined;
  const free = parameters.flatMap((_, i) => (space.isOnBound(x, i) ? [] : [i]));
  const { lower, upper } = space;
  const slopesOver = (lengths?: ArrayLike<number>) =>
    jacobianOf((at, out) => model.binding(space.toParameters(at), out), x, terms.length, {
      lower,
      upper,
      steps: lengths,
    });
  const standardiser = variance ? (rootOfInverse(variance) ?? rootOfDiagonal(variance)) : search.root;
  let slopes = slopesOver(steps);
  if (slopes && variance && model.discontinuous)
    slopes = refineSlope(
      (at, out) => !model.binding(space.toParameters(at), out),
      x,
      slopes,
      space,
      free,
      standardiser,
    );
  const transform = jacobianOf((at, out) => space.toParameters(at, out), x, x.length, { lower, upper });
  const summary = { distance };
  if (!slopes || !transform) {
    const message = "the model has no solution around the estimate, so there are no standard errors.";
    return { estimate, distance, findings: { summary, warnings: [{ code: "no-derivatives", message }] } };
  }
  const jacobian = submatrix(slopes, undefined, free);
  const identificationBy = (found: Matrix) =>
    identificationOf(
      submatrix(standardiser ? multiply(standardiser, found) : found, undefined, free),
      free.map((i) => parameters[i].name),
      // An estimate near 0 says nothing of its parameter's size. Without a variance, effects have no yardstick.
      variance && free.map((i) => Math.max(Math.abs(x[i]), steps?.[i] ?? 0, 1)),
    );
  let { rank, findings } = identificationBy(slopes);
  // The bending within long steps can hide a singular Jacobian, so a doubtful one is taken again with short steps.
  if (steps && !model.discontinuous && Number(findings.summary?.condition) > DOUBTFUL_CONDITION) {
    const closer = identificationBy(slopesOver() ?? slopes);
    if (closer.rank < rank) ({ rank, findings } = closer);
  }
  const exact = terms.length === free.length;
  // A gap g that is left at an inner minimum has D'Wg = 0, so a square D is singular there, whatever long steps make of it.
  const stranded = exact && distance > search.unit * STRANDED ** 2;
  const sensitivity =
    rank === free.length && !stranded ? sensitivityOf(jacobian, exact ? standardiser : search.root) : undefined;
  const held = parameters.map((_, j) => x.some((__, i) => !free.includes(i) && transform.data[j * x.length + i] !== 0));
  const response = sensitivity && multiply(submatrix(transform, undefined, free), sensitivity);
  const full = response && variance && sandwich(response, variance);
  const unknown = (j: number) => held[j] || full?.data[j * x.length + j] === 0;
  const covariance =
    full && matrix(x.length, x.length, (i, j) => (unknown(i) || unknown(j) ? Number.NaN : full.data[i * x.length + j]));

  // A coordinate on a bound may enter a parameter along with others, and that parameter need not be extreme.
  const shared = parameters.filter((_, j) => held[j] && rowOf(transform, j).filter((slope) => slope !== 0).length > 1);
  const warnings: Warning[] = parameters
    .filter((parameter, j) => held[j] && !shared.includes(parameter))
    .map(({ name }) => ({
      code: "boundary",
      message: `the estimate of ${name} lies on the edge of its range. It has no standard error, and the others treat it as known.`,
    }));
  if (shared.length > 0)
    warnings.push({
      code: "boundary",
      message: `the fit lies on the edge of the region searched, so there is no standard error for ${shared.map(({ name }) => name).join(", ")}. The others treat that edge as known.`,
    });
  const estimated = parameters.filter((_, i) => !space.isPinned(i)).length;
  const allowed = model.discontinuous ? Math.sqrt(terms.length / Math.min(simulations, 100)) : UNMATCHED;
  if (terms.length <= estimated && distance > search.unit * allowed ** 2)
    warnings.push({
      code: "no-root",
      message: `no parameters were found that reproduce the statistics; these come nearest${stranded ? ". Standard errors would mean nothing at such a point, so there are none" : ""}. See the table "matched".`,
    });
  const test =
    variance && terms.length > estimated ? overidentificationTest(gaps, jacobian, variance, rank) : undefined;
  const gapCovariance = variance && sensitivity && sandwich(residualMaker(jacobian, sensitivity), variance);
  return {
    estimate,
    distance,
    covariance,
    sensitivity: response,
    mcError:
      covariance && simulations < Infinity && !held.includes(true)
        ? diagonalOf(covariance).map((value) => Math.sqrt(value / (1 + simulations)) || 0)
        : undefined,
    findings: mergeFindings(
      {
        summary,
        warnings,
        tests: test ? [test] : [],
        tables: { matched: matchedRows(terms, statistics, gaps, variance, gapCovariance) },
      },
      findings,
    ),
  };
}

function matchedRows(
  terms: readonly string[],
  statistics: Float64Array,
  gaps: Float64Array,
  variance?: Matrix,
  gapCovariance?: Matrix,
) {
  const [total, left] = [variance && diagonalOf(variance), gapCovariance && diagonalOf(gapCovariance)];
  return terms.map((statistic, k) => ({
    statistic,
    observed: statistics[k],
    fitted: statistics[k] - gaps[k],
    stdError: total && Math.sqrt(total[k]),
    z: total && left && left[k] > FITTED_EXACTLY * total[k] ? gaps[k] / Math.sqrt(left[k]) : undefined,
  }));
}
