import { type Cell, type Check, calibrateJob, measure, type Study } from "../study.js";

const GROWTH = "mu_c = 0.0015, mu_d = 0.0015, rho = 0.979, phi_e = 0.044, sigma = 0.0078, phi = 3, phi_d = 4.5";
const VOLATILITY = "nu_1 = 0.987, sigma_w = 2.3e-6";
const PREFERENCES = "delta = 0.998, gamma = 10, psi = 1.5";

/** A term, a column of the table of estimators, the published value, and the tolerance. */
type Row = readonly [term: string, column: string, published: number, tolerance: Check["tolerance"]];

const PANELS = {
  "3B, preferences with the true dynamics": { fix: `${GROWTH}, ${VOLATILITY}`, truth: PREFERENCES },
  "3A, preferences with a constant variance": {
    fix: GROWTH,
    fromOption: `fix=${GROWTH}, ${VOLATILITY}`,
    truth: PREFERENCES,
  },
  "2A, dynamics with a constant variance": {
    columns: "g, gd",
    fromOption: `fix=${VOLATILITY}`,
    truth: GROWTH,
    start: GROWTH,
    discard: 10,
  },
};
const [KNOWN, CONSTANT, DYNAMICS] = Object.keys(PANELS) as (keyof typeof PANELS)[];

function cell(panel: keyof typeof PANELS, n: number, replicates: number, rows: readonly Row[]): Cell {
  return {
    name: `Table ${panel}, T = ${n}, ${replicates} samples`,
    async run() {
      const options = {
        frequency: "monthly",
        simulations: n < 1000 ? 100 : 10,
        starts: 1,
        n,
        replicates,
        ...PANELS[panel],
      };
      const result = await calibrateJob("fit long-run-risk", undefined, options);
      const failures = result.warnings.find(({ code }) => code === "replicates-failed")?.message;
      return rows.map(([term, column, published, tolerance], k) => ({
        quantity: `${column} of ${term}`,
        published,
        ours: measure(result, "estimators", { term }, column),
        tolerance,
        note: k === 0 ? failures : undefined,
      }));
    },
  };
}

const rmse = (term: string, published: number, share: number): Row => [term, "rmse", published, share * published];

export default {
  title: "Two-step indirect inference for the long-run risk model",
  source: "Grammig and Küchlin (2017), Tables 2 and 3",
  design:
    "Monthly data from the Bansal-Yaron calibration with stochastic variance. Each fit has fresh shocks, 10 times as many as the data (100 times at T = 275), and one start. First-step fits start at the truth, and those beyond ten times it are discarded. The publication has 400 samples in every cell.",
  cells: [
    cell(KNOWN, 1000, 400, [
      ["delta", "rmse", 0.0002, [0.00015, 0.0003]],
      ["gamma", "rmse", 1, [0.85, 1.2]],
      ["psi", "rmse", 0.02, [0.011, 0.025]],
      ["gamma", "median", 10.2, 0.35],
      ["gamma", "q2.5", 8.3, 0.7],
      ["gamma", "q97.5", 12, 0.7],
    ]),
    cell(CONSTANT, 1000, 400, [
      ["gamma", "median", 10.6, 0.45],
      ["gamma", "rmse", 1.2, 0.2],
      ["psi", "median", 1.51, 0.008],
    ]),
    cell(KNOWN, 275, 400, [
      ["delta", "rmse", 0.0004, [0.00035, 0.00055]],
      ["gamma", "rmse", 1.8, [1.5, 2.3]],
    ]),
    cell(CONSTANT, 100_000, 20, [
      ["gamma", "median", 10.3, 0.15],
      ["psi", "median", 1.51, 0.005],
    ]),
    cell(DYNAMICS, 1000, 100, [
      ["rho", "median", 0.965, 0.025],
      rmse("mu_c", 0.0006, 0.3),
      rmse("sigma", 0.0005, 0.3),
      rmse("phi_d", 0.24, 0.3),
    ]),
    cell(DYNAMICS, 100_000, 12, [rmse("rho", 0.004, 0.35), rmse("phi_e", 0.0046, 0.35), rmse("phi", 0.17, 0.35)]),
  ],
} satisfies Study;
