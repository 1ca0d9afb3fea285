import { InputError, type StateSpaceSystem } from "@smalln/core";
import {
  blockDiagonal,
  columnOf,
  crossProduct,
  identity,
  leastSquares,
  type Matrix,
  matrix,
  qr,
  submatrix,
} from "@smalln/linalg";
import type { Jitter, ParametricSystem } from "../model/parametric.js";
import type { Block, Component } from "./component.js";
import { applyPolynomial, laggedProduct, multiplyPolynomials } from "./polynomials.js";

/** A variance this small against the series' own square is rounding error. */
const PERFECT_FIT = 1e-28;
/** With fewer differences than this, which gaps can cause, starting values come from the levels. */
const FEWEST_DIFFERENCES = 4;

const onSeries = (components: readonly Component[], i: number) => components.filter(({ series = 0 }) => series === i);

function differencingOf(components: readonly Component[], i: number): number[] {
  return onSeries(components, i).reduce((all, { differencing = [1] }) => multiplyPolynomials(all, differencing), [1]);
}

/** The design as the likelihood sees it once the diffuse states are taken out. */
function differencedDesign(design: Matrix, polynomial: readonly number[]): Matrix {
  const columns = Array.from({ length: design.columns }, (_, j) => applyPolynomial(polynomial, columnOf(design, j)));
  return matrix(columns[0]?.length ?? 0, design.columns, (t, j) => columns[j][t]);
}

/** Least squares over the dates without gaps. It overwrites `w` with its residuals. */
function regress(design: Matrix, w: Float64Array): number[] {
  const seen = Array.from(w.keys()).filter((t) => !Number.isNaN(w[t]));
  const factors = seen.length > design.columns && qr(submatrix(design, seen));
  if (!factors || factors.dependent.length > 0) return new Array(design.columns).fill(0);
  const { coefficients, residuals } = leastSquares(
    factors,
    Float64Array.from(seen, (t) => w[t]),
  );
  for (const [k, t] of seen.entries()) w[t] = residuals[k];
  return [...coefficients];
}

function guessAll(components: readonly Component[], names: readonly string[], y: Float64Array, jitter: Jitter) {
  const coefficients = new Map<Component, readonly number[]>();
  const all = { rows: y.length / names.length, columns: names.length, data: y };
  const variances: number[] = [];
  const series = names.map((name, i) => {
    const levels = columnOf(all, i);
    const wanted = differencingOf(components, i);
    const enough = applyPolynomial(wanted, levels).filter(Number.isFinite).length >= FEWEST_DIFFERENCES;
    const polynomial = enough ? wanted : [1];
    const w = applyPolynomial(polynomial, levels);
    for (const component of onSeries(components, i))
      if (component.design) coefficients.set(component, regress(differencedDesign(component.design, polynomial), w));
    variances.push(laggedProduct(w, w, 0) / polynomial.reduce((sum, weight) => sum + weight * weight, 0));
    if (variances[i] > PERFECT_FIT * laggedProduct(levels, levels, 0)) return w;
    throw new InputError(
      "perfect-fit",
      `${name} is constant, or an exact trend, seasonal pattern or function of the regressors, so no variance can be estimated.`,
    );
  });
  return Float64Array.from(
    components.flatMap((component) => {
      const first = component.series ?? 0;
      const evidence = { series: series.slice(first), variances: variances.slice(first), jitter };
      return coefficients.get(component) ?? component.guess(evidence);
    }),
  );
}

/** Refuses a regressor that the others, or the diffuse components, already account for. */
function metricOf(component: Component, polynomial: readonly number[], dates: number): Matrix {
  const { design, parameters } = component;
  if (!design || dates < polynomial.length + design.columns) return identity(parameters.length);
  const sample = { ...design, rows: dates, data: design.data.subarray(0, dates * design.columns) };
  const differenced = differencedDesign(sample, polynomial);
  const square = (x: Matrix, j: number) => laggedProduct(columnOf(x, j), columnOf(x, j), 0);
  const vanished = parameters.findIndex((_, j) => square(differenced, j) <= PERFECT_FIT * square(sample, j));
  const [found] = vanished >= 0 ? [{ column: vanished, on: [] }] : qr(differenced).dependent;
  if (!found) return crossProduct(differenced);
  const others = found.on.map((j) => `"${parameters[j].name}"`);
  if (polynomial.length > 1) others.push("the level, trend or seasonal pattern");
  const cause = others.length > 0 ? `is collinear with ${others.join(", ")}` : "is zero in every row";
  throw new InputError(
    "collinear",
    `the term "${parameters[found.column].name}" ${cause}, and its coefficient cannot be estimated. Remove it.`,
  );
}

function refuseRepeats(names: readonly string[], what: string): void {
  const repeated = names.find((name, j) => names.indexOf(name) < j);
  if (repeated !== undefined)
    throw new InputError("duplicate-term", `two ${what} would be named "${repeated}". Rename a column or a component.`);
}

/**
 * The model whose signal is the sum of the components' signals, for `dates` rows of the named series.
 * @example combine([irregular(), trend(), seasonal(4)], { series: ["gas"], dates: 108 })
 */
export function combine(
  components: readonly Component[],
  { series, dates }: { readonly series: readonly string[]; readonly dates: number },
): ParametricSystem {
  const given = components.flatMap((component) => component.states ?? []);
  // The recursions need a state and a shock, even if these do nothing.
  const states = given.length > 0 ? given : [{ name: "none", start: "known", hidden: true } as const];
  const shocks = components.flatMap((component) => component.shocks ?? []);
  if (shocks.length === 0) shocks.push("none");
  const parameters = components.flatMap((component) => component.parameters);
  refuseRepeats(
    parameters.map(({ name }) => name),
    "parameters",
  );
  refuseRepeats(
    states.map(({ name }) => name),
    "states",
  );
  const [p, m, r] = [series.length, states.length, shocks.length];
  const [Z, H, T, R, Q] = [matrix(p, m), matrix(p, p), matrix(m, m), matrix(m, r), matrix(r, r)];
  const [d, datedIntercept, values] = [p, p, parameters.length].map((length) => new Float64Array(length));

  const setter =
    ({ data, columns }: Matrix, row: number, column: number, symmetric = false) =>
    (i: number, j: number, value: number) => {
      data[(row + i) * columns + column + j] = value;
      if (symmetric) data[(row + j) * columns + column + i] = value;
    };
  let [state, shock, parameter] = [0, 0, 0];
  const parts = components.map((component) => {
    const row = component.series ?? 0;
    const block: Block = {
      Z: setter(Z, row, state),
      H: setter(H, row, row, true),
      T: setter(T, state, state),
      R: setter(R, state, shock),
      Q: setter(Q, shock, shock, true),
      d(i, value) {
        d[row + i] += value;
      },
    };
    const own = values.subarray(parameter, parameter + component.parameters.length);
    const sums = (component.sums ?? []).map(({ name, weights }) => ({
      name,
      weights: Float64Array.from(states, (_, j) => weights[j - state] ?? 0),
    }));
    state += component.states?.length ?? 0;
    shock += component.shocks?.length ?? 0;
    parameter += own.length;
    return { component, block, own, row, sums };
  });

  const loading = parts.filter(({ component }) => component.loadingsAt);
  const shifting = parts.filter(({ component }) => component.interceptAt);
  const loadingsAt = (t: number) => {
    for (const { component, own, block } of loading) component.loadingsAt?.(t, own, block);
    return Z;
  };
  const interceptAt = (t: number) => {
    for (let i = 0; i < p; i++) datedIntercept[i] = d[i];
    for (const { component, own, row } of shifting) datedIntercept[row] += component.interceptAt?.(t, own) ?? 0;
    return datedIntercept;
  };
  const system: StateSpaceSystem = {
    Z: loading.length > 0 ? loadingsAt : Z,
    d: shifting.length > 0 ? interceptAt : d,
    H,
    T,
    R,
    Q,
    start: states.map(({ start }) => start),
  };
  const covered = Math.min(...components.map((component) => component.dates ?? Infinity));
  if (covered < dates)
    throw new InputError("bad-system", `the regressors have ${covered} rows, but the data ${dates}.`);
  const metrics = components.map((part) => metricOf(part, differencingOf(components, part.series ?? 0), dates));

  return {
    series,
    parameters,
    shocks,
    states: states.map(({ name }) => name),
    reported: states.filter(({ hidden }) => !hidden).map(({ name }) => name),
    sums: parts.flatMap(({ sums }) => sums),
    future: covered < Infinity ? covered - dates : undefined,
    metric: components.some(({ design }) => design) ? blockDiagonal(...metrics) : undefined,
    system(at) {
      values.set(at);
      for (let i = 0; i < p; i++) d[i] = 0;
      for (const { component, own, block } of parts) {
        const failure = component.write(own, block);
        if (failure) return failure;
      }
      return system;
    },
    guess: (y, jitter) => guessAll(components, series, y, jitter),
    canonical(at) {
      values.set(at);
      const moved = parts.filter(({ component, own }) => component.canonical?.(own)).length > 0;
      at.set(values);
      return moved;
    },
    remarks(at) {
      values.set(at);
      return parts.flatMap(({ component, own }) => component.remarks?.(own) ?? []);
    },
  };
}
