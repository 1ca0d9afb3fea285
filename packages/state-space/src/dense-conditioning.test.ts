// Filter and smoother against conditioning in one joint normal law, with diffuse states taken out by GLS.
import type { StartKind, StateSpaceSystem } from "@smalln/core";
import * as la from "@smalln/linalg";
import { drawNormal, Stream } from "@smalln/rng";
import fc from "fast-check";
import { expect, it } from "vitest";
import { KalmanLikelihood, kalmanSmoother, type Moments } from "./index.js";
import { at, jointCovariance, place, sizesOf } from "./system.js";

const { add, matrix, multiply, sandwich, submatrix, transpose } = la;
const range = (first: number, count: number) => Array.from({ length: count }, (_, k) => first + k);
const DATES = 7;

function randomCase(seed: number): { system: StateSpaceSystem; y: Float64Array } {
  const stream = new Stream(seed);
  const chance = (p: number) => stream.uniform() < p;
  const [p, m, r] = [3, 4, 3].map((most) => 1 + Math.floor(most * stream.uniform()));
  const random = (rows: number, columns: number) => matrix(rows, columns, () => drawNormal(stream));
  const dated = <T>(make: () => T) => {
    const values = range(0, DATES).map(make);
    return chance(0.15) ? (t: number) => values[t] : values[0];
  };
  const kinds: StartKind[] = ["known", "stationary", "diffuse"];
  const common = chance(0.3);
  const start = range(0, m).map(() => (common ? "stationary" : kinds[Math.floor(3 * stream.uniform())]));
  const root = random(p + r, p + r);
  // Sometimes the first series has no noise of its own, and one shock is switched off.
  if (p < m && p < r && chance(0.3)) root.data.fill(0, 0, p + r);
  else if (chance(0.3)) root.data.fill(0, (p + r - 1) * (p + r));
  const joint = sandwich(root, la.identity(p + r));
  const correlated = chance(0.3);
  const noise = (first: number, count: number) => {
    const block = submatrix(joint, range(first, count), range(first, count));
    return correlated ? block : dated(() => la.scale(block, 1 + stream.uniform()));
  };
  const transition = () =>
    matrix(m, m, (i, j) => {
      const entry = (stream.uniform() * 1.8 - 0.9) / m;
      if (start[i] === "stationary") return start[j] === "stationary" ? entry : 0;
      return i === j ? 1 : entry;
    });
  const system = {
    Z: dated(() => matrix(p, m, (_, j) => (j > 0 && chance(0.2) ? 0 : drawNormal(stream)))),
    H: noise(0, p),
    Q: noise(p, r),
    S: correlated ? submatrix(joint, range(p, r), range(0, p)) : undefined,
    T: dated(transition),
    R: dated(() => random(m, r)),
    d: dated(() => random(p, 1).data),
    c: dated(() => random(m, 1).data),
    start,
    a1: random(m, 1).data,
    P1: sandwich(random(m, m), la.identity(m)),
  };
  const gaps = chance(0.7) ? 0.25 : 0;
  return { system, y: random(DATES, p).data.map((value) => (chance(gaps) ? Number.NaN : value)) };
}

/** Each date's (a, eps, eta, y) as a linear function of (1, diffuse states, first state's noise, all disturbances). */
function denseModel(system: StateSpaceSystem) {
  const { series: p, states: m, shocks: r } = sizesOf(system);
  const { start } = system;
  const among = (kind: StartKind, a: la.Matrix) =>
    matrix(m, m, (i, j) => (start[i] === kind && start[j] === kind ? a.data[i * m + j] : 0));
  const stable = among("stationary", at(system.T, 0));
  let [stationary, centre] = [matrix(m, m), new Float64Array(m)];
  const noise = among("stationary", sandwich(at(system.R, 0), at(system.Q, 0)));
  for (let k = 0; k < 300; k++) {
    stationary = add(sandwich(stable, stationary), noise);
    centre = la.multiplyVector(stable, centre).map((value, i) => value + (at(system.c, 0)?.[i] ?? 0));
  }
  const flat = range(0, m).filter((i) => start[i] === "diffuse");
  const lead = 1 + flat.length;
  const first = add(stationary, among("known", system.P1 ?? matrix(m, m)));
  const covariance = la.blockDiagonal(
    matrix(lead, lead),
    first,
    ...range(0, DATES).map((t) => jointCovariance(system, t)),
  );
  const width = covariance.rows;
  const constant = (values?: Float64Array) =>
    matrix(values?.length ?? 0, width, (i, j) => (j === 0 ? (values?.[i] ?? 0) : 0));
  const pick = (from: number, count: number) => matrix(count, width, (i, j) => Number(j === from + i));
  let state = add(
    pick(lead, m),
    constant(centre.map((value, i) => (start[i] === "stationary" ? value : (system.a1?.[i] ?? 0)))),
  );
  for (const [k, i] of flat.entries()) state.data[i * width + 1 + k] = 1;
  const observed = matrix(DATES * p, width);
  const dates = range(0, DATES).map((t) => {
    const [eps, eta] = [pick(lead + m + t * (p + r), p), pick(lead + m + t * (p + r) + p, r)];
    const [now, signal] = [state, add(multiply(at(system.Z, t), state), constant(at(system.d, t)))];
    place(observed, add(signal, eps), t * p, 0);
    state = add(add(multiply(at(system.T, t), state), multiply(at(system.R, t), eta)), constant(at(system.c, t)));
    return { state: now, eps, eta, signal, next: state };
  });
  return { covariance, observed, dates, flat: range(1, flat.length) };
}

/** Undefined where the dense problem is itself ill conditioned, or leaves a diffuse state unknown. */
function condition({ covariance, observed, flat }: ReturnType<typeof denseModel>, y: Float64Array, values: number) {
  const seen = range(0, values).filter((k) => !Number.isNaN(y[k]));
  const B = submatrix(observed, seen);
  const wellPosed = (a: la.Matrix) => {
    const [factor, inverse] = [la.cholesky(a), la.invertPositive(a)];
    return factor && inverse && la.trace(a) * la.trace(inverse) < 1e6 && la.trace(inverse) < 1e3
      ? { inverse, logDeterminant: la.choleskyLogDeterminant(factor) }
      : undefined;
  };
  const V = wellPosed(sandwich(B, covariance));
  const X = submatrix(B, undefined, flat);
  const G = V && wellPosed(sandwich(transpose(X), V.inverse));
  if (!V || !G) return undefined;
  const error = matrix(seen.length, 1, (k) => y[seen[k]] - B.data[k * B.columns]);
  const gls = multiply(G.inverse, multiply(transpose(X), V.inverse));
  const residual = add(error, multiply(X, multiply(gls, error)), -1);
  const squares = sandwich(transpose(residual), V.inverse).data[0];
  const law = (A: la.Matrix): Moments => {
    const weights = multiply(multiply(multiply(A, covariance), transpose(B)), V.inverse);
    const total = add(weights, multiply(add(submatrix(A, undefined, flat), multiply(weights, X), -1), gls));
    return {
      mean: add(submatrix(A, undefined, [0]), multiply(total, error)).data,
      covariance: sandwich(add(A, multiply(total, B), -1), covariance),
    };
  };
  return { law, logLik: -(seen.length * Math.log(2 * Math.PI) + V.logDeterminant + G.logDeterminant + squares) / 2 };
}

function expectClose(actual: ArrayLike<number>, expected: ArrayLike<number>): void {
  const size = 1 + Math.max(...Array.from(expected, Math.abs));
  expect(Math.max(...Array.from(expected, (value, k) => Math.abs(actual[k] - value))) / size).toBeLessThan(1e-6);
}
const expectLaw = (actual: Moments, expected: Moments) =>
  expectClose([...actual.mean, ...actual.covariance.data], [...expected.mean, ...expected.covariance.data]);

it("equals dense Gaussian conditioning on random small models with gaps", () => {
  fc.assert(
    fc.property(fc.noBias(fc.nat()), (seed) => {
      const { system, y } = randomCase(seed);
      const { series: p, states: m } = sizesOf(system);
      const dense = denseModel(system);
      const whole = condition(dense, y, y.length);
      fc.pre(whole !== undefined);
      const result = kalmanSmoother(system, y);
      expectClose([result.logLik, new KalmanLikelihood(system).logLik(system, y)], [whole.logLik, whole.logLik]);
      dense.dates.forEach(({ state, eps, eta, signal, next }, t) => {
        expectLaw(result.states[t], whole.law(state));
        expectLaw(result.signals[t], whole.law(signal));
        expectLaw(result.observationNoise[t], whole.law(eps));
        expectLaw(result.stateNoise[t], whole.law(eta));
        const pair = whole.law(place(place(matrix(2 * m, state.columns), next, 0, 0), state, m, 0));
        expectClose(result.lagCovariances[t].data, submatrix(pair.covariance, range(0, m), range(m, m)).data);
        const moved = la.multiplyVector(
          result.gains[t],
          la.rowOf(result.innovations, t).map((v) => v || 0),
        );
        expectClose(
          moved.map((value, j) => value + result.predicted[t].mean[j]),
          result.filtered[t].mean,
        );
        const past = condition(dense, y, (t + 1) * p);
        if (!past) return;
        expectLaw(result.filtered[t], past.law(state));
        expectLaw(result.predicted[t + 1] ?? result.next, past.law(next));
      });
    }),
    { numRuns: 100, seed: 1 },
  );
});
