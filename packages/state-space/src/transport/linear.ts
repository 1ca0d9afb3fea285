import { InputError, type StateSpaceSystem } from "@smalln/core";
import {
  fromColumns,
  leastSquares,
  type Matrix,
  type MatrixLike,
  matrix,
  multiply,
  multiplyVector,
  qr,
  rowOf,
  toMatrix,
} from "@smalln/linalg";
import { checkSystem } from "../define.js";
import type { Auxiliary } from "./auxiliary.js";
import { centred, type Innovations, innovationsOf, propagate } from "./innovations.js";
import { Loss } from "./loss.js";
import { mapBetweenRoots, thinRoot } from "./map.js";

/** The data, carried to the nearest series that obeys a model. */
export interface Coupled {
  /** The model, started where the coupling starts. */
  readonly form: Innovations;
  /** The transport map of each date, or one for all, and the auxiliary residuals after it. */
  readonly maps: readonly Matrix[];
  readonly innovations: Matrix;
  readonly coupling: Matrix;
}

/** Values for some of the first states, by position. */
export type Initial = ReadonlyMap<number, number>;

const dated = <T>(all: readonly T[], t: number): T => all[all.length > 1 ? t : 0];

/** A state with no law at the start, such as a trend, starts where it brings the coupling nearest to the data. */
function nearestStart(form: Innovations, innovations: Matrix, loss: Loss): Float64Array {
  const { diffuse, first } = form;
  const quiet = matrix(innovations.rows, innovations.columns);
  const effects = diffuse.map((state) => {
    const unit = first.map((_, j) => Number(j === state));
    return multiply(propagate({ ...centred(form), first: unit }, quiet), loss.root).data;
  });
  const factors = qr(fromColumns(effects, quiet.data.length));
  const { coefficients } = leastSquares(factors, loss.gaps(propagate(form, innovations)).data);
  const start = first.slice();
  for (const [k, j] of factors.independent.entries()) start[diffuse[j]] -= coefficients[k];
  return start;
}

/** Algorithm 2 of Forneron and Qu (2024), or why the system has no coupling. */
export function couple(
  system: StateSpaceSystem,
  auxiliary: Auxiliary,
  loss: Loss,
  initial?: Initial,
): Coupled | string {
  const { residuals, factors } = auxiliary;
  const found = innovationsOf(system, residuals.rows);
  if (typeof found === "string") return found;
  const maps = Array.from({ length: Math.max(found.steps.length, factors.length) }, (_, t) =>
    mapBetweenRoots(dated(factors, t), dated(found.steps, t).root),
  );
  const innovations = multiply(residuals, maps[0]);
  for (let t = 1; t < maps.length; t++) multiplyVector(maps[t], rowOf(residuals, t), rowOf(innovations, t));
  let form: Innovations = {
    ...found,
    first: found.first.map((value, j) => initial?.get(j) ?? value),
    diffuse: found.diffuse.filter((j) => !initial?.has(j)),
  };
  if (form.diffuse.length > 0) form = { ...form, first: nearestStart(form, innovations, loss) };
  const coupling = propagate(form, innovations);
  return coupling.data.every(Number.isFinite) ? { form, maps, innovations, coupling } : "the coupling explodes";
}

/** The state at each date, given the coupling up to it. */
export function filteredStates({ form, innovations }: Coupled): Matrix {
  const states = matrix(innovations.rows, form.first.length);
  propagate(form, innovations, states);
  for (let t = 0; t < states.rows; t++) {
    const update = multiplyVector(dated(form.steps, t).filterGain, rowOf(innovations, t));
    for (let j = 0; j < update.length; j++) states.data[t * states.columns + j] += update[j];
  }
  return states;
}

export interface TransportResult {
  /** The series nearest to the data that obeys the model, and the filtered states, with a row for each date. */
  readonly coupling: Matrix;
  readonly states: Matrix;
  /** At the last date: the covariance of the filtered state, the transport map, and the rank of the innovations. */
  readonly stateCovariance: Matrix;
  readonly map: Matrix;
  readonly rank: number;
  /** The weighted sum of squared gaps to the data, and each series' R-squared. */
  readonly loss: number;
  readonly rSquared: readonly number[];
}

/**
 * The optimal transport filter of a linear system, which may have fewer shocks than series, unit roots, or matrices that
 * change with the date. `weights` is W in the loss, and `initial` sets some of the first states.
 * @example transportFilter(stateSpace({ Z: 1, H: 1.21, T: 0.85, Q: 0.42, d: 9.2, start: "stationary" }), auxiliaryVar(flow))
 */
export function transportFilter(
  system: StateSpaceSystem,
  auxiliary: Auxiliary,
  { weights, initial }: { readonly weights?: MatrixLike; readonly initial?: Initial } = {},
): TransportResult {
  const { rows, columns } = auxiliary.data;
  checkSystem(system, rows);
  const series = (typeof system.Z === "function" ? system.Z(0) : system.Z).rows;
  if (series !== columns) throw new InputError("bad-system", `the system has ${series} series, the data ${columns}.`);
  const loss = new Loss(auxiliary.data, weights);
  const coupled = couple(system, auxiliary, loss, initial);
  if (typeof coupled === "string") throw new InputError("bad-system", `${coupled}.`);
  const { coupling, form, maps } = coupled;
  const last = dated(form.steps, rows - 1);
  return {
    coupling,
    states: filteredStates(coupled),
    stateCovariance: last.filtered,
    map: dated(maps, rows - 1),
    rank: last.root.columns,
    loss: loss.statistics(coupling)[0],
    rSquared: loss.rSquared(coupling),
  };
}

/** The mean and covariance of date `t`, from the rows of the coupling before it. Dates are asked for in order. */
export type ConditionalMoments = (t: number, past: Matrix) => { mean: ArrayLike<number>; covariance: MatrixLike };

/**
 * The coupling of a model whose mean and covariance are known one date ahead, such as GARCH. The model's recursion
 * runs on the coupling, not on the data.
 * @example varyingTransportFilter((t, past) => ({ mean: [0], covariance: [[1 + 0.4 * (past.data[t - 1] ?? 0) ** 2]] }), auxiliary)
 */
export function varyingTransportFilter(moments: ConditionalMoments, { residuals, factors }: Auxiliary): Matrix {
  const { rows, columns } = residuals;
  const coupling = matrix(rows, columns);
  for (let t = 0; t < rows; t++) {
    const { mean, covariance } = moments(t, { rows: t, columns, data: coupling.data.subarray(0, t * columns) });
    const target = toMatrix(covariance);
    const [variance] = target.data;
    // For one series the map is a ratio of standard deviations, which spares two factorisations at each date.
    if (columns * mean.length * target.data.length === 1 && variance >= 0 && Number.isFinite(mean[0] + variance)) {
      coupling.data[t] = mean[0] + (Math.sqrt(variance) / dated(factors, t).data[0]) * residuals.data[t];
      continue;
    }
    const fits = mean.length === columns && target.rows === columns && target.columns === columns;
    const root = fits && Array.from(mean).every(Number.isFinite) && thinRoot(target);
    if (!root)
      throw new InputError(
        "bad-moments",
        `at date ${t + 1} the model must give ${columns} finite means and their positive semi-definite covariance.`,
      );
    const moved = multiplyVector(mapBetweenRoots(dated(factors, t), root), rowOf(residuals, t));
    for (let j = 0; j < columns; j++) coupling.data[t * columns + j] = mean[j] + moved[j];
  }
  return coupling;
}
