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

const truth = Object.entries(TRUTH).map(([name, value]) => `${name} = ${value}`);
const design = { n: 192, truth, start: truth.join(", "), starts: 1, replicates: SAMPLES };
const PRIOR_NOTE =
  "The paper states the loss less the log prior, as here, but its numbers follow from twice that weight on the prior: see the next design. The data say little about this parameter, so it moves most.";

const meansIn = (result: Awaited<ReturnType<typeof calibrateJob>>) =>
  MEANS.map(([term, published, tolerance]) => ({
    quantity: `mean of ${term}`,
    published,
    ours: measure(result, "estimators", { term }, "mean"),
    tolerance,
  }));

const newKeynesian: Cell = {
  name: "Lubik-Schorfheide, n = 192",
  async run() {
    const result = await calibrateJob("fit lubik-schorfheide", undefined, design);
    const interval = (column: string) => measure(result, "intervals", { term: "pi_star" }, column);
    const { value, mcError } = interval("coverage");
    return [
      ...meansIn(result).map((check, k) => (k === 0 ? { ...check, note: PRIOR_NOTE } : check)),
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

/** Printed standard deviations, each within three errors of a difference (a fifth of itself) and its rounding. */
const SPREADS = { tau_inv: 0.42, psi2: 0.02, kappa: 0.13, sigma_g: 0.03 };

const doubledPrior: Cell = {
  name: "The same with --prior-weight 2",
  async run() {
    const result = await calibrateJob("fit lubik-schorfheide", undefined, { ...design, priorWeight: 2 });
    const spreads = Object.entries(SPREADS).map(([term, published]) => ({
      quantity: `standard deviation of ${term}`,
      published,
      ours: measure(result, "estimators", { term }, "sd"),
      tolerance: Number((published / 5 + 0.005).toPrecision(2)),
    }));
    return [...meansIn(result), ...spreads];
  },
};

const ARCH = { columns: "y", mean: "m", variance: "w + a*lag(e)^2", lags: 1, starts: 1, bounds: "w >= 0, a >= 0" };

const bootstrapped: Cell = {
  name: "ARCH(1) by conditional-moments, n = 200, 19 refits",
  async run() {
    const values = "m = 0, w = 0.6, a = 0.4";
    const options = { ...ARCH, n: 200, truth: values, start: values, replicates: 100 };
    const result = await calibrateJob("fit conditional-moments", undefined, {
      ...options,
      transportSe: "correct",
      seReplicates: 19,
    });
    const tested = await calibrateJob("test conditional-moments", undefined, { ...options, bootstrap: 19 });
    const errors = ["m", "a"].map((term) => {
      const spread = measure(result, "estimators", { term }, "sd");
      const ratio = measure(result, "estimators", { term }, "meanStdError").value / spread.value;
      return {
        quantity: `mean standard error of ${term}, over the spread of its estimates`,
        published: null,
        expected: 1,
        ours: { value: ratio, mcError: (ratio * (spread.mcError ?? 0)) / spread.value },
        tolerance: 0.21,
      };
    });
    const rejections = size(tested, { test: "transport", correction: "bootstrap" });
    const note =
      "100 samples. The paper has no inference for nonlinear models. Tolerances are three Monte Carlo errors.";
    return [
      {
        quantity: "size of the bootstrap specification test",
        published: null,
        expected: 0.05,
        ours: rejections,
        tolerance: 0.065,
        note,
      },
      ...errors,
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
  cells: [newKeynesian, doubledPrior, bootstrapped, particles],
} satisfies Study;
