import type { Failure, Parameter, Warning } from "@smalln/core";

/** A search that is stopped by the edge of a model ends within this share of it. */
const NEARBY = 1e-4;

/**
 * The parameters that cannot move a little, within their bounds, without the model losing its solution. A search
 * stops at such an edge and does not slide along it.
 */
export function edgeOf(
  parameters: readonly Parameter[],
  estimate: Float64Array,
  failureAt: (point: Float64Array) => Failure,
): { positions: number[]; warnings: Warning[] } {
  const reasons = parameters.map(({ lower = -Infinity, upper = Infinity }, j) =>
    [1 - NEARBY, 1 + NEARBY]
      .map((factor) => factor * estimate[j])
      .map((value) => (value >= lower && value <= upper ? failureAt(estimate.with(j, value)) : undefined))
      .find(Boolean),
  );
  const positions = reasons.flatMap((reason, j) => (reason ? j : []));
  if (positions.length === 0) return { positions, warnings: [] };
  const names = positions.map((j) => parameters[j].name).join(", ");
  const message = `the search stopped at the edge of the model in ${names}: just beyond it, ${reasons[positions[0]]?.split(/[.:] /)[0]}. A better point may lie along that edge, and standard errors and tests do not hold. Set --bounds inside it.`;
  return { positions, warnings: [{ code: "boundary", message }] };
}
