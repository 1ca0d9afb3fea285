import { add, dot, type Matrix, matrix, multiply, rowOf, sandwich, toMatrix, transpose } from "@smalln/linalg";
import { normal } from "@smalln/numerics";
import { drawNormal, Stream } from "@smalln/rng";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { column, fixture } from "#fixtures";
import { kalmanFilter, stateSpace, steadyState } from "../index.js";
import {
  auxiliaryVar,
  barycentre,
  exactPlan,
  finiteStateTransportFilter,
  minimiseTransportLoss,
  normalLaw,
  type ParticleModel,
  type Plan,
  particleTransportFilter,
  sinkhorn,
  suppliedAuxiliary,
  transportFilter,
  transportMap,
  varyingTransportFilter,
} from "../transport.js";

const flow = Float64Array.from(column(fixture("nile"), "volume"), (volume: number) => volume / 100);
const auxiliary = auxiliaryVar(flow);
const noisy = stateSpace({ Z: 1, H: 1.21, T: 0.85, Q: 0.65 ** 2, d: 9.2, start: "stationary" });
const random = (rows: number, columns: number, stream: Stream) => matrix(rows, columns, () => drawNormal(stream));
const square = (a: Matrix) => multiply(a, transpose(a));
const rmse = (a: Matrix, b: Matrix) => Math.hypot(...add(a, b, -1).data) / Math.sqrt(a.data.length);

describe("the transport map", () => {
  it("is symmetric and carries one covariance to the other, of any rank and in unequal units", () => {
    const draws = fc.tuple(fc.nat(), fc.integer({ min: 1, max: 4 }));
    fc.assert(
      fc.property(draws, ([seed, rank]) => {
        const stream = new Stream(seed);
        const units = matrix(4, 4, (i, j) => (i === j ? 20 ** i : 0));
        const [from, to] = [random(4, 9, stream), random(4, rank, stream)].map(square);
        const map = transportMap(sandwich(units, from), sandwich(units, to));
        expect(rmse(map, transpose(map))).toBeLessThan(1e-12);
        const back = matrix(4, 4, (i, j) => (i === j ? 20 ** -i : 0));
        // Rounding grows with the square of the ratio of the units.
        expect(rmse(sandwich(multiply(multiply(back, map), units), from), to)).toBeLessThan(1e-14 * 8000 ** 2);
      }),
      { numRuns: 30, seed: 1 },
    );
    expect(transportMap([[4]], [[9]]).data[0]).toBeCloseTo(1.5, 14);
    expect(() => transportMap([[1]], [[-1]])).toThrow(/semi-definite/);
  });
});

describe("the linear filter", () => {
  it("matches an independent implementation on the Nile", () => {
    const { coupling, states, stateCovariance, loss } = transportFilter(noisy, auxiliary);
    expect(auxiliary.autoregression?.coefficients.data[0]).toBeCloseTo(0.3882023147126, 10);
    expect(loss).toBeCloseTo(0.99357432406, 8);
    expect(coupling.data[99]).toBeCloseTo(7.516690841043, 8);
    expect(states.data[99]).toBeCloseTo(-1.255485691048, 8);
    expect(stateCovariance.data[0]).toBeCloseTo(0.466679851543, 8);
  });

  it("returns the data when the model is the auxiliary autoregression", () => {
    const { coefficients, covariance } = auxiliary.autoregression ?? expect.unreachable();
    const T = matrix(4, 4, (i, j) => (i === 0 ? coefficients.data[j] : Number(i === j + 1)));
    const R = matrix(4, 1, (i) => Number(i === 0));
    const system = stateSpace({ Z: transpose(R), T, R, Q: covariance, d: 9.1935, start: "stationary" });
    expect(transportFilter(system, auxiliary).loss).toBeLessThan(1e-20);
  });

  it.each([
    ["correlated noise", { Z: 1, H: 1, T: 0.8, Q: 1, S: 0.6 }],
    [
      "a moving average that is not invertible",
      {
        Z: [[1, 2]],
        T: [
          [0, 0],
          [1, 0],
        ],
        R: [[1], [0]],
        Q: 1,
      },
    ],
    ["a variance that changes", { Z: 1, H: (t: number) => 1 + (t % 3), T: 0.8, Q: 1 }],
  ])("gives the states that the Kalman filter finds in the coupling, with %s", (_, parts) => {
    const constant = typeof (parts as { H?: unknown }).H !== "function";
    const stationary = stateSpace({ ...parts, start: "stationary" });
    const system = constant
      ? stateSpace({ ...parts, start: "known", P1: steadyState(stationary)?.predicted })
      : stationary;
    const { coupling, states } = transportFilter(stationary, auxiliary);
    const kalman = kalmanFilter(system, coupling.data);
    expect(rmse(toMatrix(kalman.filtered.map(({ mean }) => mean)), states)).toBeLessThan(1e-9);
    const sd = auxiliary.factors[0].data[0];
    expect(kalman.standardised.data[57]).toBeCloseTo(auxiliary.residuals.data[57] / sd, 9);
  });

  it("agrees with the Riccati equation when one shock drives two series, whether or not they reveal it", () => {
    const two = auxiliaryVar(random(60, 2, new Stream(3)), { lags: 1 });
    const shift = {
      T: [
        [0, 0],
        [1, 0],
      ],
      R: [[1], [0]],
      Q: 1,
      start: "stationary",
    } as const;
    for (const Z of [
      [
        [1, 3],
        [1, 2],
      ],
      [
        [1, 3],
        [2, 6],
      ],
    ]) {
      const system = stateSpace({ ...shift, Z });
      const { map, rank, coupling, states } = transportFilter(system, two);
      const F = steadyState(system)?.innovationCovariance as Matrix;
      expect(rank).toBe(1);
      expect(rmse(sandwich(map, square(two.factors[0])), F)).toBeLessThan(1e-6);
      expect(rmse(multiply(states, transpose(toMatrix(Z))), coupling)).toBeLessThan(1e-9);
    }
  });

  it("refuses gaps, constant or collinear series, and too few rows", () => {
    expect(() => auxiliaryVar(flow.map((x, t) => (t === 6 ? Number.NaN : x)))).toThrow(/row 7 .* no value/);
    expect(() => auxiliaryVar(matrix(100, 2, (t, j) => (j ? 1 : flow[t])))).toThrow(/series 2 is constant/);
    expect(() => auxiliaryVar(matrix(100, 2, (t, j) => flow[t] * (j + 1)))).toThrow(/exact combination/);
    expect(() => auxiliaryVar(flow.subarray(0, 8))).toThrow(/too few/);
  });
});

describe("the time-varying map", () => {
  const stream = new Stream(5);
  const [returns, variances] = [matrix(200, 1), [] as number[][][]];
  for (let t = 0; t < 200; t++) {
    variances.push([[0.5 + 0.4 * (returns.data[t - 1] ?? 0) ** 2]]);
    returns.data[t] = Math.sqrt(variances[t][0][0]) * drawNormal(stream);
  }
  const own = suppliedAuxiliary(returns, returns, variances);
  const coupling = ([level, slope]: Float64Array) =>
    varyingTransportFilter(
      (t, past) => ({ mean: [0], covariance: [[level + slope * (past.data[t - 1] ?? 0) ** 2]] }),
      own,
    );

  it("recovers an ARCH model from its own conditional variances", () => {
    const parameters = [
      { name: "level", lower: 0 },
      { name: "slope", lower: 0 },
    ];
    const { estimate, value } = minimiseTransportLoss({ data: returns, parameters, start: [1, 0.1], coupling });
    expect(estimate[0]).toBeCloseTo(0.5, 7);
    expect(estimate[1]).toBeCloseTo(0.4, 7);
    expect(value).toBeLessThan(1e-12);
  });
});

describe("transport plans", () => {
  const quantiles = (count: number, sd: number) => ({
    points: matrix(count, 1, (i) => sd * normal.quantile((i + 0.5) / count)),
  });
  const cost = (plan: Plan, from: Matrix, to: Matrix) => {
    let sum = 0;
    for (let j = 0; j < to.rows; j++)
      for (const [i, mass] of plan.column(j).entries())
        sum += mass * rowOf(from, i).reduce((total, x, k) => total + (x - rowOf(to, j)[k]) ** 2, 0);
    return sum;
  };

  it.each([
    [0.1, 1.0428585566, 1.316724689],
    [1, 1.4616152384, 1.1769996496],
  ])("match POT 0.8.2 at epsilon = %f", (epsilon, expected, projection) => {
    const [from, to] = [quantiles(200, 2), quantiles(200, 1)];
    const plan = sinkhorn(from, to, { epsilon });
    expect(cost(plan, from.points, to.points)).toBeCloseTo(expected, 6);
    expect(barycentre(plan, from, 149)[0]).toBeCloseTo(projection, 6);
  });

  it("agree with each other as epsilon vanishes, with zero weights and distant clouds", () => {
    const stream = new Stream(2);
    const from = { points: random(9, 2, stream), weights: [0, 1, 2, 3, 1, 1, 0, 2, 5] };
    const to = { points: matrix(7, 2, () => 100 + 3 * drawNormal(stream)) };
    const [exact, blurred] = [exactPlan(from, to), sinkhorn(from, to, { epsilon: 0.01, tolerance: 1e-7 })];
    expect(blurred.converged).toBe(true);
    // The entropy can buy at most epsilon log 7.
    const [least, found] = [exact, blurred].map((plan) => cost(plan, from.points, to.points));
    expect(found - least).toBeGreaterThan(-1e-4);
    expect(found - least).toBeLessThan(0.01 * Math.log(7));
    expect(sinkhorn(from, to, { epsilon: 0.01, maxSweeps: 3 }).converged).toBe(false);
  });

  it("give the sorted plan from the linear programme", () => {
    fc.assert(
      fc.property(fc.nat(), (seed) => {
        const stream = new Stream(seed);
        const [x, y] = [random(25, 1, stream), random(18, 1, stream)];
        const weights = x.data.map(() => stream.uniform());
        const planar = (a: Matrix) => multiply(a, toMatrix([[0.6, 0.8]]));
        const sorted = cost(exactPlan({ points: x, weights }, { points: y }), x, y);
        expect(cost(exactPlan({ points: planar(x), weights }, { points: planar(y) }), x, y)).toBeCloseTo(sorted, 10);
      }),
      { numRuns: 20, seed: 1 },
    );
  });
});

describe("the particle filter", () => {
  const model: ParticleModel = {
    states: 1,
    draw(stream, t, previous, state, y) {
      state[0] = t === 0 ? 1.234 * drawNormal(stream) : 0.85 * previous[0] + 0.65 * drawNormal(stream);
      y[0] = 9.2 + state[0] + 1.1 * drawNormal(stream);
    },
    logDensity: (_, y, state) => -0.5 * ((y[0] - 9.2 - state[0]) / 1.1) ** 2,
  };

  it("comes near the linear filter on a linear model", () => {
    const exact = transportFilter(noisy, auxiliary);
    const found = particleTransportFilter(model, normalLaw(auxiliary), { stream: new Stream(1) });
    expect(rmse(found.states, exact.states)).toBeLessThan(0.25);
    expect(rmse(found.coupling, exact.coupling)).toBeLessThan(0.3);
    const blurred = particleTransportFilter(model, normalLaw(auxiliary), {
      stream: new Stream(1),
      particles: 20,
      epsilon: 5,
    });
    expect(blurred.warnings.map(({ code }) => code)).toContain("blurred-plan");
  });

  it("visits a hidden chain's states as often as the model says, whatever the data", () => {
    const noise = auxiliaryVar(random(600, 1, new Stream(4)), { lags: 1 });
    const { states, coupling } = finiteStateTransportFilter(
      {
        transition: [
          [0.7, 0.3],
          [0.6, 0.4],
        ],
        initial: [2 / 3, 1 / 3],
        draw: (stream, _, state, y) => void y.fill(10 * state + drawNormal(stream)),
        logDensity: (_, y, state) => -0.5 * (y[0] - 10 * state) ** 2,
      },
      normalLaw(noise),
      { stream: new Stream(1), particles: 60, projection: "draw" },
    );
    // Three standard errors of a mean over 600 dates.
    expect(
      Math.abs(
        dot(
          states.data,
          states.data.map((_, k) => k % 2),
        ) /
          600 -
          1 / 3,
      ),
    ).toBeLessThan(0.065);
    expect(Math.abs(coupling.data.reduce((a, b) => a + b) / 600 - 10 / 3)).toBeLessThan(0.65);
  });
});
