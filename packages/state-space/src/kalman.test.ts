import { crossProduct, diagonalOf, identity, invertPositive, leastSquares, matrix, qr, toMatrix } from "@smalln/linalg";
import { mean, variance } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import { describe, expect, it } from "vitest";
import { column, fixture, reference } from "#fixtures";
import {
  continued,
  forecast,
  impulseResponses,
  innovationTests,
  KalmanLikelihood,
  kalmanFilter,
  kalmanSmoother,
  logLikelihood,
  type Moments,
  marginalAdjustment,
  type SystemInput,
  simulate,
  simulationSmoother,
  stateSpace,
  steadyState,
} from "./index.js";

const statsmodels = reference("state-space");
const nile = Float64Array.from(column(fixture("nile"), "volume"));
const localLevel = (unit = 1) =>
  stateSpace({ Z: 1, H: 15099 * unit ** 2, T: 1, Q: 1469.1 * unit ** 2, start: "diffuse" });
const withGaps = (missing: (date: number) => boolean) => nile.map((value, t) => (missing(t + 1) ? Number.NaN : value));
const range = (count: number) => Array.from({ length: count }, (_, k) => k);

function expectNear(actual: ArrayLike<number>, expected: ArrayLike<number>, tolerance = 1e-8): void {
  expect(actual.length).toBe(expected.length);
  for (const k of range(actual.length))
    expect(Math.abs(actual[k] - expected[k])).toBeLessThanOrEqual(tolerance * Math.abs(expected[k]));
}
const flat = ({ mean: centre, covariance }: Moments, unit = 1) => [
  ...centre.map((value) => value / unit),
  ...diagonalOf(covariance).map((value) => value / unit ** 2),
];

const macro = fixture("us-gdp-consumption");
const bivariate = {
  // Series 1 is observed in `unit`, and the states stay as they are.
  system: (unit = 1) =>
    stateSpace({
      Z: [
        [unit, 0, unit, 0],
        [0, 1, 0.5, 0],
      ],
      H: [
        [0.05 * unit ** 2, 0.01 * unit],
        [0.01 * unit, 0.04],
      ],
      c: [0.78, 0.84, 0, 0],
      T: [
        [1, 0, 0, 0],
        [0, 1, 0, 0],
        [0, 0, 1.4, -0.5],
        [0, 0, 1, 0],
      ],
      Q: [
        [0.3, 0.2, 0, 0],
        [0.2, 0.3, 0, 0],
        [0, 0, 0.3, 0],
        [0, 0, 0, 0],
      ],
      start: ["diffuse", "diffuse", "stationary", "stationary"],
    }),
  data: (unit = 1) =>
    matrix(203, 2, (t, i) => {
      const missing = (t >= 99 && t < 102) || (i === 1 ? t === 0 : t >= 49 && t < 59);
      return missing ? Number.NaN : [unit, 1][i] * 100 * Math.log(column(macro, ["realgdp", "realcons"][i])[t]);
    }),
};

describe.each([1, 1e-8, 1e8])("against statsmodels, in units of %d", (unit) => {
  const inUnits = (y: Float64Array) => y.map((value) => value * unit);
  const system = localLevel(unit);

  it("filters, smooths and forecasts the Nile", () => {
    const expected = statsmodels.nile;
    const result = kalmanSmoother(system, inUnits(nile));
    for (const value of [result.logLik, logLikelihood(system, inUnits(nile))])
      expectNear([value + 99 * Math.log(unit)], [expected.loglik], 1e-12);
    for (const date of [1, 2, 28, 50, 100]) {
      const { filtered, filtered_var, smoothed, smoothed_var } = expected.at[date];
      expectNear(flat(result.filtered[date - 1], unit), [...filtered, ...filtered_var]);
      expectNear(flat(result.states[date - 1], unit), [...smoothed, ...smoothed_var]);
    }
    expectNear(flat(result.observationNoise[42], unit), [expected.eps_hat_1913, expected.eps_var_1913]);
    expectNear(flat(result.stateNoise[27], unit), [expected.eta_hat_1898, expected.eta_var_1898]);
    expectNear([result.auxiliary.state.data[27]], [expected.eta_hat_1898 / Math.sqrt(1469.1 - expected.eta_var_1898)]);
    expectNear(result.lagCovariances[49].data, [expected.cov_alpha51_alpha50 * unit ** 2]);
    expectNear(steadyState(system)?.predicted.data ?? [], [expected.steady_P * unit ** 2], 1e-11);
    const { mean: level, var_h10 } = statsmodels.nile_forecast;
    expectNear(flat(forecast(system, inUnits(nile), { horizon: 10 })[9].observation, unit), [level, var_h10]);
    const tests = innovationTests(result.standardised.data, { lags: 9 });
    const { ljung_box_9, jarque_bera, H33 } = statsmodels.nile_diagnostics;
    expectNear(
      Object.values(tests ?? {}).map(({ statistic }) => statistic),
      [ljung_box_9, jarque_bera, H33],
      1e-6,
    );
  });

  it("handles gaps, in the diffuse phase too", () => {
    const inside = inUnits(withGaps((date) => (date > 20 && date <= 40) || (date > 60 && date <= 80)));
    const { loglik, at } = statsmodels.nile_missing;
    expectNear([logLikelihood(system, inside) + 59 * Math.log(unit)], [loglik]);
    expectNear(flat(kalmanSmoother(system, inside).states[29], unit), [...at[30].smoothed, ...at[30].smoothed_var]);
    const late = kalmanSmoother(system, inUnits(withGaps((date) => date <= 3)));
    const { loglik: lateLogLik, diffuse_steps, smoothed_1, smoothed_var_1 } = statsmodels.nile_first3_missing;
    expectNear(
      [late.logLik + 96 * Math.log(unit), late.diffuseDates, ...flat(late.states[0], unit)],
      [lateLogLik, diffuse_steps, smoothed_1, smoothed_var_1],
    );
    expect(late.filtered[2].covariance.data[0]).toBe(Infinity);
  });

  it("handles two series in different units, with correlated errors and a mixed start", () => {
    const expected = statsmodels.bivariate;
    const [model, y] = [bivariate.system(unit), bivariate.data(unit)];
    const result = kalmanSmoother(model, y);
    for (const value of [result.logLik, logLikelihood(model, y)])
      expectNear([value + 190 * Math.log(unit)], [expected.loglik]);
    expect(result.diffuseDates).toBe(2);
    for (const date of [1, 55, 101, 203])
      expectNear(flat(result.states[date - 1]), [...expected.at[date].smoothed, ...expected.at[date].smoothed_var]);
    expectNear(forecast(model, y, { horizon: 8 })[7].observation.mean, [
      expected.forecast_h8[0] * unit,
      expected.forecast_h8[1],
    ]);
  });

  it("gives least squares for diffuse constant states, with years and a late dummy as regressors", () => {
    const design = matrix(100, 3, (t, j) => [1, (1871 + t) * unit, Number(t >= 70)][j]);
    const Z = (t: number) => [design.data.subarray(3 * t, 3 * t + 3)];
    const regression = stateSpace({ Z, H: 15000, T: identity(3), Q: matrix(3, 3), start: "diffuse" });
    const result = kalmanSmoother(regression, nile);
    const { coefficients } = leastSquares(qr(design), nile);
    const variances = diagonalOf(invertPositive(crossProduct(design)) ?? identity(3)).map((value) => 15000 * value);
    for (const t of [0, 1, 2, 69, 99]) expectNear(flat(result.states[t]), [...coefficients, ...variances], 1e-6);
    expect(result.diffuseDates).toBe(71);
  });
});

describe("the likelihood's shortcuts", () => {
  const synthetic = (p: number, m: number) =>
    stateSpace({
      Z: matrix(p, m, (i, j) => Math.cos((i + 1) * (j + 1))),
      H: identity(p),
      T: matrix(m, m, (i, j) => [0.5, 0.2][Math.abs(i - j)] ?? 0),
      Q: identity(m),
      start: "stationary",
    });
  const waves = (n: number, p: number) => matrix(n, p, (t, i) => Math.sin((t + 1) * (i + 1))).data;

  it("match statsmodels on large models", () => {
    expectNear([logLikelihood(synthetic(7, 40), waves(200, 7))], [-3424.255228074061], 1e-12);
    expectNear([logLikelihood(synthetic(10, 20), waves(5000, 10))], [-105986.85865420365], 1e-10);
  });

  it("change it by under 1e-9, and are undone by a gap or a change of matrices", () => {
    const shifting = {
      ...synthetic(2, 3),
      H: (t: number) => matrix(2, 2, (i, j) => (i !== j ? 0.3 : t < 200 ? 1 : 4)),
    };
    const gapped = waves(400, 2).map((value, k) => (k === 401 || k === 500 ? Number.NaN : value));
    const long = Float64Array.from(range(400), (t) => (t === 250 ? Number.NaN : nile[t % 100]));
    for (const [system, y] of [
      [synthetic(7, 40), waves(200, 7)],
      [synthetic(2, 3), gapped],
      [shifting, waves(400, 2)],
      [localLevel(), long],
    ] as const) {
      const full = new KalmanLikelihood(system, { shortcuts: false }).logLik(system, y);
      expect(Math.abs(logLikelihood(system, y) - full)).toBeLessThan(1e-9);
    }
  });

  it("concentrate out a common scale", () => {
    const likelihood = new KalmanLikelihood(localLevel());
    likelihood.logLik(localLevel(3), nile);
    const { scale, concentrated } = likelihood.tally;
    expectNear([concentrated], [logLikelihood(localLevel(3 * Math.sqrt(scale)), nile)], 1e-12);
  });
});

describe("degenerate models", () => {
  const twice = stateSpace({ Z: [[1], [3]], T: 0.5, Q: 1, start: "stationary" });

  it("skip a value that is already known, and refuse an impossible one", () => {
    const once = stateSpace({ Z: 1, T: 0.5, Q: 1, start: "stationary" });
    const x = [0.1, -0.7, 0.3];
    expectNear(
      [
        logLikelihood(
          twice,
          x.map((value) => [value, 3 * value]),
        ),
      ],
      [logLikelihood(once, x)],
    );
    expect(() =>
      logLikelihood(twice, [
        [0.1, 0.3],
        [1, 3.001],
      ]),
    ).toThrow(/impossible.*series 2 at date 2/);
  });

  it("leave collinear states undetermined, but not their sum or the other states", () => {
    const Z = (t: number) => [[1, 0.1 * t, 0.3 * t]];
    const result = kalmanSmoother(stateSpace({ Z, H: 1, T: identity(3), Q: matrix(3, 3), start: "diffuse" }), nile);
    const line = stateSpace({ Z: (t) => [[1, t]], H: 1, T: identity(2), Q: matrix(2, 2), start: "diffuse" });
    const expected = kalmanSmoother(line, nile);
    expect(result.unresolved).toBe(1);
    expect([...diagonalOf(result.states[5].covariance)]).toEqual([
      expect.closeTo(expected.states[5].covariance.data[0], 10),
      Infinity,
      Infinity,
    ]);
    expectNear(flat(result.signals[5]), flat(expected.signals[5]));
  });

  const valid: SystemInput = {
    Z: [[1, 0]],
    H: 1,
    T: [
      [0.5, 0],
      [0, 0.5],
    ],
    Q: identity(2),
    start: "stationary",
  };
  it.each<[Partial<SystemInput>, RegExp]>([
    [{ Z: [[1, 0, 0]] }, /matrix Z is 1 x 3, but must be 1 x 2/],
    [{ c: [1] }, /vector c has 1 entries/],
    [
      {
        Q: [
          [1, 2],
          [2, 1],
        ],
      },
      /matrix Q is not positive semi-definite/,
    ],
    [
      {
        Q: [
          [0, 1e-9],
          [1e-9, 1],
        ],
      },
      /matrix Q is not positive semi-definite/,
    ],
    [
      {
        Q: [
          [1, 0.1],
          [0, 1],
        ],
      },
      /matrix Q is not symmetric/,
    ],
    [{ H: (t) => 2 - t }, /matrix H at date 4 is not positive/],
    [{ S: [[2], [0]] }, /matrix S is too large/],
    [
      {
        T: [
          [1, 0],
          [0, 0.5],
        ],
      },
      /matrix T has a unit or explosive root/,
    ],
    [
      {
        T: [
          [1, 0],
          [1, 0.5],
        ],
        start: ["diffuse", "stationary"],
      },
      /matrix T makes state 2/,
    ],
    [
      {
        start: "known",
        P1: [
          [-1, 0],
          [0, 1],
        ],
      },
      /matrix P1/,
    ],
  ])("name the matrix at fault in %j", (change, message) => {
    expect(() => kalmanFilter(stateSpace({ ...valid, ...change }), nile)).toThrow(message);
  });

  it("refuse infinite data and rows of the wrong width", () => {
    expect(() => logLikelihood(localLevel(), [1, Infinity])).toThrow(/infinite at date 2/);
    expect(() => logLikelihood(localLevel(), [[1, 2]])).toThrow(/2 series/);
  });
});

describe("the steady state", () => {
  it.each([1e-8, 1, 1e8])("is found for a level that does not move, with noise of variance %d", (H) => {
    const found = steadyState(stateSpace({ Z: 1, H, T: 1, Q: 0, start: "diffuse" }));
    expectNear([(found?.innovationCovariance.data[0] ?? 0) / H], [1], 1e-6);
  });

  it("counts a shock that enters both equations", () => {
    // y = z + v / 2 and z = 0.8 z[-1] + v, with the lagged z as the state.
    const found = steadyState(stateSpace({ Z: 0.8, H: 2.25, T: 0.8, Q: 1, S: 1.5, start: "stationary" }));
    expectNear([found?.gain.data[0] ?? 0, found?.innovationCovariance.data[0] ?? 0], [2 / 3, 2.25], 1e-12);
  });

  it("finds the invertible form of a moving average that is not invertible", () => {
    const found = steadyState(
      stateSpace({
        Z: [[1, 0]],
        T: [
          [0, 1],
          [0, 0],
        ],
        R: [[1], [2]],
        Q: 1,
        start: "stationary",
      }),
    );
    expectNear([found?.gain.data[0] ?? 0, found?.innovationCovariance.data[0] ?? 0], [0.5, 4], 1e-12);
  });

  it("is the filter's limit with unit roots, and with fewer shocks than series", () => {
    const singular = stateSpace({
      Z: [
        [1, 0.3],
        [2, -1],
        [1, 1],
      ],
      T: [
        [0.9, 0.2],
        [0, 0.5],
      ],
      R: [[1], [0.5]],
      Q: 2,
      start: "stationary",
    });
    for (const [system, rank] of [
      [bivariate.system(), 2],
      [singular, 1],
    ] as const) {
      const limit = kalmanFilter(system, simulate(system, 400, new Stream(1)).observations).next.covariance;
      expectNear(steadyState(system)?.predicted.data ?? [], limit.data, 1e-7);
      expect(steadyState(system)?.rank).toBe(rank);
    }
  });

  it("is stable in a singular model whose first series alone is not invertible, and so is the filter", () => {
    // y1 = e + 2 e[-1] and y2 = e - 3 e[-1], which together reveal the shocks.
    const system = stateSpace({
      Z: [
        [1, 2],
        [1, -3],
      ],
      T: [
        [0, 0],
        [1, 0],
      ],
      R: [[0.7], [0]],
      Q: 1,
      start: "stationary",
    });
    expectNear(steadyState(system)?.innovationCovariance.data ?? [], [0.49, 0.49, 0.49, 0.49]);
    const { observations, states } = simulate(system, 300, new Stream(1));
    const result = kalmanSmoother(system, observations);
    for (const t of [0, 150, 299]) expectNear(result.states[t].mean, states.data.subarray(2 * t, 2 * t + 2));
    const shocks = [states.data[1], ...range(300).map((t) => states.data[2 * t])];
    const density = shocks.reduce((sum, e) => sum - (Math.log(2 * Math.PI * 0.49) + (e * e) / 0.49) / 2, -Math.log(5));
    expectNear([result.logLik, logLikelihood(system, observations)], [density, density]);
  });

  it("reaches a moving-average root on the unit circle, and a level that never moves", () => {
    const edge = stateSpace({
      Z: [[1, 0]],
      T: [
        [0, 1],
        [0, 0],
      ],
      R: [[1], [-1]],
      Q: 1,
      start: "stationary",
    });
    expectNear(steadyState(edge)?.innovationCovariance.data ?? [], [1], 1e-7);
    expectNear(
      steadyState(stateSpace({ Z: 1, H: 2, T: 1, Q: 0, start: "diffuse" }))?.innovationCovariance.data ?? [],
      [2],
      1e-7,
    );
  });

  it("does not exist for a random walk that is never seen", () => {
    expect(steadyState(stateSpace({ Z: 0, H: 1, T: 1, Q: 1, start: "diffuse" }))).toBeUndefined();
  });
});

it("draws states, disturbances and gaps with the smoothed means and variances", () => {
  const system = {
    ...bivariate.system(),
    S: toMatrix([
      [0.05, 0],
      [0, -0.02],
      [0, 0.03],
      [0, 0],
    ]),
  };
  const y = matrix(8, 2, (t, i) => (t === 3 || t + i === 0 ? Number.NaN : Math.sin(t + i)));
  const smoothed = kalmanSmoother(system, y);
  const draws = [...simulationSmoother(system, y, { draws: 6000, stream: new Stream(1), antithetic: true })];
  for (const part of ["states", "signals", "stateNoise", "observationNoise", "observations"] as const) {
    for (const t of part === "observations" ? [0, 3] : [0, 1, 3, 7]) {
      const values = draws.map((draw) => draw[part].data[t * draw[part].columns]);
      expect(mean(values)).toBeCloseTo(smoothed[part][t].mean[0], 9);
      // 3000 independent pairs give the variance a relative error of 0.026.
      expectNear([variance(values)], [smoothed[part][t].covariance.data[0]], 0.09);
    }
  }
});

it("simulates data whose innovations are standard normal", () => {
  const system = stateSpace({ Z: 2, H: 1, T: 0.7, Q: 0.5, S: 0.4, c: 1, d: (t) => t, start: "stationary" });
  const { data } = kalmanFilter(system, simulate(system, 4000, new Stream(2)).observations).standardised;
  expect(Math.abs(mean(data))).toBeLessThan(3 / Math.sqrt(4000));
  expect(Math.abs(variance(data) - 1)).toBeLessThan(3 * Math.sqrt(2 / 4000));
});

it("appends data, predicts dynamically, and traces impulses", () => {
  const system = { ...localLevel(), d: (t: number) => Float64Array.of(t) };
  const [old, recent] = [nile.subarray(0, 60), nile.subarray(60)];
  expectNear(
    [logLikelihood(system, old) + logLikelihood(continued(system, old), recent)],
    [logLikelihood(system, nile)],
  );
  expect(forecast(system, nile, { from: 60 })).toEqual(forecast(system, old, { horizon: 40 }));
  const responses = impulseResponses(stateSpace({ Z: 1, T: 0.5, Q: 4, start: "stationary" }), 2, { orthogonal: true });
  expect(responses.map(({ data }) => data[0])).toEqual([2, 1, 0.5]);
});

it("has a marginal likelihood that does not depend on the scale of a diffuse state", () => {
  const stretched = stateSpace({ Z: 10, H: 15099, T: 1, Q: 14.691, start: "diffuse" });
  for (const system of [localLevel(), stretched])
    expectNear(
      [logLikelihood(system, nile) + marginalAdjustment(system, nile)],
      [statsmodels.nile.loglik + Math.log(100) / 2],
    );
});
