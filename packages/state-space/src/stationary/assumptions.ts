import { diagonalOf, type Matrix, matrix, multiply, sandwich, solveLyapunov, transpose } from "@smalln/linalg";
import { symmetricEigen } from "@smalln/linalg/spectral";
import { toStateSpace } from "./forms.js";
import { closedLoop, innovationsForm, minimalForm, radiusOf, whiteningOf } from "./innovations.js";
import { type SpectralFamily, Tangent } from "./tangent.js";

/** One of the conditions of Komunjer and Zhu (2017). `holds` is null where an earlier failure leaves it undefined. */
export type Assumption = { readonly assumption: string; readonly holds: boolean | null; readonly detail: string };

/** An eigenvalue of a correlation matrix below this is rounding error. */
const NULL_CORRELATION = 1e-11;
/** The Riccati solution places a root that is on the unit circle about this far inside it. */
const ON_CIRCLE = 1e-5;

/** The dimension of the space that a stable A reaches from noise with this covariance. */
function reachOf(A: Matrix, noise: Matrix): number {
  const gramian = solveLyapunov(A, noise);
  if (!gramian || A.rows === 0) return 0;
  const spread = diagonalOf(gramian).map(Math.sqrt);
  const correlation = matrix(
    A.rows,
    A.rows,
    (i, j) => gramian.data[i * A.rows + j] / (spread[i] * spread[j] || Infinity),
  );
  return symmetricEigen(correlation).values.filter((value) => value > NULL_CORRELATION).length;
}

/**
 * Checks a model at one point: stability, a spectrum of full rank, controllability, observability, and information of full rank.
 * @example checkAssumptions(([rho, s2]) => fromVarma({ ar: [[[rho]]], covariance: [[s2]] }), Float64Array.of(0.5, 1))
 */
export function checkAssumptions(family: SpectralFamily, parameters: Float64Array): Assumption[] {
  const lagged = family(parameters);
  if (typeof lagged === "string") return [{ assumption: "stable", holds: null, detail: lagged }];
  const radius = radiusOf(lagged.A);
  const stable = { assumption: "stable", holds: radius < 1, detail: `largest root ${radius.toFixed(4)}` };
  if (!stable.holds) return [stable];
  const form = innovationsForm(toStateSpace(lagged));
  if (typeof form === "string") return [stable, { assumption: "spectrum of full rank", holds: false, detail: form }];
  const [minimal, weights] = [minimalForm(form), whiteningOf(form)?.weights ?? form.covariance];
  const [states, zero] = [form.A.rows, radiusOf(closedLoop(minimal))];
  const seen = multiply(weights, form.C);
  const ranked = (assumption: string, rank: number, size: number, of: string) => ({
    assumption,
    holds: rank === size,
    detail: `rank ${rank} of ${size} ${of}`,
  });
  const tangent = Tangent.at(family, parameters);
  return [
    stable,
    {
      assumption: "spectrum of full rank",
      holds: zero < 1 - ON_CIRCLE,
      detail: `largest moving-average root ${zero.toFixed(4)}`,
    },
    ranked("controllable", reachOf(form.A, sandwich(form.K, form.covariance)), states, "states"),
    ranked("observable", reachOf(transpose(form.A), multiply(transpose(seen), seen)), states, "states"),
    ranked("minimal", minimal.A.rows, states, "states"),
    typeof tangent === "string"
      ? { assumption: "identified", holds: null, detail: tangent }
      : ranked("identified", tangent.rank, parameters.length, "parameters"),
  ];
}
