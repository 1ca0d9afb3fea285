import { calibrate } from "@smalln/calibration";
import type { Stream } from "@smalln/core";
import { gaussianRankCorrelation } from "@smalln/numerics";
import { drawNormal } from "@smalln/rng";
import {
  type Cell,
  type Check,
  calibrateJob,
  drawColumn,
  inPercent,
  jobProcedure,
  type Study,
  size,
} from "../study.js";

const SAMPLES = 10_000;
const BURN_IN = 100;
const DESIGNS = ["null", "Ha1", "Ha2"];
const AUTOREGRESSIONS = [[], [0.1, 0.1, 0.1, 0.1], [0, 0.16, 0, 0, 0, 0, 0, 0.16, 0, -0.0256]];
const DYNAMICS = [
  "psi1 = 0, psi2 = 0, alpha = 0",
  "psi1 = -0.5, psi2 = -0.4, alpha = 0.5",
  "psi1 = 0.1, psi2 = -0.5, alpha = -0.5",
];
const toleranceOf = (design: number) => (design === 0 ? 0.9 : 2.2);

function autoregression(coefficients: readonly number[], n: number) {
  return (stream: Stream) => {
    const y = drawColumn(stream, n + BURN_IN, drawNormal);
    for (let t = coefficients.length; t < y.length; t++)
      for (let k = 0; k < coefficients.length; k++) y[t] += coefficients[k] * y[t - 1 - k];
    return y.subarray(BURN_IN);
  };
}

const placeholder = (n: number) => ({ y: Array.from({ length: n }, (_, t) => Math.sin(t * t)) });
const seasonalTest = (n: number, options: object) =>
  jobProcedure("test white-noise", { period: 4, ...options }, placeholder(n));

/** `estimated` holds the rates of an independent implementation that estimates the mean. */
function seasonal(n: number, published: readonly number[], estimated: readonly number[]): Cell {
  return {
    name: `White noise, T = ${n}`,
    async run() {
      const checks: Check[] = [];
      for (const [k, design] of DESIGNS.entries()) {
        const rate = async (options: object) => {
          const procedure = await seasonalTest(n, { lags: 1, ...options });
          const result = await calibrate({
            generate: autoregression(AUTOREGRESSIONS[k], n),
            procedure,
            replicates: SAMPLES,
          });
          return inPercent(size(result, { test: "get" }));
        };
        const shared = { published: published[k], tolerance: toleranceOf(k) };
        const note = "The printed power is that of a known mean. This is held to an independent implementation.";
        checks.push({
          ...shared,
          quantity: `GET, ${design}, mean estimated`,
          ours: await rate({}),
          ...(k > 0 && { expected: estimated[k], note }),
        });
        if (k > 0) checks.push({ ...shared, quantity: `GET, ${design}, mean known`, ours: await rate({ mean: 0 }) });
      }
      return checks;
    },
  };
}

function localLevel(n: number, published: Readonly<Record<string, readonly number[]>>): Cell {
  return {
    name: `Local level, T = ${n}`,
    async run() {
      const checks: Check[] = [];
      for (const [k, design] of DESIGNS.entries()) {
        const truth = `var.level = 1, var.irregular = 0.5, ${DYNAMICS[k]}`;
        const result = await calibrateJob("test local-level", undefined, {
          from: "ucarima",
          n: n + 1,
          truth,
          replicates: SAMPLES,
        });
        for (const [test, rates] of Object.entries(published))
          checks.push({
            quantity: `${test}, ${design}`,
            published: rates[k],
            ours: inPercent(size(result, { test })),
            tolerance: toleranceOf(k),
          });
      }
      return checks;
    },
  };
}

async function agreement(
  procedure: Awaited<ReturnType<typeof jobProcedure>>,
  generate: (stream: Stream) => Float64Array,
  replicates: number,
) {
  const { tables } = await calibrate({ generate, procedure, replicates, keepReplicates: true });
  const [get, lr] = ["get", "lr"].map((test) =>
    tables.replicates.filter((row) => row.test === test).map((row) => Number(row.statistic)),
  );
  return { value: gaussianRankCorrelation(get, lr) };
}

function walkWithNoise(stream: Stream): Float64Array {
  let level = 0;
  return drawColumn(stream, 101, () => {
    level += drawNormal(stream);
    return level + Math.SQRT1_2 * drawNormal(stream);
  });
}

const likelihoodRatios: Cell = {
  name: "Likelihood ratios, T = 100",
  async run() {
    const procedure = await seasonalTest(100, { lr: true });
    const power = await calibrate({ generate: autoregression(AUTOREGRESSIONS[1], 100), procedure, replicates: 1000 });
    const note =
      "It depends on the search and on the values before the sample, so it is held to an independent implementation.";
    const level = await jobProcedure("test local-level", { lr: true }, placeholder(101));
    return [
      {
        quantity: "white noise: LR, Ha1, 1000 samples",
        published: 31.4,
        ours: inPercent(size(power, { test: "lr" })),
        tolerance: 4.5,
      },
      {
        quantity: "white noise: Gaussian rank correlation of LR and GET, 500 samples",
        published: 0.932,
        expected: 0.992,
        note,
        ours: await agreement(procedure, autoregression([], 100), 500),
        tolerance: 0.01,
      },
      {
        quantity: "local level: the same, 400 samples",
        published: 0.743,
        expected: 0.66,
        note,
        ours: await agreement(level, walkWithNoise, 400),
        tolerance: 0.1,
      },
    ];
  },
};

export default {
  title: "Tests of white noise and of a local level",
  source: "Amengual, Bei and Sentana (2023), panel A of tables 1 and 2.",
  design: `Rejections in percent at the asymptotic 5% critical value, in ${SAMPLES} normal samples. The seasonal period is 4. The local level has the variances 1 and 0.5, and T counts differences.`,
  cells: [
    seasonal(100, [4.1, 45.9, 48.7], [4.1, 37.4, 41.4]),
    seasonal(400, [4.9, 94.7, 97.8], [5.1, 93.4, 97.6]),
    localLevel(100, { get: [4.2, 18.9, 20.5] }),
    localLevel(400, { get: [4.8, 86.7, 72.1], "lags-2-3": [4.5, 75.4, 7.8] }),
    likelihoodRatios,
  ],
} satisfies Study;
