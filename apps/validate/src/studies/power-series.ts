import type { Result } from "@smalln/core";
import { chiSquare, mean } from "@smalln/numerics";
import { drawBeta, drawChiSquare, drawNormal, drawStudent, Stream } from "@smalln/rng";
import { calibrateClosedForms } from "../closed-forms.js";
import { type Cell, drawColumn, inPercent, type Measure, type Study, size } from "../study.js";

const COVARIATES: readonly ((stream: Stream) => number)[] = [
  (s) => Math.exp(drawNormal(s)),
  (s) => drawChiSquare(s, 2) / 2 / (drawChiSquare(s, 5) / 5),
  (s) => drawStudent(s, 1),
  (s) => drawChiSquare(s, 3),
  (s) => drawBeta(s, 2, 3),
  (s) => Math.SQRT2 * drawNormal(s),
  drawNormal,
];
const TRUTH = [0, 1, 2, 3, 4, 5, 6, 7].map((j) => `b${j} = ${j === 5 || j === 6 ? 0 : 0.05}`).join(", ");

function simulate(family: string, n: number, options: Readonly<Record<string, unknown>>): Promise<Result> {
  const stream = new Stream("design");
  const covariates = COVARIATES.map((draw, j) => [`x${j + 1}`, drawColumn(stream, n, draw)]);
  // The response only fixes the layout, since every parameter is given.
  const data = { ...Object.fromEntries(covariates), y: drawColumn(stream, n, (s) => 1 + s.integer(5)) };
  const formula = "y ~ b0 + b1*x1 + b2*x2 + b3*x3 + b4*x4 + b5*x5 + b6*x6 + exp(b7*x7)";
  return calibrateClosedForms("power-series", data, {
    family,
    formula,
    link: "log",
    start: TRUTH,
    truth: TRUTH,
    null: "b5, b6",
    ...options,
  });
}

/** The size of LR over one bootstrap factor, pooled from the few resamples of every sample. */
function pooledSize({ tables }: Result): Measure {
  const draws = (correction: string) =>
    new Map(
      tables.replicates
        .filter((row) => row.test === "lr" && row.correction === correction && row.statistic !== null)
        .map((row) => [row.sample, Number(row.statistic)]),
    );
  const plain = draws("none");
  const factors = [...draws("bootstrap-bartlett")].map(
    ([sample, scaled]) => (plain.get(sample) ?? Number.NaN) / scaled,
  );
  const critical = mean(factors.filter(Number.isFinite)) * chiSquare(2).quantile(0.95);
  const value = mean([...plain.values()].map((statistic) => Number(statistic > critical)));
  return { value, mcError: Math.sqrt((value * (1 - value)) / plain.size) };
}

const NOMINAL = { expected: 5, note: "Held to the nominal level." };

function cell(family: string, n: number, plain: number, bartlett: number, replicates = 1500): Cell {
  return {
    name: `${family}, n = ${n}`,
    async run() {
      const result = await simulate(family, n, { replicates, bootstrap: 2, keepReplicates: true });
      const { samples } = result.tables.tests.find((row) => row.test === "lr" && row.correction === "none") ?? {};
      const lost = replicates - Number(samples);
      const failure = result.warnings.find(({ code }) => code.includes("fail"))?.message ?? "";
      const note =
        lost > replicates / 20 ? `${lost} samples had no fit, so the rest are selected. ${failure}` : undefined;
      const analytic = size(result, { test: "lr", correction: "bartlett", form: "divided" });
      return [
        { quantity: "LR", published: plain, ours: inPercent(size(result, { test: "lr" })), tolerance: [4, 9], note },
        { quantity: "LR / (1 + d)", published: null, ours: inPercent(analytic), tolerance: 1.3, ...NOMINAL },
        {
          quantity: "bootstrap Bartlett",
          published: bartlett,
          ours: inPercent(pooledSize(result)),
          tolerance: 1.3,
          ...NOMINAL,
        },
      ];
    },
  };
}

const NEGATIVE_BINOMIAL = "generalized-negative-binomial(1, 3)";

export default {
  title: "Power series regression",
  source: "Lozano Forero, Ballesteros Ballesteros and Nisperuza Toledo, Table 4.",
  design:
    "Per cent of 1,500 samples (4,000 in the first cell) rejected at the 5% level, with eight coefficients, one of them inside an exponential, and two tested. The covariates are drawn once; the published ones and the intercept are not printed, and the plain test depends on them. The bootstrap factor is pooled from two resamples of each sample. The last cell has 800 samples of 19 resamples each.",
  cells: [
    cell(NEGATIVE_BINOMIAL, 20, 8.2, 5.3, 4000),
    cell(NEGATIVE_BINOMIAL, 50, 5.5, 5.1),
    cell("generalized-poisson(0.2)", 30, 6.3, 5),
    cell("consul(1)", 30, 7.1, 4.5),
    {
      name: `${NEGATIVE_BINOMIAL}, n = 20, bootstrap p-value`,
      async run() {
        const result = await simulate(NEGATIVE_BINOMIAL, 20, { replicates: 800, bootstrap: 19 });
        const ours = inPercent(size(result, { test: "lr", correction: "bootstrap" }));
        return [{ quantity: "bootstrap", published: 8.1, ours, tolerance: 2, ...NOMINAL }];
      },
    },
  ],
} satisfies Study;
