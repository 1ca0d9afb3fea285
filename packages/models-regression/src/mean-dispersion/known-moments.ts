import type { KnownMoments, UnitMoments } from "@smalln/core";
import { cumulantsOf, sumOver, tensor } from "./cumulants.js";
import { Inverse } from "./link.js";
import { Moments } from "./moments.js";
import type { Specification } from "./specification.js";
import { State } from "./state.js";

/**
 * Every derivative of the log-density is that of w times t - m, plus a constant. So its moments follow from the
 * cumulants of t, through the first three derivatives of each inverse link.
 */
function unitMoments(moments: Moments, links: readonly Inverse[], unit: number): UnitMoments {
  const d = links.length;
  const { b2, b3, b4, connection } = cumulantsOf(moments, unit);
  const table = (rank: number, entry: Parameters<typeof tensor>[2]) => Float64Array.from(tensor(d, rank, entry));
  const slope = links.map(({ d1 }) => d1);
  const bend = (a: number, b: number) => (a === b ? links[a].d2 : 0);
  // The random part of the second derivative in predictors a and b, resolved along the scores for mu and phi.
  const resolved = (a: number, b: number, term: (l: number) => number) =>
    slope[a] * slope[b] * sumOver(d, (l) => connection[(l * d + a) * d + b] * term(l)) + bend(a, b) * term(a);
  function thirdOfCanonical(s: number, a: number, b: number, c: number): number {
    const { first, second, third } = moments.canonical[s];
    return (
      slope[a] * slope[b] * slope[c] * third[(a * d + b) * d + c][unit] +
      bend(a, b) * slope[c] * second[a * d + c][unit] +
      (bend(a, c) * slope[b] + bend(b, c) * slope[a]) * second[a * d + b][unit] +
      (a === b && b === c ? links[a].d3 * first[a][unit] : 0)
    );
  }
  return {
    uu: table(2, (a, b) => slope[a] * slope[b] * b2[a * d + b]),
    uuu: table(3, (a, b, c) => slope[a] * slope[b] * slope[c] * b3[(a * d + b) * d + c]),
    hu: table(3, (a, b, c) => slope[c] * resolved(a, b, (l) => b2[l * d + c])),
    uuuu: table(4, (a, b, c, e) => slope[a] * slope[b] * slope[c] * slope[e] * b4[((a * d + b) * d + c) * d + e]),
    uuh: table(4, (a, b, c, e) => slope[a] * slope[b] * resolved(c, e, (l) => b3[(a * d + b) * d + l])),
    hh: table(4, (a, b, c, e) => resolved(a, b, (l) => resolved(c, e, (m) => b2[l * d + m]))),
    tu: table(
      4,
      (a, b, c, e) => slope[e] * sumOver(d, (s) => thirdOfCanonical(s, a, b, c) * moments.expected[s].first[e][unit]),
    ),
  };
}

/** The moments of a family that is exponential in all its parameters. They need neither c(y) nor a normalising constant. */
export function familyMoments(specification: Specification): KnownMoments {
  const { mean, dispersion } = specification;
  return {
    predictors: (dispersion ? [mean, dispersion] : [mean]).map(({ predictor }) => predictor),
    moments(x) {
      const state = new State(specification);
      if (!state.update(x, 0)) return "a mean or a dispersion is outside its range there";
      const moments = new Moments(state).update(3);
      const links = state.parts.map(() => new Inverse());
      return Array.from({ length: state.n }, (_, unit) => {
        for (const [a, { submodel, jet }] of state.parts.entries()) submodel.link.invert(jet.value[unit], links[a]);
        return unitMoments(moments, links, unit);
      });
    },
  };
}
