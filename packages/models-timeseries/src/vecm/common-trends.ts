import { InputError, type Table } from "@smalln/core";
import { columnName, Frame } from "@smalln/data";
import {
  cholesky,
  columnOf,
  diagonalOf,
  dot,
  invert,
  invertPositive,
  type Matrix,
  matrix,
  multiply,
  qr,
  rowOf,
  sandwich,
  solve,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { suggest } from "@smalln/numerics";
import type { Structure } from "../autoregression/dynamics.js";
import type { Layout } from "./layout.js";
import { levelsVar, type Vecm } from "./parameters.js";

/** A long-run effect this small against the errors' own size is zero but for rounding. */
const NO_TREND = 1e-7;
/** Typed loadings may miss beta' A = 0 by this share of the terms summed, which allows for four printed digits. */
const LOADING_TOLERANCE = 1e-3;

/** How the shocks are told apart. */
export interface ShockOrder {
  /** A row for each trend: the combinations of the series on which the trends' loadings are lower triangular. */
  readonly permanent: Matrix;
  /** The series whose adjustment orders the transitory shocks. */
  readonly transitory: readonly number[];
}

function typedLoadings({ p }: Layout, { beta }: Vecm, table: Table): Matrix {
  const refuse = (reason: string) => new InputError("bad-loadings", `--loadings ${reason}.`);
  const trends = p - beta.rows;
  const variables = table.columns.map(({ name }) => name);
  if (table.rowCount !== p || variables.length !== trends)
    throw refuse(`needs a row for each of the ${p} series and a column for each of the ${trends} trends`);
  const frame = new Frame(table, { variables, missing: "refuse" });
  const loadings = matrix(p, trends, (i, j) => frame.numeric(variables[j])[i]);
  const { q, rInverse, dependent } = qr(loadings);
  if (dependent.length > 0) throw refuse("has columns that are not independent");
  for (const [j, name] of variables.entries()) {
    for (let a = 0; a < beta.rows; a++) {
      const [loading, vector] = [columnOf(loadings, j), rowOf(beta, a)];
      if (Math.abs(dot(loading, vector)) > LOADING_TOLERANCE * dot(loading.map(Math.abs), vector.map(Math.abs)))
        throw refuse(`column "${name}" moves relation ${a + 1} for good. Each column must be orthogonal to beta`);
    }
  }
  return multiply(rInverse, transpose(q));
}

export function shockOrder(layout: Layout, model: Vecm, transitory: readonly string[], loadings?: Table): ShockOrder {
  const { p, data } = layout;
  const rank = model.beta.rows;
  const positionOf = (name: string) => data.names.map(columnName).indexOf(columnName(name));
  const unknown = transitory.find((name) => positionOf(name) < 0);
  if (unknown !== undefined)
    throw new InputError(
      "bad-option",
      `--transitory: "${unknown}" is not in --columns. ${suggest(unknown, data.names)}`,
    );
  if (transitory.length > 0 && transitory.length !== rank)
    throw new InputError("bad-option", `--transitory needs ${rank} series, one for each relation.`);
  return {
    permanent: loadings ? typedLoadings(layout, model, loadings) : matrix(p - rank, p, (i, j) => Number(i === j)),
    transitory: (transitory.length > 0 ? transitory : data.names.slice(p - rank)).map(positionOf),
  };
}

/**
 * C = beta_perp (alpha_perp' G beta_perp)^-1 alpha_perp' of the Granger representation, with G = I - sum of Gamma_i.
 * It is the corner of the inverse of [G, alpha; beta', 0], which needs no choice of complements.
 */
export function longRunImpact({ p, q, m, lags }: Layout, { alpha, beta, short }: Vecm): Matrix {
  const rank = beta.rows;
  const inverse = invert(
    matrix(p + rank, p + rank, (i, j) => {
      if (i >= p) return j < p ? beta.data[(i - p) * q + j] : 0;
      if (j >= p) return alpha.data[i * rank + j - p];
      let entry = Number(i === j);
      for (let lag = 0; lag < lags - 1; lag++) entry -= short.data[i * m + lag * p + j];
      return entry;
    }),
  );
  if (!inverse)
    throw new InputError(
      "integrated-twice",
      "the fitted process is I(2), so it has no common trends. Difference the series.",
    );
  return matrix(p, p, (i, j) => (rank < p ? inverse.data[i * (p + rank) + j] : 0));
}

/** Combinations of the errors made uncorrelated and of variance 1, each given those before it. */
function standardise(rows: Matrix, omega: Matrix, smallest?: Float64Array): Matrix | undefined {
  const factor = cholesky(sandwich(rows, omega));
  if (!factor || diagonalOf(factor).some((value, i) => smallest && value < smallest[i])) return undefined;
  return solve(factor, rows);
}

/** Permanent and then transitory shocks (King, Plosser, Stock and Watson 1991; Warne 1993). */
export function structureOf(layout: Layout, model: Vecm, order: ShockOrder): Structure {
  const { p } = layout;
  const { alpha, omega } = model;
  const longRun = longRunImpact(layout, model);
  const sizes = diagonalOf(sandwich(order.permanent, omega)).map((variance) => NO_TREND * Math.sqrt(variance));
  const permanent = standardise(multiply(order.permanent, longRun), omega, sizes);
  if (!permanent)
    throw new InputError(
      "unidentified-shocks",
      `the first ${order.permanent.rows} series are stationary or cointegrated among themselves, so they cannot identify the trends. Reorder --columns.`,
    );
  const directions = solve(transpose(submatrix(alpha, order.transitory)), transpose(alpha));
  const precision = invertPositive(omega);
  const transitory = directions && precision && standardise(multiply(directions, precision), omega);
  if (!transitory)
    throw new InputError(
      "unidentified-shocks",
      `${order.transitory.map((j) => layout.data.names[j]).join(", ")} cannot identify the transitory shocks, for lack of separate adjustment to the relations. Name other series with --transitory.`,
    );
  // The shocks are F e with F omega F' = I, so F^-1 = omega F'.
  const shocks = { rows: p, columns: p, data: Float64Array.of(...permanent.data, ...transitory.data) };
  return {
    model: levelsVar(layout, model),
    impact: multiply(omega, transpose(shocks)),
    longRun: multiply(multiply(longRun, omega), transpose(permanent)),
  };
}
