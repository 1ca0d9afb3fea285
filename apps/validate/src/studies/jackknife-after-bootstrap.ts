import { type BootstrapOptions, bootstrap } from "@smalln/bootstrap";
import { calibrate } from "@smalln/calibration";
import { drawExponential, drawNormal, type Stream } from "@smalln/rng";
import { type Cell, drawColumn, jobProcedure, measure, type Study, size } from "../study.js";

function plugInVariance(x: readonly number[]): number {
  let [sum, squares] = [0, 0];
  for (let i = 0; i < x.length; i++) {
    sum += x[i];
    squares += x[i] * x[i];
  }
  return squares / x.length - (sum / x.length) ** 2;
}

function varianceCell(n: number, percentile: number, calibrated: number): Cell {
  async function coverage(replicates: number, options: BootstrapOptions<number[]>) {
    const result = await calibrate({
      generate: (stream) => drawColumn(stream, n, drawNormal),
      procedure: (x, context) =>
        bootstrap(Array.from(x), plugInVariance, { ...options, level: 0.9, seed: context.stream("seed").key() }),
      truth: { statistic: 1 },
      replicates,
    });
    return measure(result, "intervals", { term: "statistic" }, "coverage");
  }
  return {
    name: `variance of a normal sample, n = ${n}`,
    run: async () => [
      {
        quantity: "90% percentile interval, coverage",
        published: percentile,
        ours: await coverage(1600, { ci: "percentile", replicates: 999 }),
        tolerance: 0.045,
      },
      {
        quantity: "calibrated, coverage",
        published: calibrated,
        ours: await coverage(1000, { ci: "calibrated", replicates: 199, innerReplicates: 99 }),
        tolerance: 0.045,
      },
    ],
  };
}

const wildCluster: Cell = {
  name: "cluster-robust test, 10 clusters of 20",
  async run() {
    const g = Array.from({ length: 200 }, (_, i) => Math.floor(i / 20));
    const clustered = (stream: Stream) => {
      const effects = drawColumn(stream, 10, drawNormal);
      return Float64Array.from(g, (cluster) => effects[cluster] + drawNormal(stream));
    };
    const result = await calibrate({
      generate: (stream) => ({ g, x: clustered(stream), y: clustered(stream) }),
      procedure: await jobProcedure("test linear", { formula: "y ~ x", null: "x", cluster: "g", bootstrap: 199 }),
      replicates: 1000,
    });
    const ours = size(result, { test: "f", correction: "cr1-bootstrap" });
    return [
      {
        quantity: "wild bootstrap, size",
        published: null,
        expected: 0.05,
        ours,
        tolerance: 0.021,
        note: "The nominal size, within three Monte Carlo errors.",
      },
    ];
  },
};

const unitRoot: Cell = {
  name: "random walk with exponential steps, n = 50",
  async run() {
    const result = await calibrate({
      generate(stream) {
        let level = 0;
        return { x: drawColumn(stream, 50, () => (level += drawExponential(stream) - 1)) };
      },
      procedure: await jobProcedure("test unit-root", { column: "x", bootstrap: 199 }),
      replicates: 1000,
    });
    const ours = size(result, { test: "t", correction: "bootstrap" });
    return [
      {
        quantity: "bootstrap t, size",
        published: null,
        expected: 0.05,
        ours,
        tolerance: 0.021,
        note: "The nominal size, within three Monte Carlo errors.",
      },
    ];
  },
};

export default {
  title: "Bootstrap intervals and tests",
  source: "Efron (1992), Table 7 of the discussion.",
  design:
    "Percentile intervals use 1600 samples and 999 replicates. Calibrated ones use 1000 samples and 199 replicates, each with 99 of its own. Tests use 1000 samples and 199 replicates.",
  cells: [
    varianceCell(20, 0.8, 0.87),
    varianceCell(35, 0.83, 0.88),
    varianceCell(100, 0.88, 0.9),
    wildCluster,
    unitRoot,
  ],
} satisfies Study;
