import { calibrate } from "@smalln/calibration";
import type { Stream, TableRow } from "@smalln/core";
import { drawNormal, Stream as Source } from "@smalln/rng";
import { type Cell, jobProcedure, type Study, size } from "../study.js";

const NAMES = ["y1", "y2", "y3", "y4"];

/** The last two rows of the levels' coefficient matrix. The first two series are random walks. */
const DESIGNS = {
  D1: [
    [0, 0, 1, 0],
    [0, 0, 0, 1],
  ],
  D2: [
    [0, 0, 1, 0],
    [0, 0.5, 0.4, 0.1],
  ],
  D3: [
    [0, 0.9, 0.1, 0],
    [0, 0.5, 0.4, 0.1],
  ],
  C1: [
    [0, 0, 1, 0],
    [0, 0, 0.1, 0.1],
  ],
};
type Design = keyof typeof DESIGNS;

function draw(design: Design, n: number, stream: Stream): Float64Array {
  const rows = [[1, 0, 0, 0], [0, 1, 0, 0], ...DESIGNS[design]];
  const y = new Float64Array(4 * (n + 1));
  for (let k = 4; k < y.length; k++)
    y[k] = rows[k % 4].reduce((sum, weight, j) => sum + weight * y[k - (k % 4) - 4 + j], drawNormal(stream));
  return y;
}

async function study(design: Design, rank: number, n: number, replicates: number, bootstrap?: number) {
  const first = draw(design, n, new Source("layout"));
  const data = Object.fromEntries(NAMES.map((name, j) => [name, first.filter((_, k) => k % 4 === j)]));
  const options = { columns: NAMES, lags: 1, deterministic: "constant", rank, null: "beta.y1 = 0", bootstrap };
  return calibrate({
    generate: (stream) => draw(design, n, stream),
    procedure: await jobProcedure("test vecm", options, data),
    replicates,
  });
}

const label = ({ test, correction }: TableRow) => (correction ? `${test}, ${correction}` : String(test));
const ASYMPTOTIC = [
  { test: "lr" },
  { test: "lr", correction: "psaradakis-c" },
  { test: "lr", correction: "psaradakis-a" },
  { test: "wald" },
  { test: "wald", correction: "psaradakis-c" },
  { test: "f" },
];
const BOOTSTRAP = ["lr", "wald"].map((test) => ({ test, correction: "bootstrap" }));
const BARTLETT = ["bootstrap", "bootstrap-bartlett", "bartlett-bootstrap"].map((correction) => ({
  test: "lr",
  correction,
}));

function asymptotic(design: Design, rank: number, n: number, published: readonly number[]): Cell {
  return {
    name: `${design}, rank ${rank}, T = ${n}`,
    async run() {
      const result = await study(design, rank, n, 20_000);
      return ASYMPTOTIC.map((where, k) => ({
        quantity: label(where),
        published: published[k],
        ours: size(result, where),
        tolerance: 0.012,
      }));
    },
  };
}

function bootstrapped(design: Design, rank: number, n: number, published: readonly number[], tests = BOOTSTRAP): Cell {
  return {
    name: `${design}, rank ${rank}, T = ${n}, bootstrap`,
    async run() {
      const result = await study(design, rank, n, 1000, 399);
      return tests.map((where, k) => ({
        quantity: label(where),
        published: published[k],
        ours: size(result, where),
        tolerance: published[k] > 0.1 ? 0.05 : 0.03,
      }));
    },
  };
}

/** y = x + u, where x is a random walk whose steps are correlated with the shocks of u, an AR(1) with coefficient 0.6. */
function regression(scheme: string): Cell {
  const generate = (stream: Stream) => {
    const [x, y] = [new Float64Array(50), new Float64Array(50)];
    for (let t = 1, u = 0; t < x.length; t++) {
      const step = drawNormal(stream);
      u = 0.6 * u + 0.5 * step + drawNormal(stream);
      x[t] = x[t - 1] + step;
      y[t] = x[t] + u;
    }
    return { x, y };
  };
  return {
    name: `one relation with autocorrelated errors, T = 50, ${scheme}`,
    async run() {
      const options = { formula: "y ~ x", null: "x = 1", scheme, bootstrap: 99 };
      const procedure = await jobProcedure("test cointegrating-regression", options);
      const result = await calibrate({ generate, procedure, replicates: 3000 });
      const plain = size(result, { test: "wald" }).value;
      return [
        {
          quantity: `wald, bootstrap (asymptotic: ${plain.toFixed(3)})`,
          published: null,
          ours: size(result, { test: "wald", correction: "bootstrap" }),
          tolerance: [0.025, (plain + 0.05) / 2],
          note: "No figure is published. The bootstrap should remove at least half of the excess size; there are 3000 samples. For stationary blocks an independent NumPy run of 10,000 samples gives 0.128: the resampled errors keep an autocorrelation of 0.36, where the true one is 0.6.",
        },
      ];
    },
  };
}

export default {
  title: "Tests on cointegrating vectors",
  source: "Canepa (2002), tables 2.1 to 2.6 and 3.5.",
  design:
    "Share of samples in which a true zero in beta is rejected at 5%, with four series, one lag and a free constant: 20,000 samples, or 1000 with 399 bootstrap replicates each. D1 has no relation, D2 and C1 have one, and D3 has two. D3 is the design that reproduces tables 2.2 and 2.4, which are swapped in print.",
  cells: [
    asymptotic("D2", 1, 50, [0.1, 0.091, 0.083, 0.186, 0.174, 0.061]),
    asymptotic("D2", 1, 100, [0.071, 0.067, 0.064, 0.104, 0.099, 0.055]),
    asymptotic("D3", 2, 50, [0.099, 0.082, 0.073, 0.189, 0.165, 0.034]),
    asymptotic("D3", 1, 50, [0.1, 0.091, 0.082, 0.171, 0.16, 0.06]),
    asymptotic("D1", 1, 50, [0.412, 0.394, 0.379, 0.681, 0.673, 0.327]),
    asymptotic("D2", 2, 50, [0.375, 0.337, 0.318, 0.706, 0.691, 0.207]),
    bootstrapped("D2", 1, 50, [0.046, 0.05]),
    bootstrapped("D3", 2, 50, [0.045, 0.044]),
    bootstrapped("D1", 1, 50, [0.132, 0.191]),
    bootstrapped("D2", 2, 50, [0.103, 0.179]),
    bootstrapped("C1", 1, 50, [0.05, 0.073, 0.047], BARTLETT),
    regression("sieve"),
    regression("residual-stationary"),
  ],
} satisfies Study;
