import type { Failure } from "@smalln/core";
import { columnOf, dot, type Matrix, multiplyVector, nullSpace, rowOf, submatrix, transpose } from "@smalln/linalg";
import { scaleOf } from "./family.js";
import type { Submodel } from "./specification.js";
import type { Fitted, State } from "./state.js";

/**
 * A mean that is heading for the end of its range is within this of it, in counts, when the search stops. Most get to
 * 1e-12. Being so near proves nothing: it only selects the rows for the test of rank in `undetermined`.
 */
const AT_LIMIT = 1e-5;
/** With a link that can cross the end of the range, a mean that stops this near has run into it. */
const AT_WALL = 1e-7;
/** A coefficient takes part in a direction when it moves the predictor by this share of the largest move. */
const TAKES_PART = 1e-6;
const ROWS_LISTED = 6;

function listRows({ specification: { rows } }: State, observations: readonly number[]): string {
  const listed = observations.slice(0, ROWS_LISTED).map((i) => rows[i] + 1);
  const more = observations.length > ROWS_LISTED ? `, ... (${observations.length} in all)` : "";
  return `${observations.length === 1 ? "row" : "rows"} ${listed.join(", ")}${more}`;
}

/** The end of the range of mu at which count i lies, if its mean is within `tolerance` of it too. */
function limitReached({ inputs, specification: { family } }: State, i: number, tolerance: number): number | undefined {
  const { y, mu, size } = inputs;
  const scale = scaleOf(family, size[i]);
  if (!family.support.integer || Math.abs(mu[i] * scale - y[i]) >= tolerance) return undefined;
  return family.means.find((limit) => limit * scale === y[i]);
}

/** Why a point is no maximum at all: a mean has run into the end of its range, or a variance has vanished. */
export function degenerateFit(state: State): Failure {
  const { family, mean } = state.specification;
  const { mu, phi } = state.inputs;
  for (let i = 0; i < state.n; i++) {
    const limit = limitReached(state, i, AT_WALL);
    if (limit !== undefined && !mean.link.asymptotes.includes(limit))
      return `the fitted mean of ${listRows(state, [i])} has run into ${limit}, the end of its range, which the ${mean.link.name} link can cross. The maximum is on that boundary, where standard errors and tests do not hold. Use --link "${family.link}"`;
    if (family.dispersion?.isExact?.(mu[i], phi[i])) {
      const exact = Array.from(mu.keys()).filter((k) => family.dispersion?.isExact?.(mu[k], phi[k]));
      return `the variance falls to zero in ${listRows(state, exact)}, which the mean fits exactly, so the likelihood has no maximum. Use fewer terms for the mean or the dispersion`;
    }
  }
  return undefined;
}

/**
 * The parameters that only the observations at a limit have a say in, each with the way that it is going. There are none
 * when the other rows of the Jacobian have full rank.
 */
export function undeterminedBy(
  submodel: Submodel,
  jacobian: Matrix,
  atLimit: readonly number[],
  x: Float64Array,
): string[] {
  // Rows of an orthonormal design must hold a leverage of 1 between them to be alone in any direction.
  const leverage = atLimit.reduce((sum, i) => sum + dot(rowOf(jacobian, i), rowOf(jacobian, i)), 0);
  if (submodel.design && leverage < 1 - TAKES_PART) return [];
  const gone = new Set(atLimit);
  const others = Array.from({ length: jacobian.rows }, (_, i) => i).filter((i) => !gone.has(i));
  const free = nullSpace(submatrix(jacobian, others));
  if (free.columns === 0) return [];
  const { design, parameters } = submodel;
  const along = multiplyVector(transpose(free), x);
  const direction = multiplyVector(free, along);
  const moves = design ? multiplyVector(design.factors.rInverse, direction) : direction;
  const effects = moves.map((move, j) => {
    const column = columnOf(design?.matrix ?? jacobian, j);
    return design ? Math.abs(move) * Math.sqrt(dot(column, column)) : Math.hypot(...rowOf(free, j));
  });
  const largest = Math.max(...effects);
  return parameters.flatMap(({ name }, j) =>
    effects[j] > TAKES_PART * largest ? [design ? `${name} (to ${moves[j] > 0 ? "+" : "-"}infinity)` : name] : [],
  );
}

function undetermined(part: Fitted, atLimit: readonly number[], x: Float64Array): string[] {
  const { submodel, first } = part;
  if (atLimit.length === 0) return [];
  return undeterminedBy(submodel, part.jacobian(), atLimit, x.subarray(first, first + submodel.parameters.length));
}

/** The separation, or group of least counts, that the maximum likelihood `x` shows, and the coefficients that it sends off. */
export function separation(state: State, x: Float64Array): { kind: string; reason: string; names: string } | undefined {
  const all = Array.from({ length: state.n }, (_, i) => i);
  const perfect = all.filter((i) => limitReached(state, i, AT_LIMIT) !== undefined);
  const names = undetermined(state.parts[0], perfect, x).join(", ");
  if (!names) return undefined;
  const kind = perfect.length === state.n ? "complete" : "quasi-complete";
  const cause = state.specification.family.trials
    ? "can be predicted perfectly"
    : "can be fitted exactly, with the least count that there can be";
  return { kind, reason: `${kind} separation: ${listRows(state, perfect)} ${cause}`, names };
}

/**
 * Why the likelihood has only a supremum, at infinity: separation (Albert and Anderson 1984), a group of zero counts,
 * or a dispersion that has left for the end of its range.
 */
export function divergence(state: State, x: Float64Array): Failure {
  const { family } = state.specification;
  const dispersion = state.parts[1];
  const separated = separation(state, x);
  if (separated) {
    const remedy = family.trials ? "Use --estimator firth with glm, or remove" : "Remove";
    return `${separated.reason}, so there is no finite estimate of ${separated.names}. ${remedy} the term or merge its levels`;
  }
  const { atZero, atInfinity, name } = family.dispersion ?? {};
  if (atInfinity && dispersion.value.every((phi) => phi > 1 / AT_LIMIT))
    return `${name} runs to infinity: ${atInfinity}`;
  const vanished = atZero ? Array.from(dispersion.value.keys()).filter((i) => dispersion.value[i] < AT_LIMIT) : [];
  const lost = atZero && undetermined(dispersion, vanished, x).join(", ");
  return lost
    ? `the dispersion parameter falls to its boundary, 0, in ${listRows(state, vanished)}, so there is no finite estimate of ${lost}: ${atZero}`
    : undefined;
}
