// The model of Lubik and Schorfheide (2004). Its variables are y, pi, r, g and z, and its shocks those to r, g and z:
//   y  = E y' - tau (r - E pi') + g          pi = beta E pi' + kappa (y - z)
//   r  = rho_r r(-1) + (1 - rho_r) (psi1 pi + psi2 (y - z)) + e_r,   with g and z autoregressions.
import { add, dot, type Matrix, matrix, multiply, rowOf, submatrix, toMatrix } from "@smalln/linalg";
import { ExpectationsSolver, type StructuralForm } from "@smalln/state-space/expectations";
import { everySolution } from "../dsge/coefficients.js";

export type Structure = Readonly<Record<"tau" | "beta" | "kappa" | "psi1" | "psi2" | "rhoR" | "rhoG" | "rhoZ", number>>;

/** state = T state(-1) + R shocks. */
export interface Solution {
  readonly T: Matrix;
  readonly R: Matrix;
}

/** On the boundary of determinacy a root is 1, so the determinate solution is taken this far inside it. */
const INSIDE_BOUNDARY = 1e-4;
const FORWARD = [0, 1];
const OBSERVED = [0, 1, 2];

const solver = new ExpectationsSolver(5, 3, { forward: FORWARD, lagged: [2, 3, 4] });

function equationsOf({ tau, beta, kappa, psi1, psi2, rhoR, rhoG, rhoZ }: Structure): StructuralForm {
  const [inflation, gap] = [(1 - rhoR) * psi1, (1 - rhoR) * psi2];
  const persistence = [0, 0, rhoR, rhoG, rhoZ];
  const lead = matrix(5, 5);
  lead.data.set([-1, -tau, 0, 0, 0, 0, -beta]);
  return {
    lead,
    current: toMatrix([
      [1, 0, tau, -1, 0],
      [-kappa, 1, 0, 0, kappa],
      [-gap, -inflation, 1, 0, gap],
      [0, 0, 0, 1, 0],
      [0, 0, 0, 0, 1],
    ]),
    lag: matrix(5, 5, (i, j) => (i === j ? -persistence[i] : 0)),
    shocks: matrix(5, 3, (i, j) => (i === j + 2 ? -1 : 0)),
  };
}

export function determinateSolution(structure: Structure): Solution | string {
  const failure = solver.solve(equationsOf(structure));
  const { transition, impact } = solver;
  return failure ?? { T: matrix(5, 5, (i, j) => (j < 2 ? 0 : transition.data[3 * i + j - 2])), R: submatrix(impact) };
}

/**
 * The state gains E y' and E pi', and the shocks a sunspot that raises inflation. With `mix` zero, the impact of the
 * other shocks is as near as it can be to that on the boundary of determinacy.
 */
export function indeterminateSolution(structure: Structure, mix: readonly number[]): Solution | string {
  const { determinacy, transition, impact, sunspots } = everySolution(equationsOf(structure), FORWARD);
  if (!transition || !impact || sunspots?.columns !== 1)
    return `the indeterminate regime needs one sunspot, but ${determinacy.message}`;
  const { beta, kappa, psi2 } = structure;
  const boundary = determinateSolution({ ...structure, psi1: 1 - (psi2 * (1 - beta)) / kappa + INSIDE_BOUNDARY });
  if (typeof boundary === "string") return boundary;
  const direction = sunspots.data.map((value) => (sunspots.data[1] < 0 ? -value : value));
  const seen = direction.subarray(0, 3);
  const gaps = add(submatrix(boundary.R, OBSERVED), submatrix(impact, OBSERVED), -1);
  const nearest = multiply({ rows: 1, columns: 3, data: seen }, gaps).data.map((sum) => sum / dot(seen, seen));
  const R = matrix(7, 4, (i, j) => (j < 3 ? rowOf(impact, i)[j] + direction[i] * (nearest[j] + mix[j]) : direction[i]));
  return { T: transition, R };
}
