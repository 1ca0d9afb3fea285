import type { Findings, Parameter, Warning } from "@smalln/core";
import type { DistanceFit } from "./minimum-distance.js";
import { noisyWeightWarnings } from "./weights.js";

/** Searches stop well within this share of the distance, so ends that differ by more are different minima. */
const DISTINCT = 1e-4;

interface Named {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  readonly auxiliary: { readonly terms: readonly string[] };
  readonly weight?: unknown;
}

/** The converged ends, lowest first, with the number of searches that reached each. */
function distinctMinima({ ends }: DistanceFit) {
  const minima: { estimate: Float64Array; distance: number; starts: number }[] = [];
  const worst = ends[ends.length - 1].distance;
  for (const { estimate, distance } of ends.filter(({ converged }) => converged)) {
    const last = minima.at(-1);
    // Exact fits end at rounding errors of any size, which are all the same minimum.
    if (last && distance - last.distance <= DISTINCT * distance + Number.EPSILON * (1 + worst)) last.starts++;
    else minima.push({ estimate, distance, starts: 1 });
  }
  return minima;
}

/**
 * What one step found, with everything labelled by the step. `stretches` is the number of rows over the kernel's width.
 * The overidentification test inverts the HAC covariance, so it is kept only where the weight does that too.
 */
export function stepFindings(
  { name: step, parameters, auxiliary, weight }: Named,
  fit: DistanceFit,
  stretches: number,
): Findings {
  const { summary = {}, tables = {}, tests = [], warnings = [] } = fit.findings;
  const minima = distinctMinima(fit);
  const further: Warning[] = [];
  if (minima.length > 1)
    further.push({
      code: "several-optima",
      message: `the starts reached ${minima.length} different minima, with distances ${minima.map(({ distance }) => distance.toPrecision(4)).join(", ")}. The lowest is reported; see the table "minima".`,
    });
  const testable = weight === "optimal";
  if (testable) further.push(...noisyWeightWarnings(auxiliary.terms.length, stretches));
  const listed = minima.map(({ estimate, distance, starts }) => ({
    criterion: distance,
    starts,
    ...Object.fromEntries(parameters.map(({ name }, i) => [name, estimate[i]])),
  }));
  return {
    summary: Object.fromEntries(Object.entries(summary).map(([key, value]) => [`${step}.${key}`, value])),
    tables: Object.fromEntries(
      Object.entries({ ...tables, minima: listed }).map(([name, all]) => [name, all.map((row) => ({ step, ...row }))]),
    ),
    tests: testable ? tests.map((test) => ({ ...test, hypothesis: `the fit to the ${step} statistics` })) : [],
    warnings: [...warnings, ...further].map(({ code, message }) => ({
      code,
      message: `${step} step: ${message[0].toLowerCase()}${message.slice(1)}`,
    })),
  };
}
