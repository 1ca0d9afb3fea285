import { readFile } from "node:fs/promises";
import { calibrate } from "@smalln/calibration";
import { parseCsv } from "@smalln/data";
import { add, type Matrix, matrix } from "@smalln/linalg";
import { drawNormal, type Stream } from "@smalln/rng";
import { stateSpace } from "@smalln/state-space";
import {
  auxiliaryVar,
  normalLaw,
  type ParticleModel,
  particleTransportFilter,
  transportFilter,
} from "@smalln/state-space/transport";
import { type Cell, calibrateJob, fixturePath, measure, type Study, size } from "../study.js";

const SAMPLES = 200;
const TRUTH = {
  tau_inv: 3.18,
  r_star: 1.87,
  kappa: 0.5,
  psi1: 1.33,
  psi2: 0.21,
  rho_r: 0.76,
  rho_g: 0.89,
  rho_z: 0.86,
  sigma_r: 0.26,
  sigma_g: 0.13,
  sigma_z: 0.97,
  rho_gz: 0.8,
  pi_star: 4.01,
};
const MEANS = [
  ["tau_inv", 1.93, 0.16],
  ["r_star", 1.84, 0.11],
  ["rho_g", 0.86, 0.02],
  ["sigma_z", 1.04, 0.06],
  ["rho_gz", 0.6, 0.07],
] as const;

const newKeynesian: Cell = {
  name: "Lubik-Schorfheide, n = 192",
  async run() {
    const truth = Object.entries(TRUTH).map(([name, value]) => `${name} = ${value}`);
    const options = { n: 192, truth, start: truth.join(", "), starts: 1, replicates: SAMPLES };
    const result = await calibrateJob("fit lubik-schorfheide", undefined, options);
    const interval = (column: string) => measure(result, "intervals", { term: "pi_star" }, column);
    const { value, mcError } = interval("coverage");
    return [
      ...MEANS.map(([term, published, tolerance]) => ({
        quantity: `mean of ${term}`,
        published,
        ours: measure(result, "estimators", { term }, "mean"),
        tolerance,
      })),
      {
        quantity: "median length of the interval for pi_star",
        published: 2.13,
        ours: interval("medianLength"),
        tolerance: 0.25,
      },
      {
        quantity: "size of the t test of pi_star",
        published: 0.11,
        ours: { value: 1 - value, mcError },
        tolerance: 0.09,
      },
      {
        quantity: "size of the specification test",
        published: 0.05,
        ours: size(result, { test: "transport" }),
        tolerance: 0.06,
      },
    ];
  },
};

const noisyAutoregression: ParticleModel = {
  states: 1,
  draw(stream, t, previous, state, y) {
    state[0] =
      (t === 0 ? 0 : 0.85 * previous[0]) + (0.65 * drawNormal(stream)) / (t === 0 ? Math.sqrt(1 - 0.85 ** 2) : 1);
    y[0] = 9.2 + state[0] + 1.1 * drawNormal(stream);
  },
  logDensity: (_, y, state) => -0.5 * ((y[0] - 9.2 - state[0]) / 1.1) ** 2,
};

const particles: Cell = {
  name: "500 particles, epsilon = 0.1, against the linear filter",
  async run() {
    const { columns } = parseCsv(await readFile(fixturePath("nile.csv"), "utf8"));
    const volume = columns.find(({ name }) => name === "volume")?.values ?? [];
    const auxiliary = auxiliaryVar(matrix(volume.length, 1, (t) => Number(volume[t]) / 100));
    const exact = transportFilter(
      stateSpace({ Z: 1, H: 1.21, T: 0.85, Q: 0.65 ** 2, d: 9.2, start: "stationary" }),
      auxiliary,
    );
    const gap = (a: Matrix, b: Matrix) => Math.hypot(...add(a, b, -1).data) / Math.sqrt(a.rows);
    const result = await calibrate({
      generate: (stream: Stream) =>
        particleTransportFilter(noisyAutoregression, normalLaw(auxiliary), { stream, epsilon: 0.1 }),
      procedure: ({ states, coupling }) => ({
        summary: { state: gap(states, exact.states), coupling: gap(coupling, exact.coupling) },
      }),
      replicates: 2,
    });
    return Object.entries({ state: 0.25, coupling: 0.3 }).map(([name, most]) => ({
      quantity: `root mean squared gap in the ${name}`,
      published: null,
      expected: 0,
      ours: measure(result, "quantities", { name }, "mean"),
      tolerance: most,
      note: "Two runs on the Nile series. The gap is the particles' own error.",
    }));
  },
};

export default {
  title: "The optimal transport estimator and filter",
  source: "Forneron and Qu (2024), table 1.",
  design: `${SAMPLES} samples with normal shocks, an auxiliary VAR(4), the model's priors and bounds, and a start at the truth. The standard errors take the model to be correct, and the specification test uses the fitted model's long-run covariance.`,
  cells: [newKeynesian, particles],
} satisfies Study;
