import { bootstrapTests } from "@smalln/bootstrap";
import { calibrate } from "@smalln/calibration";
import { type Findings, mergeFindings, type Stream, type TableRow } from "@smalln/core";
import { armaSpectrum, spectralProblem } from "@smalln/models-timeseries/spectral";
import { drawChiSquare, drawExponential, drawNormal, drawStudent } from "@smalln/rng";
import { type Cell, type Check, calibrateJob, drawColumn, type Measure, type Study, size } from "../study.js";

const BURN_IN = 200;
const RESAMPLES = 100;
const ERRORS = {
  normal: drawNormal,
  exponential: (stream: Stream) => drawExponential(stream) - 1,
  "t(18)": (stream: Stream) => drawStudent(stream, 18),
  uniform: (stream: Stream) => 2 * stream.uniform() - 1,
  "chi-square(2)": (stream: Stream) => drawChiSquare(stream, 2) - 2,
};
const ROWS = [
  { quantity: "plain", correction: "none" },
  { quantity: "analytic factor", correction: "bartlett" },
  { quantity: "bootstrap factor", correction: "bootstrap-bartlett" },
];
const UNIFORM_NOTE =
  "An independent NumPy run of 8000 samples gives 0.897 here and 0.902 for normal errors, so the law matters little; the print has 0.920 to 0.929 for its other four laws, each with a Monte Carlo error of 0.008. The factor is resampled at the estimate, which averages 0.66. Resampled at the true 0.7, it gives 0.930.";

/** A confidence set covers the truth when the test of the truth does not reject. */
function coverage(result: Pick<Findings, "tables">, where: TableRow): Measure {
  const { value, mcError } = size(result, where);
  return { value: 1 - value, mcError };
}

async function testsOfTruth(phi: number, n: number, errors: keyof typeof ERRORS, replicates: number) {
  const { estimators } = spectralProblem(armaSpectrum({ p: 1 }), new Float64Array(n));
  const [test] = (await estimators?.whittle.tests?.([`ar1 = ${phi}`])) ?? [];
  return calibrate({
    replicates,
    generate(stream) {
      const y = drawColumn(stream, n + BURN_IN, ERRORS[errors]);
      for (let t = 1; t < y.length; t++) y[t] += phi * y[t - 1];
      return y.subarray(BURN_IN);
    },
    async procedure(y, context) {
      const { tests, repeat } = await test.analyse(y, context);
      if (!repeat?.sampler) return { tests };
      const request = { ...repeat, sampler: repeat.sampler, hypothesis: test.hypothesis, sampleLength: n };
      return mergeFindings({ tests }, await bootstrapTests({ ...request, replicates: RESAMPLES }, context));
    },
  });
}

/** The coverages are those of `ROWS`. `independent` holds those of an independent implementation, where there is one. */
function cell(
  phi: number,
  n: number,
  errors: keyof typeof ERRORS,
  published: readonly number[],
  independent?: readonly number[],
): Cell {
  return {
    name: `phi = ${phi}, T = ${n}, ${errors}`,
    async run() {
      const result = await testsOfTruth(phi, n, errors, independent ? 4000 : 2000);
      const checks = ROWS.flatMap(({ quantity, correction }, k): Check[] => {
        const shared = { published: published[k], ours: coverage(result, { test: "el", correction }) };
        const printed = { ...shared, quantity, tolerance: 0.03 };
        if (errors === "uniform" && correction === "bootstrap-bartlett") return [{ ...printed, note: UNIFORM_NOTE }];
        if (!independent) return [printed];
        const note = "An independent implementation.";
        const second = {
          ...shared,
          quantity: `${quantity}, second check`,
          expected: independent[k],
          tolerance: 0.025,
          note,
        };
        if (k === 0 || phi <= 0.7) return [printed, second];
        return [
          {
            ...second,
            quantity,
            note: "An independent implementation, which also falls short of the print. The factor is taken at an estimate that is biased downwards.",
          },
        ];
      });
      const note = "The nominal level. The printed errors of 0.03 to 0.05 were not reproduced.";
      const whittle = coverage(result, { test: "whittle-lr" });
      return [
        ...checks,
        { quantity: "Whittle ratio", published: null, expected: 0.95, ours: whittle, tolerance: 0.025, note },
      ];
    },
  };
}

const gaussian: Cell = {
  name: "phi = 0.7, T = 50, normal: exact likelihood",
  async run() {
    const truth = "ar1 = 0.7, sigma2 = 1, (Intercept) = 0";
    const result = await calibrateJob("test arma", undefined, {
      order: [1, 0],
      n: 50,
      truth,
      null: "ar1 = 0.7",
      starts: 1,
      replicates: 600,
    });
    return [
      {
        quantity: "likelihood ratio, 600 samples",
        published: 0.94,
        ours: coverage(result, { test: "lr" }),
        tolerance: 0.03,
      },
    ];
  },
};

export default {
  title: "Empirical likelihood in the frequency domain",
  source: "Chen, Chan and Yau (2019), table 1, as 0.95 minus the printed error.",
  design:
    "Coverage of 95% confidence sets for an AR(1) coefficient, with centred errors. There are 4000 samples, or 2000 for t, uniform and chi-square errors. The bootstrap factor has 100 resamples.",
  cells: [
    cell(0.3, 50, "normal", [0.919, 0.94, 0.932], [0.914, 0.949, 0.928]),
    cell(0.7, 50, "normal", [0.87, 0.941, 0.929], [0.88, 0.928, 0.906]),
    cell(0.7, 50, "exponential", [0.887, 0.948, 0.92], [0.876, 0.931, 0.918]),
    cell(0.3, 100, "normal", [0.935, 0.942, 0.945], [0.938, 0.958, 0.928]),
    cell(0.7, 100, "normal", [0.92, 0.94, 0.939], [0.904, 0.942, 0.923]),
    cell(0.7, 100, "exponential", [0.919, 0.94, 0.948], [0.914, 0.953, 0.926]),
    cell(0.9, 100, "normal", [0.845, 0.938, 0.913], [0.828, 0.894, 0.878]),
    cell(0.7, 50, "t(18)", [0.879, 0.949, 0.923]),
    cell(0.7, 50, "uniform", [0.872, 0.941, 0.94]),
    cell(0.7, 50, "chi-square(2)", [0.891, 0.948, 0.921]),
    gaussian,
  ],
} satisfies Study;
